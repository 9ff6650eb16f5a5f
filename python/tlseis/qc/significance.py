"""Where a difference exceeds the noise, at a stated false-alarm rate.

The local power of the difference is divided by the power that noise would have there. The threshold on
that ratio comes from samples that are known to hold no change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, ratio
from tlseis.core.checks import survey_pair, within
from tlseis.core.errors import InputError
from tlseis.core.traces import dominant_period
from tlseis.qc.noise import PERIODS, TRACES, Line, Powers, cell_step, medians

BODY_RATE = 0.01
"""The false-alarm rate at which bodies are outlined, whatever that of the map."""
_FEWEST_EXCEEDANCES = 6
_OUTLIER = 0.4
_WIDEST = 16
_SHARES = (0.0, 0.15, 0.5, 0.85, 0.95, 0.99)
_SMOOTHER_NOISE = 2.5
"""How many times stronger noise may be than its rough part suggests. More lets a broad change pass for noise, and
less flags the deep, smooth noise of the Sleipner pair."""
_LONE_TRACE = 2.0
"""A trace with this many times its neighbours' noise power, or as many times less, is judged by its own."""
_MEDIAN = 0.8
"""The median of one trace's local power, over its mean."""
_SPIKE = 8.0
"""The power, over the noise's and over both neighbours', from which a cell is a spike."""
_NOT_NOISE = 6.0
"""A patch that reaches this many standard deviations is a spike or a change, and sets no threshold."""


def check_rate(rate: float) -> None:
    within("alarm", rate, 1e-6, 0.25)


@dataclass(frozen=True, eq=False)
class Judged:
    """A line's cells. `scores` are nearly normal where there is only noise, and NaN where nothing is known.

    `noise` is the power expected of noise in units of the line's scale, and `loudness` that of each trace over its
    neighbours'.
    """

    powers: Powers
    scores: Array
    noise: Array
    loudness: Array

    def on_samples(self, cells: Array) -> Array:
        return np.repeat(cells, self.powers.step, axis=1)[:, : self.powers.known.shape[1]]

    def flags(self, threshold: float) -> Bools:
        return np.asarray(self.on_samples(self.scores > threshold) & self.powers.known)


@dataclass(frozen=True)
class Detector:
    """`period` is in samples, and power is averaged over `traces`. `share` of the noise follows the local signal.

    `smoothness` is the noise's power over that of its rough part. Scores above `threshold` are significant, and those
    above `outline` make up bodies. An `exact` pair has no noise at all.
    """

    period: float
    exact: bool = False
    traces: int = TRACES
    share: float = 0.0
    smoothness: float | None = None
    threshold: float = 0.0
    outline: float = 0.0

    def independent(self, samples: float) -> float:
        """About how many independent scores so many samples give."""
        return samples / (3 * PERIODS * self.period * self.traces)

    def powers(self, line: Line) -> Powers:
        return Powers(line, self.period, self.exact, self.traces)

    def judge(self, powers: Powers) -> Judged:
        noise = powers.noise(self.share)
        if self.smoothness and (rough := powers.rough_noise(self.share)) is not None:
            noise = np.minimum(noise, np.float32(_SMOOTHER_NOISE * self.smoothness) * rough)
        noise = np.maximum(noise, powers.floor())
        own, loudness = _own_levels(powers, noise)
        lone = (loudness > _LONE_TRACE) | ((own > 0) & (own < 1 / _LONE_TRACE) & powers.recorded[:, 0])
        noise = np.maximum(noise * np.where(lone, own, 1)[:, None], powers.floor())
        if powers.errors is not None:
            noise += powers.errors
        support = powers.across(powers.support) + np.float32(1e-30)
        power = powers.across(_without_spikes(powers.squares / noise, powers.live)) / support
        # The cube root makes a sum of squares nearly normal (Wilson and Hilferty).
        scores = np.where(powers.live, (np.cbrt(power) - 1) * np.sqrt(support), np.nan)
        return Judged(powers, scores, noise, loudness)

    def __call__(self, line: Line) -> Bools:
        """The significant samples."""
        return self.judge(self.powers(line)).flags(self.threshold)


def _without_spikes(power: Array, live: Bools) -> Array:
    """A change shows on the next trace too, so no cell may tower over both its neighbours."""
    if len(power) < 3:
        return power
    padded = np.pad(np.where(live, power, -1), [(1, 1), (0, 0)], "reflect")
    beside = np.maximum(padded[2:], padded[:-2])
    return np.where((power > _SPIKE) & (power > _SPIKE * beside) & (beside >= 0), np.maximum(beside, 1), power)


def _own_levels(powers: Powers, noise: Array) -> tuple[Array, Array]:
    """Each trace's typical power over `noise`, and over that of the traces around it."""
    live = powers.live[:, ::2]
    own = medians(ratio(powers.squares[:, ::2], (powers.support * noise)[:, ::2]), live, 1) / np.float32(_MEDIAN)
    level = own * medians(noise[:, ::2], live, 1)
    usable = np.flatnonzero((own > 0) & powers.recorded[:, 0])
    loudness = np.ones(len(own), np.float32)
    if len(usable) > 2 * TRACES:
        around = ndimage.median_filter(level[usable], 4 * TRACES + 1, mode="mirror")
        loudness[usable] = level[usable] / np.maximum(around, powers.floor())
    return own, loudness


