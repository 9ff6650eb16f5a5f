"""Moving samples from one regular axis to another."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis

TOLERANCE = 2e-3
"""Two positions closer than this share of a sample are the same."""

_KAISER = 6.0


def positions(source: Axis, target: Axis) -> Array:
    """Each sample of `target` as an index into `source`: whole where it nearly is."""
    index = (target.values - source.o) / source.d
    return np.where(np.abs(index - np.rint(index)) < TOLERANCE, np.rint(index), index)


def sinc_taps(index: Array, length: int, reach: int, stretch: float = 1) -> tuple[Array, Array]:
    """For each fractional index, the samples that a windowed sinc reads and their weights.

    `stretch` lowers the cut-off by that factor. Past its ends the series continues by odd reflection.
    """
    half = int(np.ceil(reach * stretch))
    taps = np.floor(index).astype(int)[:, None] + np.arange(1 - half, half + 1)
    distance = taps - index[:, None]
    weights = np.sinc(distance / stretch) * np.i0(_KAISER * np.sqrt(np.maximum(1 - (distance / half) ** 2, 0)))
    weights /= weights.sum(axis=1, keepdims=True)
    edge = np.clip(taps, 0, length - 1)
    ends = [2 * (weights * beyond).sum(axis=1) for beyond in (taps < 0, taps >= length)]
    mirrored = np.clip(2 * edge - taps, 0, length - 1)
    return (
        np.column_stack([mirrored, np.zeros(len(index), int), np.full(len(index), length - 1)]),
        np.column_stack([np.where(taps == edge, weights, -weights), *ends]).astype(np.float32),
    )


def resample(traces: Floats, source: Axis, target: Axis) -> Floats:
    """Traces, with `source` last, on `target`: zero outside `source` and in mutes, and free of aliasing.

    Samples are copied unchanged where the two axes share them.

    >>> resample(np.float32([1, 2, 3]), Axis(3), Axis(3, 1, 1))
    array([2., 3., 0.], dtype=float32)
    """
    index = positions(source, target)
    inside = (index >= 0) & (index <= source.n - 1)
    index, stretch = index[inside], max(abs(target.d / source.d), 1)
    result = np.zeros((*traces.shape[:-1], target.n), np.float32)
    below, above = np.floor(index).astype(int), np.ceil(index).astype(int)
    if stretch < 1 + TOLERANCE and (below == above).all():
        result[..., inside] = traces[..., below]
        return result
    columns = np.ascontiguousarray(traces.reshape(-1, source.n).T)
    values = np.zeros((len(index), columns.shape[1]), np.float32)
    for taps, weights in zip(*(part.T for part in sinc_taps(index, source.n, 12, stretch)), strict=True):
        values += weights[:, None] * columns[taps]
    values[(columns[below] == 0) & (columns[np.where(above > below, above, np.maximum(below - 1, 0))] == 0)] = 0
    result[..., inside] = values.T.reshape(*traces.shape[:-1], -1)
    return result
