"""A fit of shifts in which a delay builds up in changed rock, and stays with all that lies below it.

Shifts are in samples of the working grid, on cells one period long, and weights are inverse variances.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array
from tlseis.core.traces import smooth

_QUIET_STEP, _CHANGED_STEP = 0.08, 1.6
"""The shift expected to build up across one cell: a strain of 1% in unchanged rock, and of 20% in changed rock."""
_BEND = 0.3
"""The second difference expected across columns. Less is quieter, and rounds the flanks of a pushdown."""
_STRAIN_GIVE, _BEND_GIVE = 2.0, 4.0
"""The squares of the strain and the bend already found add to their expected ones this many times. Less flattens
a pushdown of several periods in the first fits, before it has been measured well."""
_DAMPING = 1e-4
_TOLERANCE, _MOST_STEPS = 0.1, 40


def fit_layered(values: Array, weights: Array, links: Array, start: Array) -> Array:
    """The field nearest `values` that bends little across traces, and changes in time mostly at changed `links`.

    It gives way where `start` is strained or bent, so that repeated fits keep what the data insist on.
    Conjugate gradients are preconditioned by the exact solution of each column.
    """
    from scipy.linalg import lapack

    if not weights.any() or start.shape[-1] < 2:
        return start
    ties = _ties(links, start)
    stiffness = {axis: _stiffness(start, axis) for axis, count in enumerate(start.shape[:-1]) if count > 2}
    diagonal = weights.reshape(-1) + _DAMPING + np.append(ties, 0) + np.append(0, ties)
    bending = np.zeros(start.shape)
    for axis, stiff in stiffness.items():
        _add_around(bending.swapaxes(0, axis), stiff, 4)
    factors = lapack.dpttrf(diagonal + bending.reshape(-1), -ties)[:2]

    def normal(flat: Array) -> Array:
        image = diagonal * flat
        image[1:] -= ties * flat[:-1]
        image[:-1] -= ties * flat[1:]
        for axis, stiff in stiffness.items():
            field, total = (array.reshape(start.shape).swapaxes(0, axis) for array in (flat, image))
            _add_around(total, (field[2:] + field[:-2] - 2 * field[1:-1]) * stiff, -2)
        return np.asarray(image)

    solution = start.astype(float).reshape(-1)
    residual = (weights * values).reshape(-1) + _DAMPING * solution - normal(solution)
    direction, previous = np.zeros_like(solution), 1.0
    for _ in range(_MOST_STEPS):
        step = lapack.dpttrs(*factors, residual)[0]
        size = float(np.vdot(step, residual))
        if size <= _TOLERANCE:
            break
        direction, previous = step + size / previous * direction, size
        image = normal(direction)
        along = size / float(np.vdot(direction, image))
        solution += along * direction
        residual -= along * image
    return solution.reshape(start.shape).astype(np.float32)


def _ties(links: Array, start: Array) -> Array:
    """The inverse variance of the step from each cell to the next, with the columns laid end to end and untied."""
    beside = 1 - ndimage.maximum_filter1d(links, 3)  # a scan puts a body's whole delay anywhere in or beside it
    strain = smooth(np.diff(start) * beside, [2] * (start.ndim - 1) + [3])
    ties = np.zeros(start.shape)
    ties[..., :-1] = 1 / ((1 - links) * (_QUIET_STEP**2 + _STRAIN_GIVE * strain**2) + links * _CHANGED_STEP**2)
    return ties.reshape(-1)[:-1]


def _stiffness(start: Array, axis: int) -> Array:
    """The inverse variance of second differences along `axis`, which comes first. A body bends as what is below it."""
    bends = ndimage.maximum_filter1d(smooth(np.diff(start, 2, axis), [3]) ** 2, 11)
    variance = _BEND**2 + _BEND_GIVE * smooth(bends, [2] * (start.ndim - 1) + [1])
    return np.asarray(1 / variance.swapaxes(0, axis), float)


def _add_around(total: Array, values: Array, middle: float) -> None:
    """Add `values` to the rows of `total`, with the weights 1, `middle` and 1."""
    total[:-2] += values
    total[1:-1] += middle * values
    total[2:] += values
