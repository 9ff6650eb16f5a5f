"""The design window cut in two, so that what is designed on one half is judged on the other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Floats, peak, ratio
from tlseis.core.traces import balance, dominant_period, live_samples, smooth, taper
from tlseis.matching.bounds import Bounds
from tlseis.matching.dips import gentle_share, signal_dip
from tlseis.matching.steps import Cube
from tlseis.matching.window import Sample, read_sample
from tlseis.qc.measures import energy

_TOLERATED = 0.3
"""The ratio of noise to signal at which a sample counts half. Less lets a few events decide, on repeated shots."""


def design_weights(baseline: Floats, monitor: Floats, period: float, dip: float | None) -> Floats:
    """How much each sample of a window counts, for surveys of like amplitude with peaks near 1.

    Strong and weak events count alike. Edges and mutes do not count, nor do events steeper than `dip`: a
    direct wave has delays of its own, which would be wrong for the reflections below.
    """
    live = live_samples(baseline) & live_samples(monitor)
    weights = balance([baseline * live, monitor * live], (8, 3 * period))
    if dip is not None:
        weights *= gentle_share(baseline * weights, period, dip)
    if not live.all():
        inner = ndimage.minimum_filter1d(live, 2 * round(period / 2) + 1)
        weights *= live * smooth(inner.astype(np.float32), [period / 2])
    return np.asarray(weights * taper(baseline.shape[-1], min(2 * period, baseline.shape[-1] / 6)))


def reliability(baseline: Floats, monitor: Floats, period: float) -> Floats:
    """For weighted windows: near 1 where the surveys are alike but for each trace's delay, phase and gain.

    Balancing raises the noise between a shot's arrivals to their level, and this lowers it again.
    """
    length = baseline.shape[-1]
    size = fft.next_fast_len(length + length // 3, True)
    ours, theirs = (fft.rfft(x, size) for x in (baseline, monitor))
    correlation = fft.ifft(theirs * ours.conj(), size)
    lags = np.abs(correlation).argmax(axis=-1)[..., None]
    turn = 2 * np.pi * fft.rfftfreq(size) * lags - np.angle(np.take_along_axis(correlation, lags, -1))
    aligned = fft.irfft(theirs * np.exp(1j * turn.astype(np.float32)), size)[..., :length]
    common, first, second = (smooth(x, (4, 2 * period)) for x in (baseline * aligned, baseline**2, aligned**2))
    misfit = 1 - np.clip(ratio(common, np.sqrt(np.abs(first * second))), 0, 1) ** 2
    return np.asarray(np.sqrt(_TOLERATED / (_TOLERATED + misfit / (1.05 - misfit))), np.float32)


class Trial:
    """A sample of the design window, in units of the baseline's peak, `scale`.

    `parts` are tapers in time: the early half, the late half and the whole. `deeper` is the baseline below
    the window, whose dips are the ones that matter. A `ragged` window is halved on each trace. With `sift`,
    samples count by their `reliability`; a network must see the noisy ones to learn from them.
    """

    def __init__(
        self, baseline: Floats, monitor: Floats, deeper: Floats, ragged: bool = False, sift: bool = False
    ) -> None:
        self.scale = peak(baseline)
        self.baseline, self.monitor = baseline / np.float32(self.scale), monitor / np.float32(self.scale)
        self.period = dominant_period(baseline, monitor)
        self.dip = None
        if baseline.shape[1] >= 16 and deeper.shape[-1] >= 4 * self.period and deeper.any():
            deeper = deeper / np.float32(peak(deeper))
            self.dip = signal_dip(deeper * balance([deeper], (8, 3 * self.period)), self.period)
        # Where the geology is flat, slight dips are still reflections.
        self.steepest = None if self.dip is None else max(self.dip, self.period / 16)
        alike = monitor / np.float32(peak(monitor))
        alike *= math.sqrt(energy(self.baseline).sum() / (energy(alike).sum() or 1))
        self.weights = design_weights(self.baseline, alike, self.period, self.steepest)
        if sift:
            self.weights *= reliability(self.baseline * self.weights, alike * self.weights, self.period)
        total = np.cumsum(np.square(self.weights * self.baseline).sum(axis=(0, 1), dtype=float))
        middle = np.clip(np.searchsorted(total, total[-1] / 2), len(total) // 4, 3 * len(total) // 4)
        time, ramp = np.arange(len(total)), min(self.period, middle)
        if ragged:
            inside = self.weights > 0
            middle = ratio(inside @ time, inside.sum(axis=-1))[..., None]
        late = np.sin(np.pi / 2 * np.clip((time - middle) / ramp + 0.5, 0, 1)) ** 2
        self.parts = [part.astype(np.float32) for part in (1 - late, late, np.ones(len(time)))]

    @classmethod
    def of(
        cls,
        baseline: Cube,
        monitor: Cube,
        window: slice,
        sample: Sample,
        bounds: Bounds | None = None,
        sift: bool = False,
    ) -> Trial:
        whole = read_sample(baseline, sample, slice(None))
        inside = np.concatenate([bounds.inside(tile, window) for tile in sample.tiles]) if bounds else True
        deeper = whole[..., window.stop : 3 * window.stop - 2 * window.start]
        return cls(
            whole[..., window] * inside, read_sample(monitor, sample, window) * inside, deeper, bool(bounds), sift
        )

    def weighted(self, monitor: Array, part: int) -> tuple[Array, Array]:
        weights = self.weights * self.parts[part]
        return self.baseline * weights, monitor * weights

    def held_out(self, monitors: Sequence[Array], traces: Array | slice = slice(None)) -> Array:
        """The NRMS of the monitors designed on the early and the late half, each on its other half."""
        scores = []
        for part, monitor in zip((1, 0), monitors, strict=False):
            ours, theirs = (survey[:, traces] for survey in self.weighted(monitor, part))
            misfit, first, second = (math.sqrt(energy(x).sum()) for x in (theirs - ours, ours, theirs))
            scores.append(200 * misfit / (first + second or 1))
        return np.array(scores)

    def planted(self, monitor: Array, part: int) -> Array:
        """A weak event in one half: its peak is three times the difference's rms, and it bends as the geology may."""
        time, times = np.arange(monitor.shape[-1]), self.parts[part] > 0.5
        if times.ndim > 1:
            times &= self.weights > 0
        counts = times.sum(axis=-1, keepdims=True)
        centre, swing = ratio((times * time).sum(axis=-1, keepdims=True), counts), max(counts.mean(), 1) / 6
        moveout = swing * np.sin(np.arange(monitor.shape[1]) * min(0.7 * (self.dip or 0) / swing, 0.1))
        squared = (np.pi / self.period * (time - centre - moveout[:, None])) ** 2
        misfit, weights = (np.square(self.weights * x) for x in (monitor - self.baseline, 1))
        level = np.sqrt(np.abs(ratio(*(smooth(x, (64, 6 * self.period)) for x in (misfit, weights)))))
        return np.asarray(3 * level * (1 - 2 * squared) * np.exp(-squared) * (monitor != 0), np.float32)
