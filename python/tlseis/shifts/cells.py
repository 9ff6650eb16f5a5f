"""A coarse grid of cells over a section or volume, and smooth fields fitted on it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import smooth

_SILENCE = 1e-6
"""Below this share of the mean power, balancing stops raising samples: there they are rounding errors."""
_TOLERANCE, _TRIAL_TOLERANCE = 1e-6, 1e-4
_TENSION = 1 / 16**2
_LONGEST_DENSE = 400
_MOST_STEPS = 60


def cell_counts(shape: Sequence[int], cell: Sequence[int]) -> tuple[int, ...]:
    return tuple(-(-count // size) for count, size in zip(shape, cell, strict=True))


def columns_of(shape: Sequence[int], cell: Sequence[int]) -> Array:
    """For each trace, the flat number of its column of cells."""
    places = np.ix_(*(np.arange(count) // size for count, size in zip(shape[:-1], cell[:-1], strict=True)))
    return np.ascontiguousarray(np.ravel_multi_index(places, cell_counts(shape, cell)[:-1]), np.int64)


def cell_sums(values: Array, cell: Sequence[int]) -> Array:
    """The sum over each cell. Cells at the far ends may be smaller."""
    for axis, size in enumerate(cell):
        if size > 1:
            before = (slice(None),) * axis
            total = values[(*before, slice(0, None, size))].copy()
            for offset in range(1, min(size, values.shape[axis])):
                part = values[(*before, slice(offset, None, size))]
                total[(*before, slice(0, part.shape[axis]))] += part
            values = total
    return values


def spread_cells(field: Array, cell: Sequence[float], shape: Sequence[int], scale: float = 1.0) -> Floats:
    """Values at cell centres, interpolated to every sample by cubic convolution and continued linearly.

    The time axis of the result has `scale` times fewer samples per second than the one that the cells count.
    """
    field = field.astype(np.float32)
    for axis in reversed(range(field.ndim)):
        count, size = field.shape[axis], cell[axis]
        stretch = scale if axis == field.ndim - 1 else 1.0
        padded = _continued(field, axis)
        if axis < field.ndim - 1 and size == int(size) and shape[axis] <= count * size:
            field = _spread_rows(padded, axis, int(size))[(*[slice(None)] * axis, slice(shape[axis]))]
            continue
        position = np.clip((np.arange(shape[axis]) * stretch - (size - 1) / 2) / size, -1, count - 1e-6)
        left = np.floor(position).astype(int)
        weights = _cubic_weights((position - left).astype(np.float32).reshape(-1, *[1] * (field.ndim - 1 - axis)))
        field = weights[0] * padded.take(left + 1, axis)
        for step in 1, 2, 3:
            field += weights[step] * padded.take(left + 1 + step, axis)
    return np.asarray(field, np.float32)


def _cubic_weights(x: Array) -> list[Array]:
    """Of four points in a row, for a place `x` past the second."""
    return [-x * (1 - x) ** 2 / 2, 1 + x * x * (1.5 * x - 2.5), x * (0.5 + x * (2 - 1.5 * x)), x * x * (x - 1) / 2]


def _continued(field: Array, axis: int) -> Array:
    """With two more values at each end of `axis`, mirrored through the end's own."""
    last = field.shape[axis] - 1
    before = 2 * field.take([0], axis) - field.take([2, 1], axis, mode="clip")
    after = 2 * field.take([last], axis) - field.take([last - 1, last - 2], axis, mode="clip")
    return np.concatenate([before, field, after], axis)


def _spread_rows(padded: Array, axis: int, size: int) -> Array:
    """The `size` rows of each cell as one matrix product with the five cells around it, which is fast."""
    weights = np.zeros((size, 5), np.float32)
    for row in range(size):
        left, x = divmod((row - (size - 1) / 2) / size, 1)
        weights[row, int(left) + 1 : int(left) + 5] = _cubic_weights(np.asarray(x))
    flat = padded.reshape(*padded.shape[: axis + 1], -1)
    rows = weights @ sliding_window_view(flat, 5, axis).swapaxes(-1, -2)
    return np.asarray(rows.reshape(*padded.shape[:axis], -1, *padded.shape[axis + 1 :]))


