"""Maps in plan, at true aspect and with north up where the coordinates are known."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis


def plan_corners(axes: Sequence[Axis], coordinates: Array | None) -> tuple[Array, tuple[str, str]]:
    """The (x, y) of the corners of a map's cells, as (rows + 1, columns + 1, 2), and the titles of x and y.

    With no coordinates, or with gaps in them, x and y are the two `axes`, and a bin is taken to be as many
    line numbers long as wide.
    """
    if coordinates is not None and not np.isnan(coordinates).any() and min(coordinates.shape[:2]) > 1:
        wider = np.pad(coordinates, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
        corners = (wider[:-1, :-1] + wider[1:, :-1] + wider[:-1, 1:] + wider[1:, 1:]) / 4
        steps = corners[[0, -1], [-1, 0]] - corners[0, 0]
        if abs(np.linalg.det(steps)) > 0.1 * np.hypot(*steps.T).prod():  # else, as for shots, they cover no area
            return corners, ("Easting (m)", "Northing (m)")
    across, up = axes[:2]
    if across.unit != up.unit and across.si().unit == up.si().unit:
        across, up = across.si(), up.si()
    edges = [axis.o + axis.d * (np.arange(axis.n + 1) - 0.5) for axis in (across, up)]
    return np.stack(np.meshgrid(*edges), axis=-1), (across.title or "Axis 1", up.title or "Axis 2")


def has_true_aspect(axes: Sequence[Axis], titles: tuple[str, str]) -> bool:
    """Whether x and y are of one kind, unlike a distance and a count of gathers."""
    return titles[0] == "Easting (m)" or axes[0].si().unit == axes[1].si().unit
