"""Overlapping tiles of a 3-D volume, and the blending that hides their seams."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.checks import within
from tlseis.loop.volume import Volume

Tile = tuple[slice, slice]

OVERLAP = 16
TEAM = 4
"""The cores that share one tile of recovery, which takes hundreds of megabytes."""

_TILE_SAMPLES = 2**22
_SMALLEST_SIDE = 2 * OVERLAP


def plan_tiles(shape: tuple[int, ...], side: int | None = None) -> list[Tile]:
    """Tiles of whole traces that cover (lines, traces, samples) and overlap by `OVERLAP` traces.

    `side` is the most traces along a tile's edge. By default a tile holds up to 16 MiB.
    """
    within("tile", side, _SMALLEST_SIDE)
    if side is None:
        traces = _TILE_SAMPLES // shape[2]
        square = max(math.isqrt(traces), 3 * OVERLAP)
        sides = [max(square, traces // shape[1]), max(square, traces // shape[0])]
    else:
        sides = [side, side]
    return list(itertools.product(_spans(shape[0], sides[0]), _spans(shape[1], sides[1])))


def plan_runs(shape: tuple[int, ...]) -> list[Tile]:
    """Like `plan_tiles`, for work that needs whole lines."""
    lines = max(_TILE_SAMPLES // (shape[1] * shape[2]), _SMALLEST_SIDE)
    return [(span, slice(0, shape[1])) for span in _spans(shape[0], lines)]


class Core(NamedTuple):
    """A `tile` that is read in order to compute its `core`. Cores do not overlap."""

    tile: Tile
    core: Tile

    @property
    def within(self) -> Tile:
        """The core's place in the tile."""
        lines, traces = (slice(c.start - t.start, c.stop - t.start) for t, c in zip(self.tile, self.core, strict=True))
        return lines, traces

    def only(self, marks: Bools) -> Bools:
        """The tile's part of `marks`, (lines, traces), false outside the core."""
        part = np.zeros_like(marks[self.tile])
        part[self.within] = marks[self.core]
        return part


def plan_cores(shape: tuple[int, ...], side: int, margin: int) -> list[Core]:
    """Cores that cover (lines, traces, samples), in tiles of at most `side` traces that reach `margin` beyond them."""
    within("tile", side, _SMALLEST_SIDE)
    lines, traces = (_cores(length, side, margin) for length in shape[:2])
    return [Core((down[0], across[0]), (down[1], across[1])) for down, across in itertools.product(lines, traces)]


def _cores(length: int, side: int, margin: int) -> list[tuple[slice, slice]]:
    count = 1 if length <= side else math.ceil(length / (side - 2 * margin))
    edges = itertools.pairwise(length * index // count for index in range(count + 1))
    return [(slice(max(start - margin, 0), min(stop + margin, length)), slice(start, stop)) for start, stop in edges]


def _spans(length: int, side: int) -> list[slice]:
    if length <= side:
        return [slice(0, length)]
    count = math.ceil((length - OVERLAP) / (side - OVERLAP))
    starts = [(length - OVERLAP) * index // count for index in range(count + 1)]
    return [slice(start, following + OVERLAP) for start, following in itertools.pairwise(starts)]


def _ramp(span: slice, length: int) -> Array:
    """One inside a tile, falling smoothly towards each edge that another tile covers."""
    index = np.arange(span.start, span.stop) + 0.5
    inward = np.minimum(
        index - span.start if span.start > 0 else np.inf, span.stop - index if span.stop < length else np.inf
    )
    return np.broadcast_to(np.sin(np.pi / 2 * np.minimum(inward / OVERLAP, 1)) ** 2, index.shape)


class Mosaic:
    """Blends tiles into `volume` as a running weighted mean, which is exact where the tiles agree."""

    def __init__(self, volume: Volume) -> None:
        self.volume = volume
        self._weight = np.zeros(volume.shape[:2], np.float32)

    def add(self, tile: Tile, block: Array) -> None:
        weight = np.outer(*map(_ramp, tile, self.volume.shape[:2])).astype(np.float32)
        self._weight[tile] += weight
        blended = self.volume[tile]
        for line, new, share in zip(blended, block, weight / self._weight[tile], strict=True):
            line += share[:, None] * (new - line)
        self.volume[tile] = blended
