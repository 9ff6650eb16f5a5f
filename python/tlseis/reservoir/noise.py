"""The noise of a difference, measured by medians so that the change itself does not count."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from tlseis.core.arrays import Array, Bools
from tlseis.modelling.wavelet import Wavelet

_PERIODS = 6
"""The length of a window in time. Longer ones resolve the low frequencies; shorter ones avoid the change."""
_TRACES = 32
_MOST_WINDOWS = 2048
_TIME_FLOOR, _LATERAL_FLOOR = 1e-3, 3e-3
"""No part of a spectrum is trusted to be quieter than this share of its peak, for the wavelet is never exact.
On layered models with noise in the wavelet's band, ten times less gains nothing."""
_HEADROOM, _DISTRUST = 2.0, 10.0
"""Power over this multiple of what a thin bed and the noise give counts this many times as noise, for it is coherent.
Set on Sleipner, and on layered models inverted with a wavelet 20% too low in frequency."""
_MEDIAN_COMPLEX, _MEDIAN_REAL = np.log(2), 0.455
"""The median of a noise coefficient's power, over its mean."""


@dataclass(frozen=True, eq=False)
class Noise:
    """Power at even steps from zero to Nyquist: in `time`, and with a mean of 1 along lines and along traces.

    `unexplained` is power in time that the change has but its wavelet could not make. It is not fitted either.
    """

    time: Array
    lateral: tuple[Array, Array]
    unexplained: Array

    @property
    def variance(self) -> float:
        return float(self.time.mean())

    def spectrum(self, shape: tuple[int, ...]) -> Array:
        """The power of each coefficient of `Spectral(shape)`."""
        lines, traces = (_at(np.arange(n) / (2 * n), power) for n, power in zip(shape, self.lateral, strict=False))
        across = np.outer(lines, traces)
        across += _LATERAL_FLOOR * across.max()
        across = across[..., None].astype(np.float32)
        along, beyond = (
            _at(fft.rfftfreq(shape[2]), power).astype(np.float32) for power in (self.time, self.unexplained)
        )
        return np.asarray(across * (along + _TIME_FLOOR * along.max()) + np.maximum(across, 1) * beyond)


def _at(frequencies: Array, power: Array) -> Array:
    return np.asarray(np.interp(frequencies, np.linspace(0, 0.5, len(power)), power))


def _median_power(values: Array, live: Bools, axis: int, length: int) -> Array:
    """The median periodogram along `axis`, of the windows that are most nearly all live."""
    length = min(length, values.shape[axis]) // 2 * 2
    if length < 4:
        return np.ones(2)
    windows, alive = (
        sliding_window_view(np.moveaxis(array, axis, -1), length, -1)[..., :: length // 2, :]
        for array in (values, live)
    )
    cover = alive.sum(axis=-1)
    chosen = np.flatnonzero(cover >= 0.8 * cover.max())
    chosen = chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), _MOST_WINDOWS)).astype(int)]
    taper = np.hanning(length + 2)[1:-1]
    spectra = fft.rfft(windows[np.unravel_index(chosen, cover.shape)] * taper)
    power = np.median(np.abs(spectra) ** 2, axis=0) / (taper @ taper)
    power[1:-1] /= _MEDIAN_COMPLEX
    power[[0, -1]] /= _MEDIAN_REAL
    return np.asarray(power)


def _beyond_wavelet(difference: Array, noise: Array, wavelet: Wavelet, dt: float) -> Array:
    """The power of the loudest windows, above the wavelet's mean frequency, that no thin bed could give.

    It comes from an error in the wavelet or from warping, and fitting it would take huge oscillations.
    """
    length = 2 * (len(noise) - 1)
    if length < 4:
        return np.zeros(len(noise))
    windows = sliding_window_view(difference, length, -1)[..., :: length // 2, :]
    taper = np.hanning(length + 2)[1:-1]
    energy = np.einsum("...i,...i,i->...", windows, windows, taper.astype(np.float32) ** 2)
    loudest = np.argsort(energy, axis=None)[-min(energy.size // 50 + 1, _MOST_WINDOWS) :]
    power = np.mean(np.abs(fft.rfft(windows[np.unravel_index(loudest, energy.shape)] * taper)) ** 2, 0) / (
        taper @ taper
    )
    frequencies = fft.rfftfreq(length, dt)
    shape, ratio = np.abs(wavelet.spectrum(frequencies)) ** 2, frequencies / wavelet.mean_frequency
    possible = _HEADROOM * (power.sum() / shape.sum() * shape * ratio**2 + noise)
    return np.asarray(_DISTRUST * np.maximum(power - possible, 0) * (ratio > 1))


def measure_noise(difference: Array, live: Bools, wavelet: Wavelet, dt: float, least: float) -> Noise:
    """The noise of (lines, traces, samples), made up with white noise to an rms of at least `least`."""
    time = _median_power(difference, live, 2, round(_PERIODS / (wavelet.mean_frequency * dt)))
    added = max(least**2 - time.mean(), 0)
    share = time.mean() / (time.mean() + added)

    def lateral(axis: int) -> Array:
        power = _median_power(difference, live, axis, _TRACES)
        return np.asarray(share * power / power.mean() + 1 - share) if power.any() else np.ones(2)

    return Noise(time + added, (lateral(0), lateral(1)), _beyond_wavelet(difference, time, wavelet, dt))