def balanced(traces: Floats, block: int, widths: Sequence[float], length: int) -> Floats:
    """Traces with a peak near 1, brought to an rms of 1 within `widths`, and padded with zeros to `length`.

    The gain is found in blocks of `block` samples, which the last of `widths` counts, and is linear between them.
    """
    count = -(-length // block)
    result = np.zeros((*traces.shape[:-1], count * block), np.float32)
    result[..., : traces.shape[-1]] = traces
    used = -(-traces.shape[-1] // block)
    blocks = result.reshape(*traces.shape[:-1], count, block)[..., :used, :]
    power = np.einsum("...t,...t->...", blocks, blocks) / np.float32(block)
    power[..., -1] *= block / (traces.shape[-1] - (used - 1) * block)
    gain = 1 / np.sqrt(np.maximum(smooth(power, widths), 0) + np.float32(_SILENCE * power.mean() or 1))
    offsets = (np.arange(block, dtype=np.float32) - (block - 1) / 2) / block
    weights = np.maximum(1 - np.abs(offsets - np.arange(-1, 2, dtype=np.float32)[:, None]), 0)
    near = gain.take(np.arange(used)[:, None] + [-1, 0, 1], axis=-1, mode="clip")
    blocks *= (near.reshape(-1, 3) @ weights).reshape(blocks.shape)
    return result[..., :length]


@cache
def _modes(count: int) -> tuple[Floats | None, Array]:
    """The modes of a stiff string of `count` cells with free ends, and the root of each one's bending energy.

    A little tension levels a field far from any data. Long axes use cosines, for which None stands.
    """
    if count > _LONGEST_DENSE:
        bend = (2 * np.sin(np.pi / 2 * np.arange(count) / count)) ** 2
        return None, np.sqrt(bend * (bend + _TENSION))
    slope, bend = (np.diff(np.eye(count), order, axis=0) for order in (1, 2))
    energies, modes = np.linalg.eigh(bend.T @ bend + _TENSION * slope.T @ slope)
    return modes.astype(np.float32), np.sqrt(np.maximum(energies, 0))


def _transform(field: Array, inverse: bool = False) -> Array:
    for axis, count in enumerate(field.shape):
        modes = _modes(count)[0]
        if modes is None:
            field = (fft.idct if inverse else fft.dct)(field, axis=axis, norm="ortho")
        else:
            field = (field.swapaxes(axis, -1) @ (modes.T if inverse else modes)).swapaxes(axis, -1)
    return field


def fit_smooth(
    values: Array, weights: Array, lengths: Sequence[float], start: Array | None = None, tolerance: float = _TOLERANCE
) -> Array:
    """The field `u` that minimises `sum w (u - values)^2 + mean(w) |L u|^2`, with `L = sum length^2 d2/dx2`.

    Conjugate gradients run on the modes of each axis, where the penalty is diagonal.
    """
    mean = float(weights.mean())
    if mean == 0:
        return np.zeros(values.shape, np.float32)
    bends = [length**2 * _modes(count)[1] for count, length in zip(values.shape, lengths, strict=True)]
    penalty = np.asarray(sum(np.ix_(*bends)) ** 2, np.float32)
    weight, values = (weights / mean).astype(np.float32), values.astype(np.float32)

    def normal(coefficients: Array) -> Array:
        return np.asarray(_transform(weight * _transform(coefficients, inverse=True)) + penalty * coefficients)

    first = np.full_like(values, np.mean(weight * values)) if start is None else start
    solution = _transform(first) / (1 + penalty / 100)
    residual = _transform(weight * values) - normal(solution)
    enough = tolerance * float(np.sum(weight * (values - first) ** 2)) + 1e-20
    direction, previous = np.zeros_like(solution), 1.0
    for _ in range(_MOST_STEPS):
        step = residual / (1 + penalty)
        size = float(np.vdot(step, residual))
        if size <= enough:
            break
        direction, previous = step + np.float32(size / previous) * direction, size
        image = normal(direction)
        along = np.float32(size / float(np.vdot(direction, image)))
        solution += along * direction
        residual -= along * image
    return _transform(solution, inverse=True)


def choose_lengths(values: Array, weights: Array, given: Sequence[float | None], outlier: float) -> list[float]:
    """The smoothing lengths, in time and across traces, that best predict strips of cells left out of the fit.

    Whole strips go, as errors run along events and down traces, and columns are merged in pairs. Lengths in
    `given` are kept. Errors beyond `outlier` count linearly.
    """
    merged = [2 if count >= 32 else 1 for count in values.shape[:-1]] + [1]
    total = cell_sums(weights, merged)
    values, weights = ratio(cell_sums(weights * values, merged), total), total
    held = np.asarray(sum(np.ix_(*(1 * (np.arange(count) % 8 // 2 == 1) for count in values.shape))) > 0)
    fitted, start = np.where(held, 0, weights), None
    errors: dict[tuple[int, int], float] = {}

    def lengths(octaves: tuple[int, int]) -> list[float]:
        free = [2.0 ** octaves[0]] * (values.ndim - 1) + [2.0 ** octaves[1]]
        return [ours if theirs is None else theirs for ours, theirs in zip(free, given, strict=True)]

    def error(octaves: tuple[int, int]) -> float:
        nonlocal start
        if octaves not in errors:
            field = fit_smooth(
                values,
                fitted,
                [n / size for n, size in zip(lengths(octaves), merged, strict=True)],
                start,
                _TRIAL_TOLERANCE,
            )
            errors[octaves] = float(np.sum((weights * np.hypot(field - values, outlier))[held], dtype=float))
            if errors[octaves] == min(errors.values()):
                start = field
        return errors[octaves]

    best = (1, 1)
    if None not in given or not weights[held].any() or not fitted.any():
        return lengths(best)
    moves = [(1, 1), (-1, -1), (1, 0), (0, 1), (-1, 0), (0, -1)]
    while True:
        here = error(best)
        near = ((best[0] + across, best[1] + down) for across, down in moves)
        better = next((to for to in near if min(to) >= -1 and max(to) <= 5 and error(to) < here), None)
        if better is None:
            return lengths(best)
        best = better
