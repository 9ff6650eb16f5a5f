#!/usr/bin/env python3
"""Measure smooth time shifts between two surveys, and align the monitor with the baseline.

The shift u is in seconds, on the baseline's times, and positive where the monitor is late. The output is
monitor(t + u). Gains that differ between the surveys do not matter. Unless rect1= and rect2= are given,
each gather's smoothing is the one that best predicts shifts left out of the fit.

Example: sftlshift < monitor.rsf base=base.rsf shift=shift.rsf strain=strain.rsf > aligned.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial

from tlseis import rsf
from tlseis.command.cubes import for_each_tile
from tlseis.command.gathers import for_each_gather
from tlseis.command.surveys import check_same_grid
from tlseis.core.checks import one_of
from tlseis.core.errors import naming
from tlseis.shifts.measure import check_shift_keys, measure_and_align


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base")  # the baseline survey
    aligned = rsf.Output()
    shift = rsf.Output("shift") if "shift" in par else None  # time shift, in seconds
    strain = rsf.Output("strain") if "strain" in par else None  # time strain, the shift's derivative in time
    confidence = rsf.Output("confidence") if "confidence" in par else None  # how well it is measured, 0 to 1
    maxshift = par.float("maxshift")  # largest shift, in seconds; the default is 3 dominant periods
    rect1 = par.float("rect1")  # smoothing length in samples
    rect2 = par.float("rect2")  # smoothing length in traces
    ndim = par.int("ndim", 2)  # [2,3] 3 smooths along axis 3 as well
    tile = par.int("tile", 64)  # with ndim=3, most traces along the edge of a tile

    check_same_grid(monitor, base)
    one_of("ndim", ndim, (2, 3))
    dt, own = monitor.dt, monitor.axis(1).unit
    with naming(monitor.name):
        check_shift_keys(monitor.shape[-1], dt, maxshift, rect1, rect2, own)
    si = monitor.axis(1).si().unit or "s"
    for output, label, unit in (shift, "Time shift", si), (strain, "Time strain", ""), (confidence, "Confidence", ""):
        if output:
            output.keys.update(label=label, unit=unit)

    work = partial(measure_and_align, dt=dt, maxshift=maxshift, rect1=rect1, rect2=rect2, unit=own)
    if ndim == 3 and monitor.count() > 1:
        for_each_tile(work, [base, monitor], [aligned, shift, strain, confidence], par, tile)
    else:
        for_each_gather(work, [base, monitor], [aligned, shift, strain, confidence], par)


if __name__ == "__main__":
    rsf.run(main)
