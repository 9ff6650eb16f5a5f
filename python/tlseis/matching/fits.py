"""The linear stages of cross-equalization. Each improves a correction on one part of a trial."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tlseis.core import parallel
from tlseis.core.arrays import Array, peak
from tlseis.matching import statics, wavelet
from tlseis.matching.correction import Correction
from tlseis.matching.statics import Spread
from tlseis.matching.trial import Trial, design_weights
from tlseis.matching.window import Cube, gather_of


def fit_gain(trial: Trial, correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
    scale = peak(monitor)
    gain = wavelet.common_gain(*trial.weighted(monitor / np.float32(scale), part), trial.period) / scale
    return correction.filtered(np.array([gain])), f"times {gain:.4g}"


def fit_delay(
    trial: Trial, dt: float, rotate: bool, correction: Correction, monitor: Array, part: int
) -> tuple[Correction, str]:
    total, phase = correction.delay, 0.0
    for _ in range(3):  # the weights do not move with the events, which biases a first large estimate
        delay, turn = wavelet.common_delay(*trial.weighted(monitor, part), rotate)
        total, phase = total + delay, phase + turn
        improved = replace(correction, delay=total)
        if rotate:
            improved = improved.filtered(wavelet.rotation_taps(phase, trial.period))
        if abs(delay) < 0.005 * trial.period and abs(turn) < 0.03:
            break
        monitor = improved.apply(trial.monitor)
    late = f"{1000 * total * dt:.3g} ms late"
    return improved, f"{math.degrees(phase):.0f} degrees, and then {late}" if rotate else late


def fit_spectrum(
    trial: Trial, periods: float, correction: Correction, monitor: Array, part: int
) -> tuple[Correction, str]:
    half = max(round(min(periods * trial.period, monitor.shape[-1] / 4)), 2)
    for _ in range(3):  # smoothing flattens each estimate, so a strong difference takes several
        correction = correction.filtered(wavelet.shaping_taps(*trial.weighted(monitor, part), half))
        monitor = correction.apply(trial.monitor)
    return correction, ""


@dataclass(frozen=True)
class Layout:
    """How values of single traces are pooled: over `width` traces, or by source and by receiver."""

    width: int
    spread: Spread | None

    def __str__(self) -> str:
        return "surface-consistent" if self.spread else f"over {self.width} traces" if self.width > 1 else "per trace"

    def delays(self, baseline: Array, monitor: Array, period: float) -> tuple[Array, Array]:
        return statics.trace_delays(baseline, monitor, period, 1 if self.spread else self.width)

    def pool_delays(self, delays: Array, weights: Array, gathers: Array) -> Array:
        return (self._by_station(delays, weights, gathers) if self.spread else delays).astype(np.float32)

    def pool_gains(self, logs: Array, weights: Array, gathers: Array) -> Array:
        if weights.any():  # the common level is the gain stage's: noise biases that of single traces
            logs = logs - wavelet.weighted_median(logs, weights)
        if self.spread:
            return np.exp(self._by_station(logs, weights, gathers), dtype=np.float32)
        return np.exp(statics.smooth_across(logs, weights, self.width), dtype=np.float32)

    def _by_station(self, values: Array, weights: Array, gathers: Array) -> Array:
        assert self.spread
        return statics.surface_consistent(values, weights, self.spread.stations(gathers, values.shape[1]), self.width)


def fit_statics(
    trial: Trial, dt: float, gathers: Array, layout: Layout, correction: Correction, monitor: Array, part: int
) -> tuple[Correction, str]:
    delays = layout.pool_delays(*layout.delays(*trial.weighted(monitor, part), trial.period), gathers)
    return replace(correction, delays=delays), f"{layout}, {1000 * dt * delays.std():.2g} ms rms"


def fit_balance(
    trial: Trial, gathers: Array, layout: Layout, correction: Correction, monitor: Array, part: int
) -> tuple[Correction, str]:
    gains = layout.pool_gains(*wavelet.trace_gains(*trial.weighted(monitor, part)), gathers)
    return replace(correction, gains=gains), f"{layout}, {np.log(gains).std():.0%} rms"


def extend_statics(
    baseline: Cube,
    monitor: Cube,
    window: slice,
    trial: Trial,
    shared: Correction,
    timing: Layout | None,
    levels: Layout | None,
) -> Correction:
    """`shared`, with the delays and gains of every gather, pooled as the trial chose."""
    measured = np.zeros((4, *baseline.shape[:2]), np.float32)

    def measure(index: int) -> None:
        ours, theirs = (gather_of(cube, index, window)[None] / np.float32(trial.scale) for cube in (baseline, monitor))
        theirs = shared.apply(theirs)
        weights = design_weights(ours, theirs, trial.period, trial.steepest)
        if timing:
            measured[:2, index : index + 1] = timing.delays(ours * weights, theirs * weights, trial.period)
        if levels:
            measured[2:, index : index + 1] = wavelet.trace_gains(ours * weights, theirs * weights)

    gathers = np.arange(baseline.shape[0])
    parallel.each(measure, gathers.tolist())
    return replace(
        shared,
        delays=timing.pool_delays(measured[0], measured[1], gathers) if timing else None,
        gains=levels.pool_gains(measured[2], measured[3], gathers) if levels else None,
    )
