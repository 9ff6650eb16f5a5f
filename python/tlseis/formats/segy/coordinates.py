"""Where on the map a file's traces are, from the coordinates in their headers."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.formats.rsf.ground import CLOSE, fit_plane
from tlseis.formats.segy import words

WORDS = ("cdpx", "cdpy", "sx", "sy", "gx", "gy", "scalco", "counit")
FOOT = 0.3048
_ANGLES = (2, 3, 4)


def midpoints(headers: Mapping[str, Array], traces: Array, live: Bools, *, su: bool, feet: bool) -> Array | None:
    """(x, y) in metres of the trace in each cell, or NaN. `traces` and `live` have the grid's shape.

    Coordinates that are a regular grid but for their rounding become that grid, at its empty cells too.
    """
    numbers = traces[live]
    if np.isin(headers["counit"][numbers], _ANGLES).any():
        return None
    stored = _stored(headers, numbers, su)
    if stored is None:
        return None
    unit = words.factor(headers["scalco"][numbers]) * (FOOT if feet else 1)
    stored *= unit[:, None]
    found = np.full((*traces.shape, 2), math.nan)
    found[live] = stored
    plane = fit_plane(found)
    # Rounding moves a trace by up to 0.71 units, and the fit by a little more.
    if plane and plane.misfit <= max(CLOSE * plane.bin, min(unit.max(), plane.bin / 2)):
        return plane.everywhere(traces.shape)
    return found


def _stored(headers: Mapping[str, Array], numbers: Array, su: bool) -> Array | None:
    """The first of these to vary: the CDP's position, the midpoint, the one end that is given. Zero is no position."""

    def pair(word: str) -> Array:
        both = np.stack([headers[word + axis][numbers] for axis in "xy"], axis=1).astype(np.float64)
        unset = ~both.any(axis=1)
        if unset.any() and _far_from_zero(both[~unset]):
            both[unset] = math.nan
        return both

    def varies(both: Array) -> bool:
        return bool((np.fmin.reduce(both) < np.fmax.reduce(both)).any())

    if not su and varies(centre := pair("cdp")):
        return centre
    source, group = pair("s"), pair("g")
    both_ends = source.any() and group.any()
    middle = (source + group) / 2 if both_ends else source + group
    return middle if varies(middle) else None


def _far_from_zero(positions: Array) -> bool:
    """Whether (0, 0) is no part of the survey, as it may be in a local frame."""
    return len(positions) > 1 and bool(np.abs(positions).max(axis=1).min() > 2 * np.ptp(positions, axis=0).max())
