"""A first estimate of time shifts that does not skip cycles: local correlations, picked along smooth paths."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import parabola_peak, smooth
from tlseis.shifts.cells import cell_sums

_JUMP_COST = 1.0
"""What a jump of one period between neighbouring cells costs, in units of correlation."""
_LAG_COST = 0.02
"""What a lag of one period costs in each cell. It decides between the equal peaks of a narrow band."""


def scan_shifts(baseline: Array, monitor: Array, cell: Sequence[int], lags: int, period: float) -> Array:
    """The shift of each cell in samples, between `-lags` and `lags`, for two balanced surveys.

    Costs are summed along paths in both directions of every axis, as in semi-global stereo matching.
    """
    length = baseline.shape[-1]
    padded = np.pad(monitor, [(0, 0)] * (monitor.ndim - 1) + [(lags, lags)])
    across = (*cell[:-1], 1)
    power = cell_sums(padded**2, across)
    down = (*[1] * (len(cell) - 1), cell[-1])
    moved = [slice(lag, lag + length) for lag in range(2 * lags + 1)]
    widths = [2] * baseline.ndim
    products = smooth(np.stack([cell_sums(baseline * padded[..., part], cell) for part in moved]), widths)
    powers = smooth(np.stack([cell_sums(power[..., part], down) for part in moved]), widths)
    powers *= smooth(cell_sums(baseline**2, cell), widths)
    similarity = ratio(products, np.sqrt(np.maximum(powers, 0) + 0.01 * powers.mean()))
    distance = np.abs(np.arange(-lags, lags + 1, dtype=np.float32)) / np.float32(period)
    cost = _LAG_COST * distance - np.moveaxis(similarity * np.abs(similarity), 0, -1)
    for axis in reversed(range(baseline.ndim)):
        cost = _along_paths(cost, axis, _JUMP_COST / period)
    return parabola_peak(-cost) - lags


def _along_paths(cost: Array, axis: int, slope: float) -> Array:
    """For each cell and lag, the cost of the cheapest path along `axis` that passes through it."""
    cost = np.moveaxis(cost, axis, 0)
    ramp = np.arange(cost.shape[-1], dtype=np.float32) * np.float32(slope)
    total = cost.copy()
    for order in range(len(cost)), reversed(range(len(cost))):
        reach = np.zeros_like(cost[0])
        for index in order:
            total[index] += reach
            here = cost[index] + reach
            rising = np.minimum.accumulate(here - ramp, axis=-1) + ramp
            falling = np.minimum.accumulate((here + ramp)[..., ::-1], axis=-1)[..., ::-1] - ramp
            reach = np.minimum(rising, falling) - here.min(axis=-1, keepdims=True)
    # Halved, so that a wrong path along one axis cannot outvote its neighbours along the next.
    return np.asarray(np.moveaxis(np.minimum((total - total.min(axis=-1, keepdims=True)) / 2, 1), 0, axis))
