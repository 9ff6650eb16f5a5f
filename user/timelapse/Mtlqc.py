#!/usr/bin/env python3
"""Score data against a reference: SNR, NRMS and predictability.

Prints snr= in dB, then nrms= and pred= in percent, which are means over the traces that are live in
both files. The maps hold one value for each trace in the window, and zero for a dead one.

top= and bottom= bound the window by horizons, as in sftlmap, within min1= and max1=. One horizon with no
offset on its other side leaves that side open. Where a horizon has a hole, so do the maps.

Example: sftlqc < monitor.rsf base=base.rsf min1=0.6 max1=0.8 nrms=map.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial
from itertools import repeat

import numpy as np

from tlseis import rsf
from tlseis.command.gathers import map_gathers
from tlseis.command.horizons import read_window, write_with_holes
from tlseis.command.program import print_bytes
from tlseis.command.surveys import check_same_grid
from tlseis.core.arrays import Array
from tlseis.core.checks import within
from tlseis.core.errors import InputError, naming
from tlseis.formats.rsf.ground import read_ground
from tlseis.qc.measures import PREDICTABILITY_LAG, compare, decibels


def _compare_within(
    base: Array, data: Array, inside: Array | None, lags: int
) -> tuple[float, float, int, Array, Array]:
    """`compare` on the samples that are `inside`. A trace with none is a hole in the maps."""
    if inside is None:
        return compare(base, data, lags)
    scores = compare(base * inside, data * inside, lags)
    for values in scores[3:]:
        values[~inside.any(axis=-1)] = np.nan
    return scores


def main() -> None:
    par = rsf.Par()
    data = rsf.Input()
    base = rsf.Input("base")  # the reference
    nrms = rsf.Output("nrms") if "nrms" in par else None  # map of NRMS
    pred = rsf.Output("pred") if "pred" in par else None  # map of predictability
    min1 = par.float("min1")  # start of the window on axis 1
    max1 = par.float("max1")  # end of the window on axis 1
    min2 = par.float("min2")  # start of the window on axis 2
    max2 = par.float("max2")  # end of the window on axis 2
    top = par.string("top")  # horizon at the top of the window: a file as for sftlmap, or a flat time
    bottom = par.string("bottom")  # horizon at the base of the window
    par.float("above", 0.0)  # how far the window starts above top=, in the unit of axis 1
    par.float("below", 0.0)  # how far it ends below bottom=, or with none, below top=
    lag = par.float("lag")  # largest lag of predictability, in seconds; the default is 0.04

    check_same_grid(data, base)
    within("lag", lag, 0)
    time, traces, *later = data.axes if len(data.axes) > 1 else [data.axis(1), data.axis(2)]
    with naming(data.name):
        window = traces.window(min2, max2, 2), time.window(min1, max1)
    for output, label in (nrms, "NRMS"), (pred, "Predictability"):
        if output:
            output.set_axes([traces.cut(window[0]), *later], label=label, unit="%", map="y")
    ground = read_ground(data.keys, data.all_axes[1:]) if top or bottom else None
    bounds = read_window(data.all_axes, ground, open_ended=True)

    work = partial(_compare_within, lags=round((PREDICTABILITY_LAG if lag is None else lag) / abs(time.si().d)))
    masks = (each.samples(time.n)[window] for each in bounds.split(data.count())) if bounds else repeat(None)
    pairs = ((a[window], b[window], mask) for a, b, mask in zip(base.gathers(), data.gathers(), masks, strict=False))
    totals = np.zeros(5)
    for signal, noise, live, *maps in map_gathers(work, pairs, data.count(), par):
        totals += [signal, noise, live, *(np.nansum(values) for values in maps)]
        for output, values in zip((nrms, pred), maps, strict=True):
            if output:
                write_with_holes(output, values)
    signal, noise, live, nrms_sum, pred_sum = totals
    if not live:
        raise InputError(f"no trace in the window is live in both {data.name} and {base.name}")
    print_bytes(f"snr={decibels(signal, noise):.6g}\nnrms={nrms_sum / live:.6g}\npred={pred_sum / live:.6g}\n".encode())


if __name__ == "__main__":
    rsf.run(main)
