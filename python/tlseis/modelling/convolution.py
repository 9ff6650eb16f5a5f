"""The convolutional model of a stack: a wavelet on half the centred difference of ln Z."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.modelling.wavelet import Wavelet


def reflectivity(log_impedance: Array) -> Array:
    """Half the centred difference along the last axis. The first and last values hold beyond the ends."""
    padded = np.concatenate([log_impedance[..., :1], log_impedance, log_impedance[..., -1:]], axis=-1)
    return np.asarray((padded[..., 2:] - padded[..., :-2]) / 4)


def wavelet_response(wavelet: Wavelet, dt: float, length: int) -> Array:
    """The real FFT of the wavelet on `length` samples `dt` apart, whatever its own interval."""
    return wavelet.spectrum(fft.rfftfreq(length, dt)) / dt


def impedance_response(wavelet: Wavelet, dt: float, length: int) -> Array:
    """The real FFT of the trace that one sample of ln Z makes."""
    return wavelet_response(wavelet, dt, length) * 0.5j * np.sin(2 * np.pi * fft.rfftfreq(length))


def convolve(series: Array, wavelet: Wavelet, dt: float) -> Floats:
    """Traces convolved with the wavelet, on their own times."""
    count = series.shape[-1]
    reach = int(max(map(abs, wavelet.support)) / dt) + 1
    length = fft.next_fast_len(count + reach, real=True)
    spectra = fft.rfft(series.astype(np.float32), length) * wavelet_response(wavelet, dt, length).astype(np.complex64)
    return np.ascontiguousarray(fft.irfft(spectra, length)[..., :count], np.float32)


def stack(log_impedance: Array, wavelet: Wavelet, dt: float) -> Floats:
    """The primaries at normal incidence of ln Z, sampled in two-way time. A rise in impedance gives the wavelet.

    >>> step = np.repeat([0.0, 0.2], 200)
    >>> round(float(stack(step, Wavelet.ricker(10), 0.002).max()), 2)
    0.1
    """
    return convolve(reflectivity(log_impedance), wavelet, dt)


def to_time(values: Array, edges: Array, time: Axis) -> Array:
    """The mean over each sample of `time` of layers between the times `edges`. The outer layers go on for ever."""
    bounds = time.o + time.d * (np.arange(time.n + 1) - 0.5)
    integral = np.concatenate([[0], np.cumsum(values * np.diff(edges))])
    beyond = values[0] * np.minimum(bounds - edges[0], 0) + values[-1] * np.maximum(bounds - edges[-1], 0)
    return np.asarray(np.diff(np.interp(bounds, edges, integral) + beyond) / time.d)


def impedance_in_time(velocity: Array, density: Array, dz: float, time: Axis, timing: Array | None = None) -> Floats:
    """ln Z of (traces, depths) in two-way time from the top of the first cell, which the velocity `timing` may set."""
    delays = np.cumsum(2 * dz / (velocity if timing is None else timing), axis=-1, dtype=float)
    edges, values = np.pad(delays, [(0, 0), (1, 0)]), np.log(velocity * density, dtype=float)
    return np.array([to_time(*trace, time) for trace in zip(values, edges, strict=True)], np.float32)


def band_noise(shape: tuple[int, ...], wavelet: Wavelet, dt: float, seed: Sequence[int]) -> Floats:
    """Noise of rms 1 with the wavelet's spectrum, independent from trace to trace."""
    length = fft.next_fast_len(2 * shape[-1], real=True)
    white = np.random.default_rng(seed).standard_normal((*shape[:-1], length), np.float32)
    response = np.abs(wavelet_response(wavelet, dt, length))
    coloured = fft.irfft(fft.rfft(white) * response / np.sqrt(np.mean(response**2)), length)
    return np.asarray(coloured[..., : shape[-1]], np.float32)
