"""Differences that a whole survey shares: gain, delay, phase and spectrum.

The arguments are weighted windows of (gathers, traces, samples). Amplitudes are compared through each
survey's correlation with the baseline's next trace. Least squares would scale a noisy monitor down, and
its real changes with it; noise that the neighbour does not share leaves these ratios alone.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import block_sums, mean_power, parabola_peak, smooth, taper
from tlseis.qc.measures import energy

_FINE = 16
_BEYOND_CHANCE = 0.75
"""Unrelated traces of a few periods reach a correlation of 0.5 to 0.7 at some lag."""
_RUN = 16
"""Traces whose cross-spectra are summed before taking magnitudes: few enough to share a dip."""


def _spectra(*surveys: Array) -> tuple[int, list[Array]]:
    size = fft.next_fast_len(2 * surveys[0].shape[-1], True)
    return size, [fft.rfft(survey, size) for survey in surveys]


def _next_live(baseline: Array) -> Array:
    """For each trace the next live one of its gather, else the one before, else itself."""
    count = baseline.shape[-2]
    index, live = np.arange(count), baseline.any(axis=-1)
    after = np.minimum.accumulate(np.where(live, index, count)[..., ::-1], axis=-1)[..., ::-1]
    before = np.maximum.accumulate(np.where(live, index, -1), axis=-1)
    after, before = np.roll(after, -1, -1), np.roll(before, 1, -1)
    after[..., -1], before[..., 0] = count, -1
    chosen = np.where(after < count, after, np.where(before >= 0, before, index))
    return np.take_along_axis(baseline, chosen[..., None], -2)


def trace_gains(baseline: Array, monitor: Array) -> tuple[Array, Array]:
    """The logarithm of the gain that each monitor trace needs, whatever its delay and phase, and its weight."""
    size, (pilot, *surveys) = _spectra(_next_live(baseline), baseline, monitor)
    ours, theirs = (np.abs(fft.ifft(spectra * pilot.conj(), size)).max(axis=-1) for spectra in surveys)
    live = (ours > 0) & (theirs > 0)
    return np.log(np.where(live, ratio(ours, theirs), 1)), live * energy(baseline)


def common_gain(baseline: Array, monitor: Array, period: float) -> float:
    """The gain that the monitor needs, whatever its delay and phase."""
    size, (pilot, *surveys) = _spectra(_next_live(baseline), baseline, monitor)
    ours, theirs = (block_sums(spectra * pilot.conj(), (1, _RUN, 1)).astype(complex) for spectra in surveys)
    template = smooth(ours, [size / (3 * period)]).conj()
    peaks = [np.abs(fft.ifft((cross * template).sum(axis=(0, 1)), _FINE * size)).max() for cross in (ours, theirs)]
    if not all(peaks):
        return 1.0
    # Noise in one survey can put the gain no further than this from the ratio of their levels. Beyond it the
    # neighbour is a bad pilot: the gather is aliased, or the baseline's noise is coherent.
    levels = [energy(survey) for survey in (baseline, monitor)]
    crosses = surveys[0] * surveys[1].conj(), surveys[0] * surveys[1]  # the monitor backwards is alike only by chance
    best, chance = (np.abs(fft.ifft(cross, size)).max(axis=-1).sum(dtype=float) for cross in crosses)
    best, chance = (min(2 * x / (np.sqrt(levels[0] * levels[1]).sum() or 1), 1) for x in (best, chance))
    likeness = best if best > _BEYOND_CHANCE else max((best - chance) / (1.001 - chance), 1e-3)
    gain, equal = float(peaks[0] / peaks[1]), math.sqrt(levels[0].sum() / levels[1].sum())
    return gain if abs(math.log(gain / equal)) <= 0.03 - 1.3 * math.log(likeness) else equal


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values, axis=None)
    total = np.cumsum(weights.ravel()[order])
    return float(values.ravel()[order][np.searchsorted(total, total[-1] / 2)])


def common_delay(baseline: Array, monitor: Array, rotate: bool) -> tuple[float, float]:
    """The monitor's delay in samples and, with `rotate`, its phase in radians, fitted together."""
    size, (ours, theirs) = _spectra(baseline, monitor)
    cross = (theirs * ours.conj()).sum(axis=(0, 1), dtype=complex)
    reach = _FINE * (baseline.shape[-1] // 3)
    analytic = fft.ifft(cross, _FINE * size)[np.arange(-reach, reach + 1)]
    delay = (float(parabola_peak(np.abs(analytic) if rotate else analytic.real)) - reach) / _FINE
    at_peak = cross @ np.exp(2j * np.pi * delay / size * np.arange(len(cross)))
    return delay, float(np.angle(at_peak)) * rotate


def rotation_taps(phase: float, period: float) -> Array:
    """The filter that undoes a phase rotation."""
    lags = np.arange(-math.ceil(4 * period), math.ceil(4 * period) + 1)
    hilbert = ratio(2.0 * (lags % 2), np.pi * lags) * np.kaiser(len(lags), 5)
    return np.asarray(math.cos(phase) * (lags == 0) + math.sin(phase) * hilbert)


def shaping_taps(baseline: Array, monitor: Array, half: int) -> Array:
    """A filter of `2 half + 1` taps that gives the monitor the baseline's spectrum, and is 1 where noise rules."""
    size, (pilot, ours, theirs) = _spectra(_next_live(baseline), baseline, monitor)
    widths = [size / (2 * half)]

    def amplitude(spectra: Array) -> Array:
        return np.sqrt(mean_power(smooth(block_sums(spectra * pilot.conj(), (1, _RUN, 1)), widths)))

    cross = smooth((ours * theirs.conj()).mean(axis=(0, 1), dtype=complex), widths)
    powers = [np.maximum(smooth(mean_power(spectra), widths), 0) for spectra in (ours, theirs)]
    coherence = ratio(np.abs(cross) ** 2, powers[0] * powers[1] + 1e-10 * powers[0].max() * powers[1].max())
    trust = np.clip((coherence - 0.1) / 0.4, 0, 1)
    gain = np.clip(ratio(amplitude(ours), amplitude(theirs)), 0.05, 20)
    response = 1 + trust * (gain * np.exp(1j * np.angle(cross)) - 1)
    return np.asarray(fft.irfft(response, size)[np.arange(-half, half + 1)] * taper(2 * half + 1, half / 2))
