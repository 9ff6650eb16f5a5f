"""RSF files as the earth models of a convolutional stack, read one line at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tlseis.command.cubes import spool
from tlseis.command.surveys import check_same_grid
from tlseis.core.arrays import Floats
from tlseis.core.errors import InputError, naming
from tlseis.formats.rsf.reader import Reader
from tlseis.modelling.medium import check_positive, density_factor, speed_factor


def cell_height(vp: Reader) -> float:
    """The step of axis 1, in metres."""
    depth = vp.axis(1).si()
    if depth.unit != "m" or "d1" not in vp.keys or depth.d <= 0:
        raise InputError(f"{vp.name}: axis 1 must be depth; set d1= and unit1=, such as m, km or ft, with sfput")
    return depth.d


def model_lines(file: Reader, vp: Reader, density: bool = False) -> Iterator[Floats]:
    """A velocity in m/s or a density in kg/m3 for each line of `vp`. A file that lacks its last axes repeats."""
    check_same_grid(vp, file, vp.axes[: max(len(file.axes), 2)])
    repeats = vp.count() // file.count()
    stored = spool(file) if repeats > 1 else None
    unit, factor = file.keys.get("unit", ""), 0.0
    for _ in range(repeats):
        for line in stored.lines() if stored else file.gathers():
            with naming(file.name):
                check_positive("the density" if density else "the velocity", line)
                factor = factor or (density_factor(unit, line) if density else speed_factor(unit, float(line.max())))
            yield line * np.float32(factor)