def calibrate(lines: Sequence[Line], rate: float) -> Detector:
    """The detector that flags `rate` of the quiet samples of these lines."""
    check_rate(rate)
    live = sum(int((line.live & line.quiet).sum()) for line in lines)
    if not live:
        raise InputError("no sample of the design window is live in both surveys; change min1= and max1=")
    exact = 10 * sum(int((line.differs & line.quiet).sum()) for line in lines) < live
    period = dominant_period(np.concatenate([x.baseline for x in lines]), np.concatenate([x.monitor for x in lines]))
    detector = Detector(period, exact, _width(lines))
    powers = [detector.powers(line) for line in lines]
    quiet = [line.quiet[:, :: cell_step(period)] & cells.live for line, cells in zip(lines, powers, strict=True)]

    def spread(share: float) -> float:
        some = powers[len(powers) // 4 :: max(len(powers) // 2, 1)]
        misfits = [(np.cbrt(x.power / np.maximum(x.noise(share), x.floor())) - 1)[x.live & x.recorded] for x in some]
        return float(np.minimum(np.abs(np.concatenate([*misfits, [0]])), _OUTLIER).mean())

    detector = replace(detector, share=min(_SHARES, key=spread))
    detector = replace(detector, smoothness=_smoothness(powers, quiet, detector.share))
    null = _Null([detector.judge(cells).scores for cells in powers], quiet, detector)
    return replace(detector, threshold=null.threshold(rate), outline=null.threshold(BODY_RATE))


def _width(lines: Sequence[Line]) -> int:
    """The traces to average over: more where the noise itself lasts over several."""
    likeness = []
    for line in lines:
        noise = np.sign(line.difference * (line.quiet & line.recorded[:, None]))  # signs, which no spike can sway
        pairs = noise[1:] * noise[:-1]
        likeness += [np.sin(np.pi / 2 * pairs.sum() / np.count_nonzero(pairs))] if pairs.any() else []
    length = (-4 * np.log(np.clip(np.median(likeness or [0]), 0.1, 0.999))) ** -0.5  # of a Gaussian smoothing
    return int(np.clip(round(2 * length), TRACES, max(min(_WIDEST, len(lines[0].baseline) // 16), TRACES)))


def _smoothness(powers: Sequence[Powers], quiet: Sequence[Bools], share: float) -> float | None:
    ratios = [
        (cells.noise(share) / rough)[where]
        for cells, where in zip(powers, quiet, strict=True)
        if where.any() and (rough := cells.rough_noise(share)) is not None
    ]
    return float(np.median(np.concatenate(ratios))) if ratios else None


class _Null:
    """The scores of noise alone: those of the quiet cells, but for patches that noise cannot have made."""

    def __init__(self, scores: Sequence[Array], quiet: Sequence[Bools], detector: Detector) -> None:
        everywhere = np.concatenate([values[~np.isnan(values)] for values in scores])
        low, self._middle = map(float, np.quantile(everywhere, [NormalDist().cdf(-1), 0.5]))
        self._deviation = self._middle - low
        kept = []
        for values, where in zip(scores, quiet, strict=True):
            patches, _ = ndimage.label(values > self._middle + 1.5 * self._deviation)
            strong = np.unique(patches[values > self._middle + _NOT_NOISE * self._deviation])
            kept.append(values[where & ~np.isin(patches, strong[strong > 0])])
        self._scores = np.concatenate([*kept, [self._middle]])
        self._independent = detector.independent(len(self._scores) * cell_step(detector.period))

    def threshold(self, rate: float) -> float:
        # Rates too small to count in the window are reached along a tail a little heavier than the normal one.
        counted = min(max(rate, _FEWEST_EXCEEDANCES / self._independent), 0.25)
        normal = NormalDist()
        tail = (normal.inv_cdf(rate) / normal.inv_cdf(counted)) ** 1.25
        middle, high = np.quantile(self._scores, [0.5, 1 - counted])
        counting = max(middle, 0) + (high - middle) * tail
        return max(float(counting), self._middle - normal.inv_cdf(rate) * self._deviation, 0.05)


def significant_change(baseline: ArrayLike, monitor: ArrayLike, window: slice, *, alarm: float = 0.01) -> Bools:
    """True where two matched sections, (traces, samples), differ by more than their noise.

    `window` holds samples with no change. Of other such samples, a share of about `alarm` is true.
    """
    first, second = survey_pair(baseline, monitor)
    if first.ndim != 2:
        raise InputError(f"the surveys have shape {first.shape}; sections of (traces, samples) are needed")
    quiet = np.zeros(first.shape, bool)
    quiet[:, slice(*window.indices(first.shape[1])[:2])] = True
    line = Line(first, second, quiet)
    return calibrate([line], alarm)(line)
