#!/usr/bin/env python3
"""Separate blended shots and interpolate the sources, for one survey or two together.

Takes records (time, receiver) and gives gathers (time, source, receiver) on a regular grid. The shots
need not lie on it. The grid is that of the gathers that sftlblend was given, unless keys give another.

Example: sftldeblend < mrec.rsf schedule=ms.rsf base=brec.rsf bschedule=bs.rsf nt=512 nx=151 dx=12.5 diff=d.rsf > m.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from dataclasses import replace
from functools import partial

from tlseis import rsf
from tlseis.command.deblending import deblend_files
from tlseis.command.schedules import read_grid, read_schedule
from tlseis.command.surveys import check_same_grid
from tlseis.core.errors import InputError
from tlseis.recovery.deblend import separate
from tlseis.recovery.methods import Method


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base") if "base" in par else None  # records of the baseline
    par.string("schedule")  # firing times and positions of the monitor: RSF with n1=2, or text
    par.string("bschedule")  # those of the baseline
    par.int("nt")  # samples of a gather
    par.float("ot")  # time of its first sample
    par.int("nx")  # sources of a gather
    par.float("dx")  # their spacing
    par.float("ox")  # position of the first
    method = par.string("method", "fast")  # [fast,jrm,irs] ours, or one-norm recovery, joint or independent
    transform = par.string("transform", "fk")  # [fk,radon,curvelet] sparse domain of jrm and irs
    niter = par.int("niter")  # iterations; the default suits the method
    noise = par.float("noise", 0.0)  # misfit that jrm and irs may leave, as a share of the records
    pmax = par.float("pmax")  # steepest Radon slope, in samples per trace; the default comes from the data
    ndim = par.int("ndim", 2)  # [2,3] 3 makes use of neighbouring receivers

    if not base and any(key in par for key in ("bschedule", "bout", "diff")):
        raise InputError("bschedule=, bout= and diff= need a baseline; add base=")
    time, sources = read_grid(monitor, par)
    surveys = {"bschedule": base, "schedule": monitor} if base else {"schedule": monitor}
    if base:  # the two records may start and end at any times
        check_same_grid(monitor, base, [replace(time, n=base.axes[0].n, o=base.axes[0].o), *monitor.axes[1:]])
    shots = [read_schedule(tag, sources.unit).shots(time, sources, file.axes[0]) for tag, file in surveys.items()]
    gathers = rsf.Output()
    bout = rsf.Output("bout") if "bout" in par else None  # gathers of the baseline
    diff = rsf.Output("diff") if "diff" in par else None  # difference
    for output in filter(None, (gathers, bout, diff)):
        output.set_axes([time, sources, *monitor.all_axes[1:]], **({"label": "Difference"} if output is diff else {}))

    grid = sources.n, time.n
    work = partial(separate, Method(method, transform, niter, noise, pmax), shots, grid)
    deblend_files(work, list(surveys.values()), [bout, gathers, diff] if base else [gathers], grid, par, ndim)


if __name__ == "__main__":
    rsf.run(main)
