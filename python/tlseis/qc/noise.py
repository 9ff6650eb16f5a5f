"""The power that noise alone would give a difference, on a grid of cells one trace wide."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.traces import live_samples, smooth

TRACES = 4
PERIODS = 0.7
"""The half-widths of the triangle that local power is averaged over, where noise differs from trace to trace."""
_TREND_PERIODS = 11
"""The length of the running median in time. A change of under half of it leaves the noise level alone."""
_STRONG = 3.0
"""Cells with this many times the noise's power are left out of its second estimate."""
_ROUNDING = 1e-6
"""Differences below this share of a line's mean power are not told from interpolation errors."""


@dataclass(frozen=True, eq=False)
class Line:
    """One matched line or gather, (traces, samples). `quiet` marks the samples that hold no change.

    `filled` marks recovered traces, and `errors` is the standard error that recovery adds to the difference.
    """

    baseline: Floats
    monitor: Floats
    quiet: Bools
    filled: Bools | None = None
    errors: Floats | None = None

    @cached_property
    def difference(self) -> Floats:
        return self.monitor - self.baseline

    @cached_property
    def live(self) -> Bools:
        return live_samples(self.baseline) & live_samples(self.monitor)

    @cached_property
    def differs(self) -> Bools:
        """Where the processing has not blanked the difference. Noise never gives two zeros in a row."""
        return self.live & live_samples(self.difference)

    @cached_property
    def scale(self) -> np.float32:
        return np.float32(peak(self.baseline, self.monitor))

    @property
    def recorded(self) -> Bools:
        return np.ones(len(self.baseline), bool) if self.filled is None else ~self.filled


