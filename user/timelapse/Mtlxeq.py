#!/usr/bin/env python3
"""Cross-equalize: match a monitor survey to a baseline, and keep what really changed.

The match is designed in a window free of change, from min1= to max1=, and applied to whole traces.
  auto    editing, gain, delay, phase, statics, a common band, mis-ties, drift, absorption, spectrum, then noise
          in the difference; each stage is kept only if it helps on samples that it was not designed on
  wiener  a matched filter for the survey or, with rect2=, for each trace
  deep    an autoencoder and a network in its latent space (Alali et al., 2020); needs the extra "deep"
It prints what each stage gained. Without a window it picks one, and says which. wtop= and wbottom= bound
the window by horizons. Where the baseline must give up frequencies, subtract bout= and not base=.

Example: sftlxeq < monitor.rsf base=base.rsf min1=0.2 max1=0.6 save=matcher.json > matched.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from typing import Any

from tlseis import rsf
from tlseis.command.cubes import spool
from tlseis.command.design_bounds import read_design_bounds
from tlseis.command.gathers import for_each_gather, use_jobs
from tlseis.command.program import input_path, output_file
from tlseis.command.surveys import check_same_grid
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, naming, warn
from tlseis.core.files import open_input
from tlseis.formats.rsf.ground import read_ground
from tlseis.matching import storage
from tlseis.matching.equalize import (
    METHODS,
    Equalizer,
    changes_baseline,
    check_keys,
    design_within,
    is_lateral,
    match_gather,
    moved_gathers,
)
from tlseis.matching.stages import parse_names
from tlseis.matching.statics import spread_of
from tlseis.matching.wiener import LocalFilters
from tlseis.matching.window import describe_window


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base")  # the baseline survey
    matched = rsf.Output()
    bout = rsf.Output("bout") if "bout" in par else None  # the baseline as it was used: edited, and in the common band
    min1 = par.float("min1")  # start of the design window
    max1 = par.float("max1")  # end of the design window
    par.string("wtop")  # horizon at which the design window starts: a file as for sftlmap, or a flat time
    par.float("wabove", 0.0)  # how far above it, in the unit of axis 1
    par.string("wbottom")  # horizon at which the design window ends
    par.float("wbelow", 0.0)  # how far below it; a negative value keeps clear of a reservoir
    method = par.string("method", "auto")  # [auto,wiener,deep] how to match
    save = par.string("save")  # file to keep the designed matcher in
    load = par.string("load")  # a saved matcher, to apply instead of designing one
    shots = par.bool("shots")  # auto: gathers are shots, for surface-consistent statics; the labels set the default
    skip = par.string("skip")  # auto: stages to leave out, separated by commas
    length = par.float("length")  # wiener: filter length in seconds; the default is 2.5 dominant periods
    damping = par.float("damping", 0.001)  # wiener: damping, as a share of the monitor's power
    rect2 = par.float("rect2")  # wiener: design a filter for each trace, smoothed over this many traces
    epochs = par.int("epochs", 40)  # deep: most epochs for each network
    neighbours = par.int("neighbours", 12)  # deep: traces seen on each side; 0 is the published network
    seed = par.int("seed", 0)  # deep: seed of the weights and the batches

    check_same_grid(monitor, base)
    one_of("method", method, METHODS)
    dt, time, count = monitor.dt, monitor.axis(1), monitor.count()
    matcher: Equalizer
    if load:
        with open_input(input_path("load")) as file, naming(load):
            matcher, stored = storage.read(file, dt, (count, monitor.gather_shape()[0]))
            if save or (method != stored and "method" in par):
                raise InputError(f"it holds a finished matcher of method={stored}; leave out method= and save=")
        cubes = (spool(base), spool(monitor)) if is_lateral(matcher) else None
    else:
        with naming(monitor.name):
            time.window(min1, max1)
            keys: dict[str, dict[str, Any]] = {
                "auto": {"shots": spread_of(monitor.axes, shots), "skip": parse_names(skip)},
                "wiener": {"length": length, "damping": damping, "rect2": rect2},
                "deep": {"epochs": epochs, "neighbours": neighbours, "seed": seed},
            }
        check_keys(method, keys, par.values, saving=bool(save))
        horizons = read_design_bounds(base.all_axes, read_ground(base.keys, base.all_axes[1:]))
        kept = output_file("save") if save else None
        use_jobs(par)
        cubes = spool(base), spool(monitor)
        with naming(monitor.name):
            volume = len(monitor.axes) == 3
            matcher, brief = design_within(method, cubes, time, (min1, max1), horizons, volume=volume, **keys[method])
        if (min1 is None or max1 is None) and not brief.bounds:
            rsf.say(f"picked the design window {describe_window(time, brief.window)}")
        if kept and not isinstance(matcher, LocalFilters):
            kept.write(storage.encode(matcher, method, dt))
    for stage in matcher.stages:
        rsf.say(str(stage))
    if changes_baseline(matcher) and not bout:
        warn("the baseline was changed to be matched; write it with bout=, and subtract that")
    surveys = [cube.lines() for cube in cubes] if cubes else [base, monitor]
    inputs = [map(matcher.of_gather, range(count)), *surveys, moved_gathers(matcher, cubes[1]) if cubes else None]
    for_each_gather(match_gather, inputs, [bout, matched], par, count=count)


if __name__ == "__main__":
    rsf.run(main)
