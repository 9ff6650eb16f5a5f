"""Linear interpolation between traces: the yardstick that every method must beat."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats


def interpolate_linearly(survey: Floats, live: Bools, cells: Array | None = None) -> Floats:
    """Fill each gather along its trace axis, holding the end traces. A wholly dead line is filled across lines.

    With `cells`, trace `i` of the input and of the output lies at `cells[i]`.
    """
    if survey.ndim == 3:
        filled = np.array([interpolate_linearly(line, mask, cells) for line, mask in zip(survey, live, strict=True)])
        return interpolate_linearly(filled.reshape(len(filled), -1), np.asarray(live.any(axis=1))).reshape(survey.shape)
    if not live.any():
        return np.zeros_like(survey)
    places = np.arange(len(live)) if cells is None else cells
    known = np.flatnonzero(live)[np.argsort(places[live], kind="stable")]
    rank = np.interp(places, places[known], np.arange(len(known)))
    before = np.floor(rank).astype(int)
    share = (rank - before).astype(np.float32)[:, None]
    return (1 - share) * survey[known[before]] + share * survey[known[np.minimum(before + 1, len(known) - 1)]]
