"""Measures of how alike two sets of traces are. All sums are in float64, so no amplitude overflows."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, ratio
from tlseis.core.checks import survey_pair, within

PREDICTABILITY_LAG = 0.04
"""The largest lag of predictability's correlations, in seconds."""


def energy(traces: Array) -> Array:
    """The sum of squares of each trace."""
    return np.asarray(np.einsum("...t,...t->...", traces, traces, dtype=np.float64))


def decibels(signal: float, noise: float) -> float:
    """The ratio of two energies in dB: infinite where there is no noise."""
    if noise == 0 or signal == 0:
        return math.inf if noise == 0 else -math.inf
    return 10 * math.log10(signal / noise)


def snr(reference: ArrayLike, estimate: ArrayLike) -> float:
    """`20 log10(|reference| / |reference - estimate|)`, in dB.

    >>> round(snr([3.0, 4.0], [3.0, 4.5]), 1)
    20.0
    """
    truth, other = survey_pair(reference, estimate)
    return decibels(float(energy(truth).sum()), float(energy(truth - other).sum()))


def live_traces(baseline: Array, monitor: Array) -> Array:
    """The traces that hold samples in both surveys."""
    return np.asarray(baseline.any(axis=-1) & monitor.any(axis=-1))


def nrms_map(baseline: Array, monitor: Array) -> Array:
    """`200 rms(a - b) / (rms(a) + rms(b))` of each trace, in percent; zero where either is dead."""
    total = np.sqrt(energy(baseline)) + np.sqrt(energy(monitor))
    return ratio(200 * np.sqrt(energy(monitor - baseline)) * live_traces(baseline, monitor), total)


def predictability_map(baseline: Array, monitor: Array, lags: int) -> Array:
    """`100 sum(ab^2) / sum(aa bb)` of each trace, over correlations at lags of up to `lags` samples."""
    within("lags", lags, 0)
    lags = min(lags, baseline.shape[-1] - 1)
    size = 1 << (baseline.shape[-1] + lags - 1).bit_length()
    a, b = (np.fft.rfft(traces.astype(np.float64), size) for traces in (baseline, monitor))
    kept = np.arange(-lags, lags + 1)
    ab, aa, bb = (np.fft.irfft(x * y.conj(), size)[..., kept] for x, y in ((a, b), (a, a), (b, b)))
    return np.asarray(np.clip(100 * ratio(energy(ab), (aa * bb).sum(axis=-1)), 0, 100))


def compare(reference: Array, data: Array, lags: int) -> tuple[float, float, int, Array, Array]:
    """One gather's share of the scores: the energies of signal and misfit, the live count, and both maps."""
    signal, noise = (float(energy(traces).sum()) for traces in (reference, data - reference))
    live = int(live_traces(reference, data).sum())
    return signal, noise, live, nrms_map(reference, data), predictability_map(reference, data, lags)


def _mean_over_live(values: Array, baseline: Array, monitor: Array) -> float:
    live = live_traces(baseline, monitor)
    return float(values[live].mean()) if live.any() else 0.0


def nrms(baseline: ArrayLike, monitor: ArrayLike) -> float:
    """Normalised rms difference in percent (Kragh and Christie, 2002), averaged over live traces.

    >>> round(nrms([[1.0, -1.0]], [[-1.0, 1.0]]))
    200
    """
    pair = survey_pair(baseline, monitor)
    return _mean_over_live(nrms_map(*pair), *pair)


def predictability(baseline: ArrayLike, monitor: ArrayLike, *, lags: int = 10) -> float:
    """Predictability in percent, averaged over live traces. A gain leaves it at 100."""
    pair = survey_pair(baseline, monitor)
    return _mean_over_live(predictability_map(*pair, lags), *pair)
