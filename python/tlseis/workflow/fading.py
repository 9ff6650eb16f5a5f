"""The ends of traces, where a difference means nothing: past the record, and in mutes."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Floats

_ABRUPT = 1e-3
_NEGLIGIBLE = 0.02
"""A shift, in samples, that moves nothing in from beyond the record."""


def fade_ends(baseline: Floats, monitor: Floats, moves: Array, ringing: float) -> Floats:
    """The monitor, turning into the baseline where it was made from unrecorded times, or either survey is muted.

    `moves` are the shifts of each trace's first and last sample, and filters reach `ringing` samples further.
    """
    time = np.arange(baseline.shape[-1], dtype=np.float32)
    weight: Array = ~(_muted(baseline) | _muted(monitor))
    for move, inward in (moves[..., :1], time), (-moves[..., 1:], time[::-1]):
        reach = np.maximum(ringing, 3 * (np.abs(move) > _NEGLIGIBLE))
        weight = weight * np.where(reach > 0, np.clip((inward + np.minimum(move, 0)) / np.maximum(reach, 1), 0, 1), 1)
    return np.where(weight < 1, baseline + np.square(weight) * (monitor - baseline), monitor).astype(np.float32)


def _muted(traces: Floats) -> Array:
    """Zeros at either end that the samples leave abruptly. Those that a modelled wavelet dies away into are data."""
    size, time = np.abs(traces), np.arange(traces.shape[-1])
    loud = size > _ABRUPT * size.max(axis=-1, keepdims=True)
    muted = np.zeros(traces.shape, bool)
    for turn in slice(None), slice(None, None, -1):
        first, first_loud = ((x[..., turn]).argmax(axis=-1)[..., None] for x in (size > 0, loud))
        muted[..., turn] |= (time < first) & (first > 1) & (first_loud - first < 3)
    return muted
