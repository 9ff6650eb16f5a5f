"""Long traces in overlapping pieces of time, so that a solver's memory does not grow with their length."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from tlseis.core.arrays import Floats
from tlseis.transforms.patches import sine_taper

_AT_ONCE = 2**24  # samples of all surveys with their margins; the solver takes about 25 bytes for each
_MARGINS = 32  # traces
_SHORTEST, _OVERLAP = 192, 48


def in_pieces(
    solve: Callable[[list[Floats]], Sequence[Floats]], records: Sequence[Floats], grid: tuple[int, ...]
) -> list[Floats]:
    """`solve` of the surveys' recorded traces, which gives whole arrays with the traces `grid`."""
    length, traces = records[0].shape[-1], len(records) * math.prod(n + _MARGINS for n in grid)
    longest = max(_AT_ONCE // traces, _SHORTEST)
    if length <= longest:
        return list(solve(list(records)))
    count = math.ceil((length - _OVERLAP) / (longest - _OVERLAP))
    starts = [(length - _OVERLAP) * index // count for index in range(count + 1)]
    wholes: list[Floats] = []
    rise = sine_taper(2 * _OVERLAP)[:_OVERLAP] ** 2
    for start, following in itertools.pairwise(starts):
        piece = slice(start, following + _OVERLAP)
        weight = np.ones(piece.stop - start, np.float32)
        weight[:_OVERLAP] *= rise if start else 1
        weight[-_OVERLAP:] *= rise[::-1] if piece.stop < length else 1
        parts = solve([record[..., piece] for record in records])
        wholes = wholes or [np.zeros((*grid, length), np.float32) for _ in parts]
        for whole, part in zip(wholes, parts, strict=True):
            whole[..., piece] += weight * part
    return wholes
