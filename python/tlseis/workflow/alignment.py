"""What aligning for a difference needs beyond time shifts: to spare thin changes, and to distrust edges."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.core.arrays import Array, Floats

_MEDIAN_PERIODS = 5
_MEDIAN_LINES = 5
_ABRUPT = 1e-3
_NEGLIGIBLE = 0.02
"""A shift, in samples, that moves nothing in from beyond the record."""


def lasting_shifts(shifts: Floats, period: float) -> Floats:
    """The running median of `shifts` in time, over a few periods of `period` samples.

    A delay gained in a reservoir stays with every later reflection, and a median keeps such a step. A new
    reflection only bends the phase around itself, and aligning on that bump would eat the change.
    """
    step = max(int(period / 4), 1)
    half, coarse = max(round(_MEDIAN_PERIODS * period / step / 2), 1), shifts[..., ::step]
    margin = min(round(period / step), coarse.shape[-1] // 4)  # the last period's shifts are extrapolated
    padded = np.clip(np.arange(-half, coarse.shape[-1] + half), margin, coarse.shape[-1] - 1 - margin)
    bumps = np.empty(coarse.shape, np.float32)
    for line, found in zip(coarse.reshape(-1, *coarse.shape[-2:]), bumps.reshape(-1, *coarse.shape[-2:]), strict=True):
        windows = sliding_window_view(line[:, padded], 2 * half + 1, axis=-1)
        found[:] = line - np.sort(windows, axis=-1)[..., half]
    below, part = np.divmod(np.arange(shifts.shape[-1]), step)
    left, right = bumps[..., below], bumps[..., np.minimum(below + 1, coarse.shape[-1] - 1)]
    return np.asarray(shifts - left - (right - left) * (part / step).astype(np.float32))


def smooth_across_lines(lines: Iterable[Floats]) -> Iterator[Floats]:
    """The running median of shifts across lines, which keeps a plume's edge. All-zero traces take no part."""
    reach = _MEDIAN_LINES // 2
    held: deque[Floats | None] = deque([None] * reach, _MEDIAN_LINES)
    for line in itertools.chain(lines, [None] * reach):
        held.append(line)
        if len(held) == _MEDIAN_LINES and (middle := held[reach]) is not None:
            near = [middle if x is None else np.where(x.any(axis=-1, keepdims=True), x, middle) for x in held]
            yield np.sort(np.stack(near, axis=-1))[..., reach] * middle.any(axis=-1, keepdims=True)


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
