"""Which recorded traces predict a missing one: the nearest, but from all sides."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools

REACH = 24
"""Traces farther than this, in cells, say nothing of a place."""

_NEAR = 4  # most places find their neighbours within this many cells, which is far cheaper to search
_CROWDING = 1.0  # cells added to a trace's distance for each nearer one in its direction, which screens it
_AT_ONCE = 2**20  # places x offsets


class Stencils(NamedTuple):
    """Offsets in lines and traces from each place to its neighbours, as (places, neighbours), and which are real."""

    lines: Array
    traces: Array
    found: Bools


@lru_cache(maxsize=8)
def _rays(lines: int, traces: int) -> tuple[Array, Array, Array]:
    """Offsets within a box, and their lengths, as (directions, from near to far). The spare ones are infinitely far."""
    down, across = (grid.ravel() for grid in np.mgrid[-lines : lines + 1, -traces : traces + 1])
    length = np.hypot(down, across)
    direction = np.round(np.arctan2(down, across) / (np.pi / 4)).astype(int) % 8
    rays = [np.flatnonzero(direction == each) for each in np.unique(direction)]
    table = np.full((len(rays), max(map(len, rays))), -1)
    for row, ray in zip(table, rays, strict=True):
        row[: len(ray)] = ray[np.argsort(length[ray], kind="stable")]
    return down[table], across[table], np.where(table < 0, np.inf, length[table]).astype(np.float32)


def _search(live: Bools, places: Array, count: int, reach: int) -> tuple[Stencils, Array]:
    """The stencils within `reach`, and the distance of each one's farthest trace, crowding included."""
    margins = [min(reach, cells - 1) for cells in live.shape]
    down, across, length = _rays(*margins)
    padded = np.pad(live, [(margin, margin) for margin in margins])
    centres = (places[0] + margins[0]) * padded.shape[1] + places[1] + margins[1]
    recorded = padded.ravel()[centres[:, None, None] + down * padded.shape[1] + across]
    crowding = np.cumsum(recorded & (length > 0), axis=-1, dtype=np.float32) - 1
    # In a gap, the far side is worth more than its distance says: every direction counts from its own first trace.
    first = np.where(recorded, length, np.float32(reach)).min(axis=-1, keepdims=True)
    cost = np.where(recorded, length - first / 2 + _CROWDING * crowding, np.inf).reshape(len(centres), -1)
    cost = np.pad(cost, ((0, 0), (0, max(count - cost.shape[1], 0))), constant_values=np.inf)
    best = np.argsort(cost, axis=1, kind="stable")[:, :count]
    cost = np.take_along_axis(cost, best, 1)
    found = np.isfinite(cost)
    return Stencils(down.ravel()[best * found] * found, across.ravel()[best * found] * found, found), cost[:, -1]


def choose_stencils(live: Bools, places: Array, count: int) -> Stencils:
    """Up to `count` of the `live` traces (lines, traces) around each of `places`, which is (2, places)."""
    if min(live.shape) == 1:
        return _search(live, places, count, REACH)[0]
    stencils, farthest = _search(live, places, count, _NEAR)
    again = np.flatnonzero(farthest > _NEAR)
    step = _AT_ONCE // (2 * REACH + 1) ** 2
    for some in (again[first : first + step] for first in range(0, len(again), step)):
        for part, wider in zip(stencils, _search(live, places[:, some], count, REACH // 2)[0], strict=True):
            part[some] = wider
    return stencils
