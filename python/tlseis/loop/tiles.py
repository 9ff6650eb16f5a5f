"""Overlapping tiles of a 3-D volume, and the blending that hides their seams."""

from __future__ import annotations

import itertools
import math

import numpy as np

from tlseis.core.arrays import Array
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