def time_sums(values: Array, step: int) -> Array:
    """Sums over runs of `step` samples. The last run may be shorter."""
    whole = values.shape[-1] // step * step
    sums = values[..., :whole].reshape(*values.shape[:-1], whole // step, step) @ np.ones(step, np.float32)
    if whole == values.shape[-1]:
        return np.asarray(sums)
    return np.concatenate([sums, values[..., whole:].sum(-1, np.float32, keepdims=True)], axis=-1)


def triangle(values: Array, width: int, axis: int) -> Array:
    """A weighted mean of half-width `width`, with zeros beyond the ends."""
    weights = (width - np.abs(np.arange(1 - width, width))) / np.float32(width**2)
    if axis == 1:
        return np.asarray(ndimage.correlate1d(values, weights, 1, mode="constant"))
    total = values * np.float32(weights[width - 1])
    for lag in range(1, width):
        part = values * np.float32(weights[width - 1 + lag])
        total[lag:] += part[:-lag]
        total[:-lag] += part[lag:]
    return total


def medians(values: Array, usable: Bools, axis: int) -> Array:
    """Of the usable values; zero where there are none."""
    count = usable.sum(axis=axis, keepdims=True)
    ordered = np.sort(np.where(usable, values, np.inf), axis=axis)
    low, high = (np.take_along_axis(ordered, np.maximum(at, 0), axis) for at in ((count - 1) // 2, count // 2))
    return np.asarray(np.where(count > 0, low, 0) / 2 + np.where(count > 0, high, 0) / 2).squeeze(axis)


def nonzero(marked: Bools) -> tuple[Array, Array]:
    """`np.nonzero` of a section, several times faster."""
    return np.divmod(np.flatnonzero(marked), marked.shape[1])


def cell_step(period: float) -> int:
    """The samples in a cell."""
    return max(1, round(period / 3))


class Powers:
    """Local mean squares of a line, in units of its `scale`. If it is `exact`, a zero difference is a measurement."""

    def __init__(self, line: Line, period: float, exact: bool, traces: int = TRACES) -> None:
        self.step, self.traces = cell_step(period), traces
        self._reach = max(round(PERIODS * period / self.step), 2)
        self._trend = int(_TREND_PERIODS * period / self.step) | 1
        self.known = line.live if exact else line.differs
        weight = self.known.astype(np.float32)
        self.live = time_sums(weight, self.step) > 0
        self.support = self._down(weight) * self.live
        self.recorded = line.recorded[:, None]
        weight /= line.scale
        difference = line.difference * weight
        self.squares = self._down(np.square(difference)) * self.live
        self.errors = None if line.errors is None else ratio(self._down((line.errors * weight) ** 2), self.support)
        self.signal = self._mean(
            np.minimum(*(self._down((x * weight) ** 2) for x in (line.baseline, line.monitor))), True
        )
        self.level = float(self.signal[self.live].mean()) if self.signal.any() else 1.0
        # Noise that follows a reflection spreads a little further than the reflection does.
        self._echo = ratio(
            *(triangle(x, self._reach + 1, 1) for x in (self.signal * self.live, self.live * np.float32(1)))
        )
        if not (self.live & self.recorded).any():  # nothing was recorded twice, so the filled traces must serve
            self.recorded = np.ones_like(self.recorded)
        self.power = self._mean(self.squares, self.recorded)
        # What neighbouring traces do not share is noise, however broad a change may be.
        flanked = np.zeros_like(self.recorded)
        flanked[1:-1] = self.recorded[:-2] & self.recorded[1:-1] & self.recorded[2:]
        difference[1:-1] -= (difference[:-2] + difference[2:]) / 2
        self.rough_squares, self._flanked = self._down(np.square(difference)) * self.live, flanked

    def _down(self, values: Array) -> Array:
        return triangle(time_sums(values, self.step), self._reach, 1) / np.float32(self.step)

    def across(self, cells: Array) -> Array:
        return triangle(cells, self.traces, 0)

    def _mean(self, sums: Array, traces: Bools | bool) -> Array:
        weight = self.live & traces
        return self.across(sums * weight) / (self.across(self.support * weight) + np.float32(1e-30))

    def noise(self, share: float) -> Array:
        """A level for each time, times one for each trace. `share` of it follows the local signal power."""
        return self._separable(self.power, self.live & self.recorded, share)

    def rough_noise(self, share: float) -> Array | None:
        """Likewise for the part that differs from trace to trace; None where too few traces are adjacent."""
        if 4 * self._flanked.sum() < self.recorded.sum() or self._flanked.sum() < TRACES:
            return None
        return self._separable(self._mean(self.rough_squares, self._flanked), self.live & self._flanked, share)

    def floor(self) -> np.float32:
        return np.float32(max(_ROUNDING * self.level, 1e-30))

    def _separable(self, power: Array, usable: Bools, share: float) -> Array:
        noise = np.asarray(1 - share + np.float32(share / self.level) * self._echo, np.float32)
        tiny = np.float32(1e-3) * self.floor()
        if not usable.any():
            return noise * tiny
        for second in False, True:
            if second:
                weak = usable & (power < _STRONG * noise)
                usable = weak if 4 * weak.sum() > usable.sum() else usable
            by_time = _carried(medians((power / noise)[::2].T, usable[::2].T, 1), usable[::2].any(axis=0), self._trend)
            noise = noise * np.maximum(smooth(by_time, [self._trend / 4]), 1e-6 if second else tiny)
            by_trace = _carried(medians((power / noise)[:, ::2], usable[:, ::2], 1), usable[:, ::2].any(axis=1), 1)
            noise = np.maximum(noise * by_trace[:, None], tiny)
        return noise


def _carried(values: Array, known: ArrayLike, width: int) -> Array:
    """The running median of the known values, carried across the others."""
    at = np.flatnonzero(known)
    if not len(at):
        return np.ones(len(values), np.float32)
    level = ndimage.median_filter(values[at], min(width, 2 * len(at) - 1), mode="mirror") if width > 1 else values[at]
    return np.interp(np.arange(len(values)), at, level).astype(np.float32)
