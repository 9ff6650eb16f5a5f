"""A wavelet from the seismic alone, and what a wavelet's scale implies."""

from __future__ import annotations

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, peak
from tlseis.core.errors import InputError
from tlseis.core.traces import balance, dominant_period, mean_power, taper, without_bias
from tlseis.modelling.convolution import wavelet_response
from tlseis.modelling.wavelet import Wavelet

_HALF_LENGTH = 3.0  # periods
_USUAL_REFLECTIVITY = 0.04
"""The rms of the reflection coefficients of sediments, in samples of `_USUAL_INTERVAL` seconds."""
_USUAL_INTERVAL = 0.004


def rotate(samples: Array, degrees: float) -> Array:
    """Traces with their phase advanced: cos(wt) becomes cos(wt + phase)."""
    length = fft.next_fast_len(4 * samples.shape[-1], real=True)
    turned = fft.irfft(fft.rfft(samples, length) * np.exp(1j * np.radians(degrees)), length)
    return np.asarray(turned[..., : samples.shape[-1]])


def implied_strength(traces: Array, dt: float, wavelet: Wavelet) -> float:
    """The reflectivity that the wavelet needs to make these traces, as a multiple of that usual in sediments."""
    live = traces[traces != 0].astype(float)
    energy = np.mean(np.abs(wavelet_response(wavelet, dt, 4096)) ** 2)
    usual = _USUAL_REFLECTIVITY * np.sqrt(dt / _USUAL_INTERVAL * energy)
    return float(np.sqrt(np.mean(live**2)) / usual) if live.size else 1.0


def estimate_wavelet(traces: Array, dt: float, phase: float = 0.0) -> Wavelet:
    """The wavelet of constant `phase`, in degrees, that has the spectrum of the traces.

    The reflectivity is taken to be white and as strong as is usual, so the scale is only nominal.
    """
    rows = traces.reshape(-1, traces.shape[-1])
    rows = rows[rows.any(axis=-1)]
    if not len(rows):
        raise InputError("all traces are zero, so no wavelet can be estimated; check the file")
    count, even = rows.shape[-1], without_bias(rows / np.float32(peak(rows)))
    period = dominant_period(even, even)
    even = even * balance([even], (1, 8 * period)) * taper(count, period)
    half = max(min(round(_HALF_LENGTH * period), count // 2), 2)
    window = np.hanning(2 * half + 3)[1:-1]
    lags, length = np.arange(-half, half + 1), fft.next_fast_len(2 * count + 8 * half, real=True)
    correlation = np.zeros(length)
    correlation[lags] = fft.irfft(mean_power(fft.rfft(even, length)), length)[lags] * window
    power = fft.rfft(correlation).real
    # White noise lies under all, and the window leaks power to zero frequency, where a seismic wavelet has none.
    floor = max(1.5 * np.median(power[-len(power) // 4 :]), power[0])
    amplitude = np.sqrt(np.maximum(power - min(floor, power.max() / 10), 0))
    samples = fft.irfft(amplitude * np.exp(1j * np.radians(phase)), length)[lags] * taper(len(lags), period)
    shape = Wavelet(samples / peak(samples), dt, -half * dt)
    return Wavelet(shape.samples * implied_strength(rows, dt, shape), dt, shape.start)
