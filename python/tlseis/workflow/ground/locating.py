"""Finding map positions on a survey's line or grid. Coordinates are (..., 2) in metres, and NaN where unknown."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.formats.rsf.ground import CLOSE, fit_plane
from tlseis.workflow.ground.lookup import sample_points

_STRAY = 5  # bins from its neighbours at which a trace's coordinates are a fault in its header
_MOST_STRAYS = 0.1
_THINNEST = 0.1  # the sine of the angle between the axes of a grid
_STEPS = 8
_BLOCK = 2**16


def lengths(vectors: Array) -> Array:
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def step_of(coordinates: Array, axis: int) -> float:
    """The usual distance between neighbours along an axis, or 0 if it moves no trace."""
    some = [slice(None, None, 1 if at == axis else n // 16 + 1) for at, n in enumerate(coordinates.shape[:-1])]
    steps = lengths(np.diff(_bridged(coordinates[*some], axis), axis=axis))
    return float(np.median(steps[steps > 1e-3])) if (steps > 1e-3).any() else 0


def bin_of(coordinates: Array) -> float:
    """The least step."""
    return min(step_of(coordinates, axis) for axis in range(coordinates.ndim - 1))


def _bridged(coordinates: Array, axis: int) -> Array:
    """With the gaps along `axis` filled in a straight line."""
    if not np.isnan(coordinates).any():
        return coordinates
    rows = np.moveaxis(coordinates, axis, -1).copy()
    for row in rows.reshape(-1, rows.shape[-1]):
        if len(known := np.flatnonzero(~np.isnan(row))):
            row[:] = np.interp(np.arange(len(row)), known, row[known], np.nan, np.nan)
    return np.moveaxis(rows, -1, axis)


def mended(coordinates: Array) -> Array:
    """A line or grid, with empty cells and the odd stray header placed between their neighbours."""
    plane = fit_plane(coordinates)
    if plane and plane.misfit <= CLOSE * plane.bin:
        return plane.everywhere(coordinates.shape[:-1]) if np.isnan(coordinates).any() else coordinates
    from scipy import ndimage

    along = coordinates.ndim - 2
    whole = _bridged(coordinates, along)
    usual = ndimage.median_filter(np.nan_to_num(whole), [*[1] * along, 5, 1], mode="mirror")
    steps = lengths(np.diff(whole, axis=along))
    strays = lengths(whole - usual) > _STRAY * (np.median(steps[steps > 0]) if (steps > 0).any() else np.inf)
    if strays.mean() > _MOST_STRAYS or not strays.any():
        return whole
    return _bridged(np.where(strays[..., None], np.nan, coordinates), along)


def on_grid(points: Array, grid: Array) -> Array | None:
    """The fractional (line, trace) of each point, on a grid that may be skewed or gently bent.

    None if the grid's axes run the same way, so that it covers no area.
    """
    plane = fit_plane(grid)
    if plane is None or abs(np.linalg.det(plane.steps)) <= _THINNEST * lengths(plane.steps).prod():
        return None
    inverse = np.linalg.inv(plane.steps[::-1])
    found = (points - plane.origin) @ inverse
    if plane.misfit <= CLOSE * plane.bin:
        return np.asarray(found)
    bends = np.nan_to_num((grid - plane.everywhere(grid.shape[:-1])) @ inverse)
    flat, last = found.reshape(-1, 2), np.array(grid.shape[:-1]) - 1
    for start in range(0, len(flat), _BLOCK):
        straight = cells = flat[start : start + _BLOCK]
        for _ in range(_STEPS):
            before, cells = cells, straight - sample_points(bends, np.clip(np.nan_to_num(cells), 0, last).T)
        straight[:] = np.where(lengths(cells - before)[:, None] < 0.1, cells, np.nan)
    return np.asarray(flat.reshape(found.shape))


class OnLine(NamedTuple):
    """For each point, the fractional trace number that is nearest to it, and how many metres it lies to the side."""

    along: Array
    aside: Array


def on_line(points: Array, line: Array) -> OnLine:
    """The line may be crooked and unevenly spaced. Its first and last pieces run on past its ends."""
    from scipy.spatial import KDTree

    known = np.flatnonzero(~np.isnan(line[:, 0]))
    corners, placed = line[known], ~np.isnan(points[..., 0])
    some = points[placed]
    nearest = KDTree(corners).query(some)[1]
    index, aside = np.zeros(len(some)), np.full(len(some), np.inf)
    last = len(corners) - 2
    for piece in np.clip(nearest - 1, 0, last), np.minimum(nearest, last):
        step, offset = corners[piece + 1] - corners[piece], some - corners[piece]
        share = (offset * step).sum(axis=1) / np.maximum(lengths(step) ** 2, 1e-12)
        share = np.clip(share, np.where(piece == 0, -np.inf, 0), np.where(piece == last, np.inf, 1))
        distance = lengths(offset - share[:, None] * step)
        index = np.where(distance < aside, known[piece] + share * (known[piece + 1] - known[piece]), index)
        aside = np.minimum(distance, aside)
    found = OnLine(np.full(placed.shape, np.nan), np.full(placed.shape, np.nan))
    found.along[placed], found.aside[placed] = index, aside
    return found


def places_along(line: Array) -> Array | None:
    """The distance of each trace along the line, in bins. None if they are evenly spaced."""
    steps = np.nan_to_num(lengths(np.diff(line, axis=0)) / bin_of(line), nan=1)
    return None if np.abs(steps - 1).max() < 2 * CLOSE else np.concatenate([[0], steps.cumsum()])
