#!/usr/bin/env python3
"""Remove traces from a survey: draw a mask, or apply one.

Removed traces become zeros. One mask along axis 2 serves every gather, unless axis= says otherwise:
axis=3 removes whole gathers, and axis=0 draws a new mask for each gather.

Example: sftlmask < monitor.rsf keep=0.5 maxgap=4 like=bm.rsf overlap=0.3 maskout=mm.rsf > sparse.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from operator import itemgetter

import numpy as np

from tlseis import rsf
from tlseis.acquisition.masks import survey_mask
from tlseis.command.gathers import for_each_gather
from tlseis.command.surveys import live_gathers, read_mask
from tlseis.core.errors import InputError, naming


def main() -> None:
    par = rsf.Par()
    data = rsf.Input()
    mask = rsf.Input("mask") if "mask" in par else None  # a mask to apply, in place of a new one
    like = rsf.Input("like") if "like" in par else None  # the mask of another survey, for overlap=
    sparse = rsf.Output()
    maskout = rsf.Output("maskout") if "maskout" in par else None  # the mask: 1 is live
    keep = par.float("keep")  # share of the traces to keep; the default is that of like=, or else 0.5
    scheme = par.string("scheme", "jitter")  # [jitter,random,regular] one trace of each bin, any, or evenly spaced
    maxgap = par.int("maxgap")  # most traces missing in a row
    overlap = par.float("overlap")  # share of the kept traces that like= keeps too
    axis = par.int("axis", 2)  # [2,3,0] axis to thin out; 0 is axis 2, anew in each gather
    seed = par.int("seed", 0)  # random seed

    live, other = read_mask(mask, data), read_mask(like, data)
    if live is None:
        with naming(like.name if like else data.name):
            live = survey_mask(
                (data.count(3), *data.gather_shape(3)[:2]),
                axis,
                keep,
                scheme=scheme,
                maxgap=maxgap,
                like=other,
                overlap=overlap,
                seed=seed,
            )
    elif drawn := [key for key in ("keep", "scheme", "maxgap", "like", "overlap") if key in par]:
        raise InputError(f"mask= applies a mask, and {drawn[0]}= is for drawing one; leave one of them out")
    if maskout:
        alike = axis == 2 and bool((live == live[0]).all())
        maskout.set_axes(data.axes[1 : 2 if alike else None] or [data.axis(2)], label="Live", unit="")
        for row in live[: 1 if alike else None]:
            maskout.write(row.astype(np.float32))
    for_each_gather(itemgetter(0), [live_gathers(data, live)], [sparse], par, count=data.count())


if __name__ == "__main__":
    rsf.run(main)
