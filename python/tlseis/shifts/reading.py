"""What each cell says of the shift that is left between two nearly aligned surveys."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core import native
from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import smooth
from tlseis.shifts.cells import cell_counts, cell_sums, columns_of

PERIOD = 8
"""Samples per dominant period on the working grid, and in a cell. Every length is thus tied to the data's band."""


class Reading(NamedTuple):
    """For each cell: the shift that it asks for, and the inverse of its variance."""

    values: Array
    weights: Array


def read_cells(base: Floats, monitor: Floats, cell: Sequence[int]) -> Reading:
    """One Gauss-Newton step. It comes from `b m' - b' m`, which a gain between the surveys leaves at zero.

    A cell has no weight unless the surveys correlate beyond chance around it, or in a long window through it.
    """
    sums = products(base, monitor, cell)
    around = smooth(sums[:6], [3] * base.ndim)
    level, slope_level = (np.sqrt(np.abs(around[first] * around[first + 1])) for first in (0, 3))
    level += 1e-3 * level.mean()
    likeness, slope_likeness = ratio(around[2], level), ratio(around[5], slope_level)
    independent = 6 * math.prod(min(4 * size, count) for size, count in zip(cell[:-1], base.shape, strict=False))
    chance = min(2.5 / math.sqrt(independent), 0.6)
    beyond = np.maximum(likeness - chance, np.minimum(smooth(likeness, [6]) - chance / 2, likeness))
    curvature = np.sqrt(sums[3] * sums[4]) * np.clip(slope_likeness, 0.2, 1)
    signal = np.clip(ratio(slope_likeness, likeness), 0, 1)
    weights = np.clip(beyond / 0.2, 0, 1) * signal * ratio(curvature, level * (1.02 - np.minimum(likeness, 1)))
    return Reading(np.clip(ratio(sums[6], 2 * curvature), -PERIOD / 4, PERIOD / 4), weights)


def products(base: Floats, monitor: Floats, cell: Sequence[int]) -> Floats:
    """Each cell's sums of `b b`, `m m`, `b m`, the same of their slopes, and `b m' - b' m`, along a new first axis.

    Samples that are zero in either survey count in neither. Traces hold whole cells.
    """
    if kernels := native.library("shifts._kernels"):
        sums = np.zeros((*cell_counts(base.shape, cell), 7), np.float32)
        columns, work = columns_of(base.shape, cell), np.zeros((2, base.shape[-1] + 4), np.float32)
        arrays = np.ascontiguousarray(base, np.float32), np.ascontiguousarray(monitor, np.float32), columns, work, sums
        kernels.products(ctypes.c_int64(columns.size), ctypes.c_int64(sums.shape[-2]), *map(native.pointer, arrays))
        return np.ascontiguousarray(np.moveaxis(sums, -1, 0))
    b, m = base * (monitor != 0), monitor * (base != 0)
    db, dm = _slope(b), _slope(m)
    terms = b * b, m * m, b * m, db * db, dm * dm, db * dm, b * dm - db * m
    return np.stack([cell_sums(term, cell) for term in terms])


def _slope(traces: Floats) -> Floats:
    """The derivative, to fourth order."""
    padded = np.pad(traces, [(0, 0)] * (traces.ndim - 1) + [(2, 2)])
    return np.asarray((padded[..., 3:-1] - padded[..., 1:-3]) * (2 / 3) - (padded[..., 4:] - padded[..., :-4]) / 12)
