"""A survey's outline: which missing traces are holes to fill, and which lie outside it."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Bools

WIDEST_HOLE = 32
_WIDEST_MARGIN = 4
_DECIMATED = 0.1


def _distances(live: Bools) -> tuple[Array, Array]:
    """From each position to the nearest live trace before it and after it in its row, capped past the widest hole."""
    index = np.arange(live.shape[1], dtype=np.int32)
    far = WIDEST_HOLE + 2
    before, after = (
        np.minimum(index - np.maximum.accumulate(np.where(rows, index, -far), axis=1), far).astype(np.int8)
        for rows in (live, live[:, ::-1])
    )
    return before, after[:, ::-1]


def inside_outline(live: Bools, volume: bool) -> Bools:
    """The live traces of (lines, traces), and the holes between them: along lines, and across them in a `volume`.

    A decimated survey has gaps at its edges too, so its outline reaches a few traces further.
    """
    inside, nearest = live.copy(), np.full(live.shape, WIDEST_HOLE, np.int8)
    for across in (False, True) if volume else (False,):
        before, after = (distance.T if across else distance for distance in _distances(live.T if across else live))
        inside |= before + after <= WIDEST_HOLE + 1
        nearest = np.minimum(nearest, np.minimum(before, after))
    holes = inside & ~live
    if holes.sum() > _DECIMATED * inside.sum():
        inside |= nearest <= min(2 * int(nearest[holes].max()), _WIDEST_MARGIN)
    return inside
