"""Where a difference exceeds the noise, at a stated false-alarm rate.

The local power of the difference is divided by the power that noise would have there. The threshold on
that ratio comes from a window that is known to hold no change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.checks import survey_pair, within
from tlseis.core.errors import InputError
from tlseis.core.traces import dominant_period, live_samples, smooth

_TRACES = 4
_PERIODS = 0.7
"""The half-widths of the triangle that local power is averaged over."""
_TREND_PERIODS = 11
_ROUNDING = 1e-6
"""Differences below this share of a line's mean power are not told from interpolation errors."""
_FEWEST_EXCEEDANCES = 6
_OUTLIER = 0.4
_SHARES = (0.0, 0.1, 0.3, 0.6, 0.85, 0.95, 0.99)


def check_rate(rate: float) -> None:
    within("alarm", rate, 1e-6, 0.25)


@dataclass(frozen=True)
class Detector:
    """`period` is in samples. `share` of the noise follows the local signal power, and the rest is even."""

    period: float
    share: float = 0.0
    threshold: float = 0.0

    @property
    def step(self) -> int:
        return max(1, int(self.period / 4))

    def _cells(self, baseline: Floats, monitor: Floats) -> tuple[Array, Array, Array]:
        """The local power of difference and signal, and the live share of the samples behind each value."""
        scale, live = np.float32(peak(baseline, monitor)), live_samples(baseline) & live_samples(monitor)
        reach = max(round(_PERIODS * self.period), 2)

        def local(values: Array) -> Array:
            padded = np.pad(np.asarray(values * live, np.float64), [(_TRACES, _TRACES), (reach, reach)])
            cells = smooth(padded, [reach])[:, reach : -reach : self.step]
            return np.maximum(smooth(cells, [_TRACES, 1])[_TRACES:-_TRACES], 0)

        support = local(live) * live[:, :: self.step]
        difference, *surveys = (
            ratio(local((x / scale) ** 2), support) for x in (monitor - baseline, baseline, monitor)
        )
        return difference, np.minimum(*surveys), support

    def _excess(self, difference: Array, signal: Array, support: Array) -> Array:
        """How far each cell's power lies above the noise's, on a scale that is nearly normal. NaN where dead."""
        live = support > 0
        if not live.any():
            return np.full(live.shape, np.nan)
        level = signal[live].mean() or 1.0
        noise = 1 - self.share + self.share * signal / level
        width = int(_TREND_PERIODS * self.period / self.step) | 1
        for _ in range(2):  # medians, so that a change does not pass for noise
            trend = _medians(difference / noise, live, axis=0)
            known = np.flatnonzero(live.any(axis=0))
            trend[known] = ndimage.median_filter(trend[known], width, mode="mirror")
            noise = noise * np.maximum(
                smooth(np.interp(np.arange(len(trend)), known, trend[known]), [width / 4]), 1e-30
            )
            noise = noise * np.maximum(_medians(difference / noise, live, axis=1), 1e-6)[:, None]
        power = difference / np.maximum(noise, _ROUNDING * level)
        # The cube root makes a sum of squares nearly normal (Wilson and Hilferty).
        return np.where(live, (np.cbrt(power) - 1) * np.sqrt(support), np.nan)

    def __call__(self, baseline: Floats, monitor: Floats) -> Bools:
        """The significant samples of one line or gather, (traces, samples)."""
        flags = self._excess(*self._cells(baseline, monitor)) > self.threshold
        nearest = np.minimum((np.arange(baseline.shape[-1]) + self.step // 2) // self.step, flags.shape[1] - 1)
        return np.asarray(flags[:, nearest] & live_samples(baseline) & live_samples(monitor))


def _medians(values: Array, live: Bools, axis: int) -> Array:
    """Of the live values; zero where there are none."""
    middle = np.expand_dims(live.sum(axis=axis) // 2, axis)
    ordered = np.sort(np.where(live, values, np.inf), axis=axis)
    return np.where(live.any(axis=axis), np.take_along_axis(ordered, middle, axis).squeeze(axis), 0)


def calibrate(lines: Sequence[tuple[Floats, Floats]], window: slice, rate: float) -> Detector:
    """The detector that flags `rate` of the samples in `window` of these pairs of matched lines."""
    check_rate(rate)
    detector = Detector(dominant_period(*(np.concatenate(surveys) for surveys in zip(*lines, strict=True))))
    quiet = slice(-(-window.start // detector.step), -(-window.stop // detector.step))
    cells = [detector._cells(*pair) for pair in lines]

    def scores(share: float, part: slice) -> Array:
        values = np.concatenate([replace(detector, share=share)._excess(*line)[:, part].ravel() for line in cells])
        return values[~np.isnan(values)]

    def spread(share: float) -> float:
        return float(np.minimum(np.abs(scores(share, slice(None))), _OUTLIER).mean())

    if not len(scores(0, quiet)):
        raise InputError("no sample of the design window is live in both surveys; change min1= and max1=")
    share = min(_SHARES, key=spread)
    null = scores(share, quiet)
    independent = len(null) * detector.step / (2 * _PERIODS * detector.period * 1.5 * _TRACES)
    # Rates too small to count in the window are reached along a tail a little heavier than the normal one.
    counted = min(max(rate, _FEWEST_EXCEEDANCES / independent), 0.25)
    tail = (NormalDist().inv_cdf(rate) / NormalDist().inv_cdf(counted)) ** 1.25
    middle, high = np.quantile(null, [0.5, 1 - counted])
    return replace(detector, share=share, threshold=max(float(max(middle, 0) + (high - middle) * tail), 0.05))


def significant_change(baseline: ArrayLike, monitor: ArrayLike, window: slice, *, alarm: float = 0.01) -> Bools:
    """True where two matched sections, (traces, samples), differ by more than their noise.

    `window` holds samples with no change. Of other such samples, a share of about `alarm` is true.
    """
    first, second = survey_pair(baseline, monitor)
    if first.ndim != 2:
        raise InputError(f"the surveys have shape {first.shape}; sections of (traces, samples) are needed")
    return calibrate([(first, second)], slice(*window.indices(first.shape[1])[:2]), alarm)(first, second)
