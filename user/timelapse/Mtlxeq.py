#!/usr/bin/env python3
"""Cross-equalize: match a monitor survey to a baseline, and keep what really changed.

The match is designed in a window free of change, from min1= to max1=, and applied to whole traces.
  auto    gain, delay, phase, statics, spectrum, then noise in the difference; each stage is kept only if it
          helps on the half of the window that it was not designed on
  wiener  a matched filter for the survey or, with rect2=, for each trace
  deep    an autoencoder and a network in its latent space (Alali et al., 2020); needs the extra "deep"
It prints what each stage gained. Without a window it picks one, and says which.

Example: sftlxeq < monitor.rsf base=base.rsf min1=0.2 max1=0.6 save=matcher.json > matched.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from typing import Any

from tlseis import rsf
from tlseis.command.cubes import spool
from tlseis.command.gathers import for_each_gather, use_jobs
from tlseis.command.program import input_path, output_file
from tlseis.command.surveys import check_same_grid
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, naming
from tlseis.core.files import open_input
from tlseis.matching import storage
from tlseis.matching.equalize import METHODS, Equalizer, check_keys, design, match_gather
from tlseis.matching.statics import spread_of
from tlseis.matching.wiener import LocalFilters
from tlseis.matching.window import describe_window, design_window


def main() -> None:
    par = rsf.Par()
    monitor = rsf.Input()
    base = rsf.Input("base")  # the baseline survey
    matched = rsf.Output()
    min1 = par.float("min1")  # start of the design window
    max1 = par.float("max1")  # end of the design window
    method = par.string("method", "auto")  # [auto,wiener,deep] how to match
    save = par.string("save")  # file to keep the designed matcher in
    load = par.string("load")  # a saved matcher, to apply instead of designing one
    shots = par.bool("shots")  # auto: gathers are shots, for surface-consistent statics; the labels set the default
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
        surveys: list[Any] = [base, monitor]
    else:
        with naming(monitor.name):
            time.window(min1, max1)
            keys: dict[str, dict[str, Any]] = {
                "auto": {"shots": spread_of(monitor.axes, shots)},
                "wiener": {"length": length, "damping": damping, "rect2": rect2},
                "deep": {"epochs": epochs, "neighbours": neighbours, "seed": seed},
            }
        check_keys(method, keys, par.values, saving=bool(save))
        kept = output_file("save") if save else None
        use_jobs(par)
        cubes = spool(base), spool(monitor)
        with naming(monitor.name):
            window = design_window(*cubes, time, min1, max1)
            matcher = design(method, *cubes, dt, window, **keys[method])
        if min1 is None or max1 is None:
            rsf.say(f"picked the design window {describe_window(time, window)}")
        if kept and not isinstance(matcher, LocalFilters):
            kept.write(storage.encode(matcher, method, dt))
        surveys = [cube.lines() for cube in cubes]
    for stage in matcher.stages:
        rsf.say(str(stage))
    for_each_gather(match_gather, [map(matcher.of_gather, range(count)), *surveys], [matched], par, count=count)


if __name__ == "__main__":
    rsf.run(main)
