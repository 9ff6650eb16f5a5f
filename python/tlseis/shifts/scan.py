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
from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import parabola_peak, smooth
from tlseis.shifts.cells import cell_counts, cell_sums, columns_of
from tlseis.shifts.changed import Body

_STRAIN_COST, _CHANGED_STRAIN_COST, _SHADOW_STRAIN_COST = 2.0, 0.15, 6.0
"""What gaining a period of shift costs: in unchanged rock, in changed rock, and beneath that. Dearer lets weaker
evidence add up, and follows less strain. The first follows 20%; Sleipner's pushdown needs the last at 5 or more."""
_JUMP_COST = 6.0
"""What a jump of one period between neighbouring columns costs. Sleipner's pushdown is found from 4 to 9."""
_POOR, _DISTRUST = (0.55, 0.75), 6.0
"""Below the second correlation the data count less, and at the first this many times less. A free path through
noise that is coherent over several traces reaches the first."""
_FIRST_LAG = 0.25
"""The first lag of a jump costs this share of the others, so that a path follows the flank of a pushdown."""
_LAG_COST = 0.01
"""What a lag of one period costs in each cell. It decides between the equal peaks of a narrow band."""


class Picks(NamedTuple):
    """The shift of each cell in samples, and how much more the best path half a period or more away costs."""

    shifts: Array
    margin: Array


def scan_shifts(baseline: Floats, monitor: Floats, cell: Sequence[int], lags: int, body: Body) -> Picks:
    """Shifts from `-lags` to `lags` between two balanced surveys. Traces hold whole cells, each a period long.

    Where even the best path finds the surveys hardly alike, it may be following noise, and is picked again with
    less heed to the data. Beneath a body weak likeness is expected, and so is a large shift.
    """
    period, lateral = cell[-1], baseline.ndim - 1
    likeness = correlations(baseline, monitor, cell, lags)
    for axis in range(lateral):
        likeness = _with_neighbours(likeness, axis)
    unit = math.prod(cell) * 4**lateral
    heed = (1 - body.hidden / 2) / unit
    cost = _path_costs(likeness, heed, body, period)

    best, wide = cost.argmin(axis=-1), [8] * lateral + [5]
    clear = 1 - np.minimum(np.cumsum(body.hidden, axis=-1), 1)
    power = np.sqrt(cell_sums(baseline**2, cell) * cell_sums(monitor**2, cell)) * 4**lateral
    found = np.take_along_axis(likeness, best[..., None], -1)[..., 0]
    poor = (
        np.interp(ratio(smooth(found * clear, wide) + 1e-2, smooth(power * clear, wide) + 1e-2), _POOR, (1, 0)) * clear
    )
    if np.any(poor * np.abs(best - smooth(best.astype(np.float32), wide)) > period / 8):
        cost = _path_costs(likeness, heed / (1 + (_DISTRUST - 1) * poor), body, period)
        best = cost.argmin(axis=-1)

    shifts, lowest = parabola_peak(-cost) - lags, np.take_along_axis(cost, best[..., None], -1)[..., 0]
    near = np.clip(best[..., None] + np.arange(-period // 2, period // 2 + 1), 0, 2 * lags)
    np.put_along_axis(cost, near, np.inf, -1)
    return Picks(shifts.astype(np.float32), np.minimum(cost.min(axis=-1) - lowest, 100))


def _path_costs(likeness: Floats, heed: Array, body: Body, period: int) -> Floats:
    """The cost of each lag in each cell, given all the others. `likeness` counts `heed` times."""
    lags, time = likeness.shape[-1] // 2, likeness.ndim - 2
    cost = likeness * -heed[..., None].astype(np.float32)
    cost += np.abs(np.arange(-lags, lags + 1, dtype=np.float32)) * np.float32(_LAG_COST / period)
    beneath = np.minimum(np.cumsum(body.links, axis=-1) / 2, 1)
    unchanged = _STRAIN_COST + (_SHADOW_STRAIN_COST - _STRAIN_COST) * beneath
    stiffness = 1 / ((1 - body.links) / unchanged + body.links / _CHANGED_STRAIN_COST)
    cost = along_paths(cost, time, stiffness / period, 1.0)
    for axis in reversed(range(time)):
        cost = along_paths(cost, axis, np.asarray(_JUMP_COST / period), _FIRST_LAG)
    return np.ascontiguousarray(cost)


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
