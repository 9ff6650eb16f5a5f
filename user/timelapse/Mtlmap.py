#!/usr/bin/env python3
"""Make a map: one value for each trace, at a horizon, about it, or between two.

A horizon is a flat time or a file: text or CSV by inline and crossline, CDP, or x and y; IRAP; ZMAP+; or
RSF. Its times may be in s or ms, of either sign. The window runs from above= over top= to below= under
bottom=, or with no horizon, over the whole trace. Traces are interpolated between samples. Holes in a
horizon are NaN in an RSF map, null in IRAP, and left out of XYZ.

With base=, nrms and drms (the change in rms) compare the two surveys, and the other attributes are those of
the difference. A series with a last axis of dates gives a map for each date; base= may lack that axis.

Example: sftlmap < change.rsf top=utsira.txt below=0.25 attribute=rms | sftlplot > map.png

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from collections import deque
from functools import partial

from tlseis import rsf
from tlseis.command.gathers import map_gathers
from tlseis.command.maps import MapOutput, Series, describe, read_sigma
from tlseis.command.surveys import read_mask
from tlseis.core.errors import InputError, warn
from tlseis.reservoir.maps import check_attribute, measure


def main() -> None:
    par = rsf.Par()
    data = rsf.Input()
    base = rsf.Input("base") if "base" in par else None  # the baseline survey
    mask = rsf.Input("mask") if "mask" in par else None  # 0 at traces that are to be holes, as outside the survey
    top = par.string("top")  # horizon at the top of the window: a file, or a flat time
    bottom = par.string("bottom")  # horizon at the base of the window
    above = par.float("above", 0.0)  # how far the window starts above top=, in the unit of axis 1
    below = par.float("below", 0.0)  # how far it ends below bottom=, or with none, below top=
    attribute = par.string("attribute")  # [value,mean,rms,min,max,sum,nrms,drms] default: rms, or value at a horizon
    interp = par.string("interp", "sinc")  # [sinc,linear] linear does not ring at the edges of a blocky model
    sigma = par.string("sigma")  # standard error of the samples, or with base= of the difference: a number or a file
    error = par.string("error")  # file for the standard error of the map; needs sigma=
    form = par.string("format")  # [rsf,irap,iraptext,xyz] default: by the ending .gri, .irap or .xyz, or else rsf
    dated = par.bool("series")  # the last axis counts dates; the default is y if its label says so or base= lacks it
    date = par.int("date")  # map only this date of a series, counted from 0

    at_horizon = bool(top) != bool(bottom) and above + below <= 0
    attribute = check_attribute(attribute or ("value" if at_horizon else "rms"), base is not None, interp)
    if bool(sigma) != bool(error):
        raise InputError("an error map needs both the noise, sigma=, and a file to go to, error=")
    if attribute == "nrms" and at_horizon:
        raise InputError("attribute=nrms needs a window; add below=, above= or a second horizon")
    if attribute == "value" and not at_horizon:
        par.need("top")
        warn("attribute=value is read at the start of the window")
    series = Series.of(data, base, dated)
    bases, sigmas = series.gathers_of(base, data), read_sigma(sigma, series, data)
    windows = series.windows(read_mask(mask, data, series.count))
    mapped, wanted = series.chosen(date)
    label, unit = describe(attribute, data, base is not None)
    outputs = [MapOutput("out", form, mapped, label, unit)]
    if error:
        outputs.append(MapOutput("error", form, mapped, f"{label}, standard error", unit))

    tasks = (task for at, task in enumerate(zip(data.gathers(), windows, bases, sigmas, strict=False)) if at in wanted)
    for measured in map_gathers(partial(measure, attribute=attribute, interp=interp), tasks, len(wanted), par):
        for output, values in zip(outputs, measured, strict=False):
            output.write(values)
    if not data.seekable:
        deque(tasks, maxlen=0)  # a pipe is drained, or its writer would fail
    for output in reversed(outputs):
        output.finish()


if __name__ == "__main__":
    rsf.run(main)
