"""Recovery of the missing traces of one survey, or of several together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlseis.acquisition.positions import Scattered, snap
from tlseis.acquisition.sampling import Restriction, Sampling
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.checks import finite
from tlseis.core.errors import InputError
from tlseis.recovery.fast import recover_fast
from tlseis.recovery.inputs import check_surveys, present_surveys
from tlseis.recovery.methods import Method
from tlseis.recovery.pieces import in_pieces


def recover(
    surveys: Sequence[ArrayLike],
    masks: Sequence[ArrayLike | None] | None = None,
    *,
    positions: Sequence[ArrayLike | None] | None = None,
    method: str = "fast",
    transform: str = "fk",
    niter: int | None = None,
    noise: float = 0.0,
    pmax: float | None = None,
) -> list[Floats]:
    """Fill the missing traces of all surveys together, and return them in the same order.

    `surveys` come in order of date and share one shape, (traces, samples) or (lines, traces, samples).
    A mask is true at live traces; without one, all-zero traces are the missing ones. `positions` are the
    true places of the traces along their axis, in cells, so that 4.2 is a fifth of the way from trace 4 to
    trace 5. Recorded traces on the grid come back unchanged. The other arguments are `sftlrecover`'s keys.
    """
    settings = Method(method, transform, niter, noise, pmax)
    arrays, live = check_surveys(surveys, masks)
    positions = [None] * len(arrays) if positions is None else positions
    if len(positions) != len(arrays):
        raise InputError(f"need one set of positions for each of the {len(arrays)} surveys")
    cells = [None if place is None else np.asarray(place, np.float64) for place in positions]
    return fill(settings, arrays, live, cells)


def fill(
    method: Method, surveys: Sequence[Floats], masks: Sequence[Bools], positions: Sequence[Array | None]
) -> list[Floats]:
    """`recover`, on arrays of the right shapes."""
    shape = surveys[0].shape
    nodes = np.arange(shape[-2], dtype=np.float64)
    if any(place is not None and place.shape != nodes.shape for place in positions):
        raise InputError(f"need one position for each of the {len(nodes)} traces")
    present = present_surveys(masks)
    live = np.array([masks[index] for index in present])
    cells = np.array([nodes if (place := positions[index]) is None else snap(place) for index in present])
    records = [finite("a live trace", surveys[index][masks[index]]) for index in present]
    on_grid = [mask & (place == nodes) for mask, place in zip(live, cells, strict=True)]

    def solve(parts: list[Floats]) -> list[Floats]:
        samples = parts[0].shape[-1]
        samplings: list[Sampling] = [
            Restriction(mask, samples) if (kept == mask).all() else Scattered(mask, place, samples)
            for mask, place, kept in zip(live, cells, on_grid, strict=True)
        ]
        if method.name == "fast":
            return recover_fast(samplings, parts, live, cells, method.niter)
        return method.one_norm(samplings, parts)

    if all(kept.all() for kept in on_grid):
        solved = [np.empty(shape, np.float32) for _ in present]
    else:
        solved = in_pieces(solve, records, shape[:-1]) if method.name == "fast" else solve(records)
    for index, traces, kept in zip(present, solved, on_grid, strict=True):
        traces[kept] = surveys[index][kept]
    found = dict(zip(present, solved, strict=True))
    return [found[index] if index in found else np.zeros(shape, np.float32) for index in range(len(surveys))]
