#!/usr/bin/env python3
"""Invert two matched, aligned stacks for the relative change of impedance.

Writes ln(Z_monitor / Z_baseline), where the data are the wavelet convolved with half the centred
difference of ln Z. The weights come from the noise measured in the pair. The monitor may have a last axis
of dates, which base= may lack. With no wavelet=, one is estimated from the baseline, and the scale of the
result is then only relative. The misfit and the bodies found are told on standard error.

Example: sftlinvert < monitor.rsf base=base.rsf wavelet=wavelet.rsf bodies=bodies.csv > impedance.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial

from tlseis import rsf
from tlseis.command import inversion
from tlseis.command.cubes import blend_tiles
from tlseis.command.models import time_axis
from tlseis.command.program import output_file
from tlseis.command.surveys import check_same_grid
from tlseis.command.wavelets import RELATIVE, read_stack_wavelet, write_wavelet
from tlseis.core.checks import positive, within
from tlseis.core.errors import InputError, naming
from tlseis.reservoir.bodies import Census
from tlseis.reservoir.impedance import check_inversion
from tlseis.reservoir.wavelets import estimate_wavelet


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base")  # the baseline survey
    given = rsf.Input("wavelet") if "wavelet" in par else None  # the wavelet, with the data's scale, at any interval
    shift = rsf.Input("shift") if "shift" in par else None  # time shifts in s, for velocity=
    change = rsf.Output()
    residual = rsf.Output("residual") if "residual" in par else None  # the difference that is left unexplained
    outline = rsf.Output("outline") if "outline" in par else None  # the number of the body at each sample, or 0
    velocity = rsf.Output("velocity") if "velocity" in par else None  # ln of monitor over baseline velocity
    wout = rsf.Output("wout") if "wout" in par else None  # the wavelet that was used
    listing = par.string("bodies")  # CSV file of the bodies, with their size, bounds and mean change
    phase = par.float("phase", 0.0)  # of an estimated wavelet, in degrees; 180 where a rise in impedance is a trough
    dilation = par.float("dilation")  # dilation factor R, for velocity=; by default beds keep their thickness
    weight = par.float("weight", 1.0)  # scales the weights that the noise sets; more gives simpler bodies
    niter = par.int("niter", 100)  # iterations
    ndim = par.int("ndim")  # [2,3] 2 inverts each line alone; the default is 3 unless axis 3 is labelled as dates
    tile = par.int("tile", 48)  # in 3-D, most traces along the edge of a tile

    positive(dilation=dilation, weight=weight)
    within("niter", niter, 1)
    if bool(shift) != bool(velocity) or (dilation and not shift):
        raise InputError("a change of velocity needs both shift=, the time shifts to read, and velocity=, to write")
    if given and "phase" in par:
        raise InputError("phase= is for an estimated wavelet, and wavelet= is given; keep one")
    check_same_grid(monitor, shift)
    time = time_axis(monitor)
    wavelet = read_stack_wavelet(given) if given else None
    file = output_file("bodies") if listing else None

    series = inversion.read_series(monitor, base, ndim)
    traces = series.some_traces()
    with naming(given.name if given else base.name):
        wavelet = wavelet or estimate_wavelet(traces, time.d, phase)
        check_inversion(time.n, time.d, wavelet, weight, niter)
    relative = not given or given.keys.get("scale") == RELATIVE
    if relative:
        rsf.say(
            f"the wavelet, of {wavelet.mean_frequency:.0f} Hz, is estimated with no sound well tie: the scale of the "
            "change is relative, and its sign rests on an assumed phase; sftlwell finds the true scale and phase"
        )
    else:
        relative = not inversion.check_scale(traces, time.d, wavelet)
    change.keys.update(label="Impedance change", unit="", scale=RELATIVE if relative else "absolute")
    if outline:
        outline.keys.update(label="Body", unit="")
    if wout:
        write_wavelet(wout, wavelet, relative)
    if shift and velocity:
        velocity.keys.update(label="Velocity change", unit="")
        inversion.write_velocity(shift, velocity, dilation)

    table = inversion.BodyTable(series.axes)
    work = partial(inversion.invert_tile, dt=time.d, wavelet=wavelet, weight=weight, niter=niter)
    results = blend_tiles(work, series.pairs, [True] * 4, par, tile if len(series.axes) == 3 else None)
    for number, (pair, (values, marks, rest, noise)) in enumerate(zip(series.pairs, results, strict=True), 1):
        assert values and marks and rest and noise
        census = Census(marks.lines, values.lines())
        table.add(number, census.bodies)
        values.write_to(change)
        if residual:
            rest.write_to(residual)
        if outline:
            for line in census.outlines():
                outline.write(line)
        place = f"pair {number}: " if len(series.pairs) > 1 else ""
        misfit, bodies = inversion.describe_misfit(pair, rest, noise), census.bodies
        rsf.say(f"{place}{misfit}; {inversion.describe_bodies(bodies, series.axes[0])}")
    if file:
        file.write(table.encode())


if __name__ == "__main__":
    rsf.run(main)
