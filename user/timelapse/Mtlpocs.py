#!/usr/bin/env python3
"""Fill missing traces by projection onto convex sets, and subtract two incomplete surveys.

Writes the filled monitor; without base=, one survey is filled alone. Recorded traces come back unchanged,
and without a mask all-zero traces are the missing ones. diff= is reconstructed on its own from the traces
that both surveys hold (Naghizadeh and Innanen), so it is not the filled monitor minus the filled baseline.

Example: sftlpocs < monitor.rsf base=base.rsf mask=mm.rsf bmask=bm.rsf diff=d.rsf > m.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from tlseis import rsf
from tlseis.command.filling import Outputs, SurveyFiles, fill_files
from tlseis.recovery.pocs import Pocs


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base") if "base" in par else None  # baseline survey
    mask = rsf.Input("mask") if "mask" in par else None  # live traces of the monitor; non-zero is live
    bmask = rsf.Input("bmask") if "bmask" in par else None  # live traces of the baseline
    filled = rsf.Output()
    bout = rsf.Output("bout") if "bout" in par else None  # filled baseline
    diff = rsf.Output("diff") if "diff" in par else None  # difference
    niter = par.int("niter", 60)  # iterations
    window = par.bool("window", True)  # Fourier transforms of patches; n is one global transform, as published
    feedback = par.float("feedback")  # pull of the filled surveys on the difference, 0 to 1; the default suits the data
    ndim = par.int("ndim", 2)  # [2,3] axes of a gather; 3 makes axis 3 spatial too
    tile = par.int("tile")  # most traces along the side of a tile, with ndim=3; the default holds 16 MiB

    surveys = SurveyFiles(base, bmask), SurveyFiles(monitor, mask)
    fill_files(Pocs(niter, window, feedback).fill, *surveys, Outputs(filled, bout, diff), par, ndim=ndim, tile=tile)


if __name__ == "__main__":
    rsf.run(main)
