#!/usr/bin/env python3
"""Subtract a baseline survey from a monitor survey.

cd is the plain difference. ccd and pccd (Vracar and Ferguson) correlate each pair of traces, notch out
the lags near zero and undo the correlation, which leaves a trace r of what is new in the monitor.
output=product is r times the difference: it is quadratic in the data and has no polarity.
output=filtered is r. output=weighted scales the difference by a weight between 0 and 1 made from r.

Example: sftldiff < monitor.rsf base=base.rsf method=pccd > change.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial

from tlseis import rsf
from tlseis.command.gathers import for_each_gather
from tlseis.command.surveys import check_same_grid
from tlseis.core.errors import warn
from tlseis.differencing.subtract import check_differencing, difference


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base")  # the baseline survey
    change = rsf.Output()
    method = par.string("method", "cd")  # [cd,ccd,pccd] plain, cross-correlation or pseudo cross-correlation
    width = par.float("width")  # half-width of the notch in seconds; the default is 1.5 dominant periods
    output = par.string("output", "product")  # [product,filtered,weighted] what ccd and pccd write
    phase = par.string("phase", "base")  # [base,monitor] whose phase pccd restores; the paper takes the monitor's
    damping = par.float("damping", 0.01)  # of the solve in ccd, as a share of the baseline trace's energy

    check_differencing(method, output, phase, width, damping)
    check_same_grid(monitor, base)
    if method == "cd" and (width or output != "product"):
        warn("width= and output= belong to method=ccd and pccd; this is the plain difference")
    dt = monitor.dt if width and method != "cd" else 1.0
    subtract = partial(difference, dt=dt, method=method, width=width, output=output, phase=phase, damping=damping)
    for_each_gather(subtract, [base, monitor], [change], par)


if __name__ == "__main__":
    rsf.run(main)
