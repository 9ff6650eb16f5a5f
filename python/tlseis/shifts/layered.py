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
_GIVE = 4.0
_YIELD = 2.0
_TOLERANCE, _MOST_STEPS = 1e-1, 40


def fit_layered(values: Array, weights: Array, links: Array, start: Array) -> Array:
    """The field nearest `values` that bends little across traces, and changes in time mostly at changed `links`.

    If `yielding`, unchanged rock gives way where `start` is strained, so that repeated fits pay for strain by its
    size and not by its square. Conjugate gradients run with the exact solution of each column.
    """
    from scipy.linalg import lapack

    if not weights.any():
        return start
    strain = smooth(np.diff(start) * (1 - ndimage.maximum_filter1d(links, 3)), [2] * (start.ndim - 1) + [3])
    variance = (1 - links) * (_QUIET_STEP**2 + _YIELD * strain**2) + links * _CHANGED_STEP**2
    ties = np.zeros(start.shape)
    ties[..., :-1] = 1 / variance
    ties = ties.reshape(-1)[:-1]
    diagonal = weights.reshape(-1) + 1e-4
    diagonal = diagonal + np.append(ties, 0) + np.append(0, ties)
    axes = [axis for axis, count in enumerate(start.shape[:-1]) if count > 2]
    stiffness, bending = {}, np.zeros(start.shape)
    for axis in axes:
        bends = ndimage.maximum_filter1d(smooth(np.diff(start, 2, axis), [3]) ** 2, 11)
        stiffness[axis] = 1 / (_BEND**2 + _GIVE * smooth(bends, [2] * (start.ndim - 1) + [1]).swapaxes(0, axis))
        total = bending.swapaxes(0, axis)
        total[2:] += stiffness[axis]
        total[:-2] += stiffness[axis]
        total[1:-1] += 4 * stiffness[axis]
    factors = lapack.dpttrf(diagonal + bending.reshape(-1), -ties)[:2]

    def normal(flat: Array) -> Array:
        image = diagonal * flat
        image[1:] -= ties * flat[:-1]
        image[:-1] -= ties * flat[1:]
        for axis in axes:
            field, total = (array.reshape(start.shape).swapaxes(0, axis) for array in (flat, image))
            bend = (field[2:] + field[:-2] - 2 * field[1:-1]) * stiffness[axis]
            total[2:] += bend
            total[:-2] += bend
            total[1:-1] -= 2 * bend
        return np.asarray(image)

    solution = start.astype(float).reshape(-1)
    residual = (weights * values).reshape(-1) + 1e-4 * solution - normal(solution)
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
