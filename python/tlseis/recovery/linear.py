"""Linear interpolation between traces: the yardstick that every method must beat."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats


def interpolate_linearly(survey: Floats, live: Bools, cells: Array | None = None) -> Floats:
    """Fill each gather along its trace axis, holding the end traces. A wholly dead line is filled across lines.

    With `cells`, trace `i` of the input and of the output lies at `cells[i]`.
    """
    filled = np.array(survey)
    if survey.ndim == 3:
        for line, mask in zip(filled, live, strict=True):
            _fill(line, mask, cells)
        _fill(filled, np.asarray(live.any(axis=1)), None)
    else:
        _fill(filled, live, cells)
    return filled


def _fill(rows: Floats, live: Bools, cells: Array | None) -> None:
    """Interpolate along the first axis, in place."""
    if not live.any():
        rows[...] = 0
        return
    places = np.arange(len(live)) if cells is None else cells
    known = np.flatnonzero(live)[np.argsort(places[live], kind="stable")]
    rank = np.interp(places[~live], places[known], np.arange(len(known)))
    before = np.floor(rank).astype(int)
    share = (rank - before).astype(np.float32).reshape(-1, *[1] * (rows.ndim - 1))
    rows[~live] = (1 - share) * rows[known[before]] + share * rows[known[np.minimum(before + 1, len(known) - 1)]]
