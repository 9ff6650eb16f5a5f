"""The time shifts that a difference is aligned by, which must spare thin changes."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.core.arrays import Floats
from tlseis.loop.volume import Volume
from tlseis.shifts.measure import time_shifts
from tlseis.workflow.passes import Passes

_MEDIAN_PERIODS = 5
_MEDIAN_LINES = 5


Prepare = Callable[[Floats, Floats], Floats]
"""Takes blocks of the baseline and the monitor, and returns the monitor as it should be measured."""


class Shifts(NamedTuple):
    """Shifts in seconds on the baseline's times, and how well each is measured, from 0 to 1, if that is known."""

    shifts: Volume
    confidence: Volume | None = None


def measure_shifts(
    baseline: Volume,
    monitor: Volume,
    passes: Passes,
    *,
    dt: float,
    period: float,
    maxshift: float | None = None,
    prepare: Prepare | None = None,
) -> Shifts:
    """The shifts between two matched surveys whose holes are filled. `period` is the dominant one, in samples."""
    [shifts] = passes.blend(partial(_measure, dt, period, maxshift, prepare), [baseline, monitor], 1)
    return Shifts(Volume.of(smooth_across_lines(shifts.lines()), shifts.shape) if passes.volume else shifts)


def _measure(
    dt: float, period: float, maxshift: float | None, prepare: Prepare | None, baseline: Floats, monitor: Floats
) -> tuple[Floats]:
    monitor = prepare(baseline, monitor) if prepare else monitor
    shifts = time_shifts(baseline[0], monitor[0], dt, maxshift=maxshift)[None]
    return (lasting_shifts(shifts, period) * baseline.any(axis=-1, keepdims=True),)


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
