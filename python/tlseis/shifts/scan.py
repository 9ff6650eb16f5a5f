"""A first estimate of time shifts that does not skip cycles: local correlations, picked along cheap paths.

Costs are summed along paths in both directions of every axis, as in semi-global stereo matching. Time comes
first. A shift changes dearly in rock that has not changed, so all that lies below a plume votes as one window.
Costs are in units of one cell's correlation.
"""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.core import native
from tlseis.core.arrays import Array, Floats
from tlseis.core.traces import parabola_peak
from tlseis.shifts.cells import cell_counts, cell_sums, columns_of
from tlseis.shifts.changed import Body

_STRAIN_COST, _CHANGED_STRAIN_COST, _SHADOW_STRAIN_COST = 2.0, 0.15, 6.0
"""What gaining a period of shift costs, in unchanged and in changed rock. Dearer lets weaker evidence add up, and
follows less strain. Sleipner's pushdown is found with the first anywhere from 2 to 8."""
_JUMP_COST = 6.0
"""What a jump of one period between neighbouring columns costs. Sleipner's pushdown is found from 4 to 8."""
_FIRST_LAG = 0.25
"""The first lag of a jump costs this share of the others, so that a path follows the flank of a pushdown."""
_LAG_COST = 0.01
"""What a lag of one period costs in each cell. It decides between the equal peaks of a narrow band."""


class Picks(NamedTuple):
    """The shift of each cell in samples, and how much more the best path half a period or more away costs."""

    shifts: Array
    margin: Array


def scan_shifts(baseline: Floats, monitor: Floats, cell: Sequence[int], lags: int, body: Body) -> Picks:
    """Shifts from `-lags` to `lags` between two balanced surveys. Traces hold whole cells, each a period long."""
    period = cell[-1]
    cost = correlations(baseline, monitor, cell, lags)
    for axis in range(baseline.ndim - 1):
        cost = _with_neighbours(cost, axis)
    cost *= ((body.hidden / 2 - 1) / (math.prod(cell) * 4 ** (baseline.ndim - 1)))[..., None]
    cost += np.abs(np.arange(-lags, lags + 1, dtype=np.float32)) * np.float32(_LAG_COST / period)
    beneath = np.minimum(np.cumsum(body.links, axis=-1) / 2, 1)
    stiffness = _STRAIN_COST + (_SHADOW_STRAIN_COST - _STRAIN_COST) * beneath
    stiffness = 1 / ((1 - body.links) / stiffness + body.links / _CHANGED_STRAIN_COST)
    cost = along_paths(cost, baseline.ndim - 1, stiffness / period, 1.0)
    for axis in reversed(range(baseline.ndim - 1)):
        cost = along_paths(cost, axis, np.asarray(_JUMP_COST / period), _FIRST_LAG)
    cost = np.ascontiguousarray(cost)
    best = cost.argmin(axis=-1)[..., None]
    lowest = np.take_along_axis(cost, best, -1)[..., 0]
    shifts = parabola_peak(-cost) - lags
    near = np.clip(best + np.arange(-period // 2, period // 2 + 1), 0, 2 * lags)
    np.put_along_axis(cost, near, np.inf, -1)
    return Picks(shifts.astype(np.float32), np.minimum(cost.min(axis=-1) - lowest, 100))


def _with_neighbours(values: Array, axis: int) -> Array:
    """Twice each value plus its two neighbours along `axis`."""
    values = np.moveaxis(values, axis, 0)
    total = 2 * values
    total[1:] += values[:-1]
    total[:-1] += values[1:]
    total[0] += values[0]
    total[-1] += values[-1]
    return np.moveaxis(total, 0, axis)


def correlations(baseline: Floats, monitor: Floats, cell: Sequence[int], lags: int) -> Floats:
    """The sum over each cell of `baseline(t) monitor(t + lag)`, with the lags along a new last axis."""
    padded = np.pad(np.asarray(monitor, np.float32), [(0, 0)] * (monitor.ndim - 1) + [(lags, lags)])
    shape = cell_counts(baseline.shape, cell)
    kernels = native.library("shifts._kernels")
    if kernels is None:
        windows = sliding_window_view(padded, 2 * lags + 1, axis=-1).reshape(
            *baseline.shape[:-1], -1, cell[-1], 2 * lags + 1
        )
        return cell_sums(np.einsum("...t,...tl->...l", baseline.reshape(windows.shape[:-1]), windows), cell[:-1])
    columns, sums = columns_of(baseline.shape, cell), np.zeros((*shape, 2 * lags + 1), np.float32)
    arrays = np.ascontiguousarray(baseline, np.float32), np.ascontiguousarray(padded), columns, sums
    sizes = columns.size, shape[-1], cell[-1], 2 * lags + 1
    kernels.correlate(*map(ctypes.c_int64, sizes), *map(native.pointer, arrays))
    return sums


def along_paths(cost: Array, axis: int, slope: Array, first: float) -> Array:
    """For each cell and lag, the cost of the cheapest path along `axis` through it, less a constant of the cell.

    Between one cell and the next, each lag of a move costs `slope`, but the first only `first` times that.
    """
    links = [count - (other == axis) for other, count in enumerate(cost.shape[:-1])]
    cost = np.ascontiguousarray(np.moveaxis(cost, (axis, -1), (0, 1)), np.float32)
    steps, lags, lanes = *cost.shape[:2], math.prod(cost.shape[2:])
    slopes = np.ascontiguousarray(np.moveaxis(np.broadcast_to(slope, links), axis, 0), np.float32)
    total = cost.copy()
    if kernels := native.library("shifts._kernels"):
        work = np.empty((2 * lags + 1, lanes), np.float32)
        inputs = *map(ctypes.c_int64, (steps, lags, lanes)), native.pointer(cost), native.pointer(slopes)
        kernels.paths(*inputs, ctypes.c_float(first), native.pointer(work), native.pointer(total))
    else:
        _add_reach(cost, slopes, first, total)
        _add_reach(cost[::-1], slopes[::-1], first, total[::-1])
    return np.moveaxis(total, (0, 1), (axis, -1))


def _add_reach(cost: Array, slopes: Array, first: float, total: Array) -> None:
    """Add to `total` the cost of reaching each step from the first. Steps lie along axis 0, and lags along axis 1."""
    reach = np.zeros_like(cost[0])
    lags = np.arange(len(reach), dtype=np.float32).reshape(-1, *[1] * (reach.ndim - 1))
    for step, slope in enumerate(slopes):
        here, ramp = cost[step] + reach, lags * slope
        near = here - here.min(axis=0)
        moved = near + first * slope
        np.minimum(near[1:], moved[:-1], out=near[1:])
        np.minimum(near[:-1], moved[1:], out=near[:-1])
        rising = np.minimum.accumulate(near - ramp) + ramp
        reach = np.minimum(rising, np.minimum.accumulate((near + ramp)[::-1])[::-1] - ramp)
        total[step + 1] += reach
