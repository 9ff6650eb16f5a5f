#!/usr/bin/env python3
"""Recover the missing traces of a baseline and a monitor survey together.

Writes the filled monitor. Recorded traces come back unchanged. Without a mask, all-zero traces are the
missing ones; without base=, one survey is recovered alone. A difference is monitor minus baseline.
On field data, sigma= says where it guessed, and holdout=0.1 how well it does on traces that it did not see.

Example: sftlrecover < monitor.rsf base=base.rsf mask=mm.rsf bmask=bm.rsf bout=b.rsf diff=d.rsf > m.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial

from tlseis import rsf
from tlseis.command.filling import Outputs, SurveyFiles, fill_files
from tlseis.recovery.filling import fill
from tlseis.recovery.methods import Method


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base") if "base" in par else None  # baseline survey
    mask = rsf.Input("mask") if "mask" in par else None  # live traces of the monitor; non-zero is live
    bmask = rsf.Input("bmask") if "bmask" in par else None  # live traces of the baseline
    pos = rsf.Input("pos") if "pos" in par else None  # true positions on axis 2 of the monitor traces
    bpos = rsf.Input("bpos") if "bpos" in par else None  # true positions of the baseline traces
    filled = rsf.Output()
    bout = rsf.Output("bout") if "bout" in par else None  # filled baseline
    diff = rsf.Output("diff") if "diff" in par else None  # difference
    sigma = rsf.Output("sigma") if "sigma" in par else None  # standard error of each sample of the filled monitor
    dsigma = rsf.Output("dsigma") if "dsigma" in par else None  # standard error of each sample of the difference
    method = par.string("method", "fast")  # [fast,jrm,irs] ours, or one-norm recovery, joint or independent
    transform = par.string("transform", "fk")  # [fk,radon,curvelet] sparse domain of jrm and irs
    niter = par.int("niter")  # iterations; the default suits the method
    noise = par.float("noise", 0.0)  # misfit that jrm and irs may leave, as a share of the data
    pmax = par.float("pmax")  # steepest Radon slope, in samples per trace; the default comes from the data
    ndim = par.int("ndim", 2)  # [2,3] axes of a gather; 3 makes axis 3 spatial too
    tile = par.int("tile")  # most traces along the side of a tile, with ndim=3; the default holds 16 MiB
    vintages = par.bool("vintages", False)  # the last axis of the input and its mask counts monitors
    holdout = par.float("holdout", 0.0)  # share of the recorded traces to hide in a trial run, which is scored
    seed = par.int("seed", 0)  # seed of the hidden traces

    fill_files(
        partial(fill, Method(method, transform, niter, noise, pmax)),
        SurveyFiles(base, bmask, bpos),
        SurveyFiles(monitor, mask, pos),
        Outputs(filled, bout, diff, sigma, dsigma),
        par,
        ndim=ndim,
        tile=tile,
        vintages=vintages,
        holdout=holdout,
        seed=seed,
    )


if __name__ == "__main__":
    rsf.run(main)
