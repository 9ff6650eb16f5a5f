"""Values between picks, in which a hole stays a hole."""

from __future__ import annotations

import itertools
import math

import numpy as np

from tlseis.core.arrays import Array, Bools

ON_NODE = 0.02
"""A point within this share of a cell from a node has the node's value, even at the edge of a hole.

It must exceed the rounding of coordinates: half a metre in binary IRAP is 2% of a 25 m cell.
"""

_REGULAR_SHARE = 0.6
_REGULAR_GAP = 1.25  # times the usual one: below the 1.41 of one missing node on a square grid
_IRREGULAR_GAP = 6.0  # times the usual one: above what random picks leave, so only a true gap is a hole
_FEWEST_GAPS = 5
_SPARSEST = 30  # nodes of a lattice for each pick
_BLOCK = 2**13


def on_lattice(values: Array, cells: Array, slack: float | Array = ON_NODE) -> Array:
    """`values` at fractional `cells` (points, axes), the last axis of `values` first: linear along each axis.

    NaN outside, and in each cell that touches a NaN node, unless the point is within `slack` of a good one.
    """
    result = np.empty(len(cells))
    for start in range(0, len(cells), _BLOCK):
        part = cells[start : start + _BLOCK]
        exact, nearest = _multilinear(values, part), np.rint(part)
        snapped = _multilinear(values, np.where(np.abs(part - nearest) <= slack, nearest, part))
        result[start : start + _BLOCK] = np.where(np.isnan(exact), snapped, exact)
    return result


def _multilinear(values: Array, cells: Array) -> Array:
    last = np.array(values.shape[::-1]) - 1
    inside = ((cells >= 0) & (cells <= last)).all(axis=1)
    cells = np.where(inside[:, None], cells, 0)
    low = np.floor(cells).astype(int)
    total = np.zeros(len(cells))
    for corner in itertools.product((0, 1), repeat=len(last)):
        weight = np.where(corner, cells - low, 1 - (cells - low)).prod(axis=1)
        total += np.where(weight > 0, weight * values[tuple(np.minimum(low + corner, last).T[::-1])], 0)
    return np.where(inside, total, np.nan)


def _too_wide(gaps: Array, dense: bool = False) -> Bools:
    """Among regular or `dense` picks any wider gap is a hole. Among irregular ones, only a far wider one."""
    usual = np.median(gaps)
    regular = len(gaps) >= _FEWEST_GAPS and np.mean(np.abs(gaps - usual) < 0.1 * usual) >= _REGULAR_SHARE
    return np.asarray(gaps > usual * (_REGULAR_GAP if regular or dense else _IRREGULAR_GAP))


def along_line(positions: Array, values: Array, wanted: Array) -> Array:
    """`values`, picked at distinct `positions`, at the `wanted` ones. Both are in traces."""
    order = np.argsort(positions)
    positions, values = positions[order], values[order]
    if len(positions) > 1:
        gaps = np.diff(positions)
        after = np.flatnonzero(_too_wide(gaps, dense=abs(np.median(gaps) - 1) < 0.1))
        positions = np.insert(positions, after + 1, positions[after] + gaps[after] / 2)
        values = np.insert(values, after + 1, np.nan)
    index = np.interp(wanted, positions, np.arange(len(positions)))
    nearest = np.rint(index).astype(int)
    found = _multilinear(values, index[:, None])
    found[(wanted < positions[0]) | (wanted > positions[-1])] = np.nan
    return np.where(np.isnan(found) & (np.abs(positions[nearest] - wanted) <= 5 * ON_NODE), values[nearest], found)


def lattice_of(points: Array, values: Array) -> tuple[Array, Array, Array] | None:
    """The nodes' values, the origin and the steps, if `points` lie on a regular lattice along their own axes."""
    lines, steps = [np.unique(column) for column in points.T], []
    for line in lines:
        gaps = np.diff(line)
        if len(gaps) and gaps.min() < 0.9 * np.quantile(gaps, 0.5, method="lower"):  # as lines 10, 20, 30 and 35
            return None
        steps.append(np.ptp(line) / np.rint(gaps / gaps.min()).sum() if len(gaps) else 1.0)
    cells = [(line - line[0]) / step for line, step in zip(lines, steps, strict=True)]
    shape = [round(each[-1]) + 1 for each in reversed(cells)]
    if max(np.abs(each - np.rint(each)).max() for each in cells) > ON_NODE or math.prod(shape) > _SPARSEST * len(
        points
    ):
        return None
    origin, nodes = np.array([line[0] for line in lines]), np.full(shape, np.nan)
    for start in range(0, len(points), _BLOCK):
        at = np.rint((points[start : start + _BLOCK] - origin) / steps).astype(int)
        nodes[tuple(at.T[::-1])] = values[start : start + _BLOCK]
    return nodes, origin, np.array(steps)


def on_plane(points: Array, values: Array, wanted: Array) -> Array:
    """`values`, picked at distinct `points` (picks, 2), at the `wanted` ones: on their lattice, else by triangles."""
    if lattice := lattice_of(points, values):
        nodes, origin, steps = lattice
        found = np.empty(len(wanted))
        for start in range(0, len(wanted), _BLOCK):
            found[start : start + _BLOCK] = on_lattice(nodes, (wanted[start : start + _BLOCK] - origin) / steps)
        return found
    from scipy.spatial import Delaunay, KDTree, QhullError

    centre = points.mean(axis=0)
    points, wanted = points - centre, np.nan_to_num(wanted - centre, nan=1e30)
    found = np.full(len(wanted), np.nan)
    try:
        mesh = Delaunay(points)
    except QhullError:  # they lie on one line, and so cover no area
        return found
    sides = np.diff(points[mesh.simplices[:, [0, 1, 2, 0]]], axis=1)
    lengths = np.hypot(sides[..., 0], sides[..., 1])
    areas = np.abs(np.linalg.det(sides[:, :2]))
    hole = _too_wide(lengths.max(axis=1)) | _too_wide(np.sqrt(areas))
    triangle = mesh.find_simplex(wanted)
    inside = np.flatnonzero((triangle >= 0) & ~hole[triangle])
    affine = mesh.transform[triangle[inside]]
    shares = np.einsum("pij,pj->pi", affine[:, :2], wanted[inside] - affine[:, 2])
    shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
    found[inside] = (shares * values[mesh.simplices[triangle[inside]]]).sum(axis=1)
    left = np.flatnonzero(np.isnan(found))
    distance, nearest = KDTree(points).query(wanted[left])
    found[left] = np.where(distance <= ON_NODE * np.median(lengths.min(axis=1)), values[nearest], np.nan)
    return found
