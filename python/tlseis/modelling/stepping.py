"""The time step: its stable size, and the removal of the dispersion that it causes.

Leapfrog steps of `dt` treat the frequency f as if it were sin(pi f dt) / (pi dt), whatever the model.
Warping the source's spectrum one way and the records' the other way undoes that exactly, so the largest
stable step costs no accuracy (Koene et al., 2018, Geophysical Journal International 213, 169-180).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import Axis
from tlseis.core.errors import warn
from tlseis.modelling.wavelet import Wavelet

ORDERS = (2, 4, 6, 8, 10, 12, 14, 16)
_SAFETY = 0.95
_BLOCK = 2**20
_PHASE_ERROR = 0.01  # of the velocity
_WARNING_LEVEL = 0.2  # of the wavelet's peak amplitude: twice the peak frequency of a Ricker wavelet


def second_derivative(order: int) -> Array:
    """The weights of the centred stencil, from its middle outwards."""
    half = order // 2
    outer = [
        2 * (-1) ** (k + 1) * math.comb(order, half - k) / (k**2 * math.comb(order, half)) for k in range(1, half + 1)
    ]
    return np.array([-2 * sum(outer), *outer])


def staggered_derivative(order: int) -> Array:
    """The weights of the differences across 1, 3, 5... cells."""
    spans = np.arange(1.0, order, 2)
    return np.array([np.prod([s**2 / (s**2 - span**2) for s in spans if s != span]) / span for span in spans])


def squared_wavenumber(phase: Array | float, order: int, staggered: bool = False) -> Array:
    """What the stencil makes of (k h)^2, where `phase` is k h."""
    if staggered:
        halves = np.multiply.outer(phase, np.arange(0.5, order // 2))
        return (2 * np.sin(halves) @ staggered_derivative(order)) ** 2
    weights = second_derivative(order)
    return -weights[0] - 2 * np.cos(np.multiply.outer(phase, np.arange(1, len(weights)))) @ weights[1:]


def laplacian(values: Array, axes: Sequence[Axis], order: int) -> Array:
    """The kernel's own Laplacian, of `values` continued past their edges. `axes` are in the array's order."""
    total, half = np.zeros_like(values), order // 2
    for number, axis in enumerate(axes):
        lines, sums = np.moveaxis(values, number, 0), np.moveaxis(total, number, 0)
        padded = np.concatenate([lines[:1]] * half + [lines] + [lines[-1:]] * half)
        for lag, weight in enumerate(second_derivative(order)[1:], 1):
            for start in half - lag, half + lag:
                sums += float(weight / axis.d**2) * (padded[start : start + len(lines)] - lines)
    return total


def stable_step(highest: float, interval: float, wavelet: Wavelet) -> float:
    """The largest whole fraction of `interval` that is stable and that carries the wavelet's band.

    `highest` is the largest angular frequency of the grid.
    """
    limit = min(2 * _SAFETY / highest, 0.25 / wavelet.band(0.01)[1])
    return interval / math.ceil(interval / limit)


def warn_of_dispersion(slowest: float, axes: Sequence[Axis], wavelet: Wavelet, order: int, staggered: bool) -> None:
    """Warn if the stencil slows the shortest waves by more than one percent."""
    phases = np.linspace(0.01, np.pi, 315)
    accurate = phases[np.sqrt(squared_wavenumber(phases, order, staggered)) / phases > 1 - _PHASE_ERROR][-1]
    frequency, cell = wavelet.band(_WARNING_LEVEL)[1], max(axis.d for axis in axes)
    cells, needed = slowest / frequency / cell, 2 * np.pi / accurate
    if cells < needed:
        warn(
            f"expect grid dispersion: {frequency:.3g} Hz at {slowest:.0f} m/s spans {cells:.2g} cells and "
            f"order={order} needs {needed:.2g}; use cells of {cell * cells / needed:.3g} m or less, "
            f"a peak frequency of {wavelet.peak_frequency * cells / needed:.3g} Hz or less, or a higher order="
        )


def to_steps(
    traces: Array, time: Axis, steps: Axis, top: float, response: Callable[[Array], Array] = np.ones_like
) -> Floats:
    """Traces on `time`, up to `top` Hz, as the source terms on `steps` that propagate without dispersion.

    `response` is a filter to apply on the way, as a function of frequency.
    """
    stepped, length = _frequencies(time, steps, 0.5 / steps.d)
    true = np.sin(np.pi * stepped * steps.d) / (np.pi * steps.d)
    kept = true <= min(top, 0.5 / time.d)
    return _resample(traces, time, true[kept], steps, length, response(true[kept]))


def from_steps(traces: Array, recorded: Axis, dt: float, time: Axis, top: float) -> Floats:
    """Traces recorded on `recorded` from steps of `dt`, as the true traces on `time`, up to `top` Hz."""
    true, length = _frequencies(recorded, time, min(top, 0.999 / (np.pi * dt)))
    stepped = np.arcsin(np.pi * true * dt) / (np.pi * dt)
    return _resample(traces, recorded, stepped[stepped <= 0.5 / recorded.d], time, length)


def _frequencies(source: Axis, target: Axis, top: float) -> tuple[Array, int]:
    """The frequencies of an FFT on `target` that is long enough for nothing to wrap round, and its length."""
    span = max(source.last, target.last) - min(source.o, target.o)
    length = 256 * math.ceil(1.5 * (span / target.d + 1) / 256)
    frequencies = np.fft.rfftfreq(length, target.d)
    return frequencies[frequencies <= top], length


def _resample(
    traces: Array, source: Axis, frequencies: Array, target: Axis, length: int, gain: Array | float = 1
) -> Floats:
    """Read the traces' spectrum at `frequencies`, and take it for the first bins of an FFT on `target`."""
    flat = np.ascontiguousarray(traces, np.float32).reshape(-1, source.n)
    spectrum = np.empty((len(flat), len(frequencies)), np.complex64)
    width = max(_BLOCK // source.n, 1)
    for first in range(0, len(frequencies), width):
        bins = np.arange(first, min(first + width, len(frequencies)))
        cycles = target.o * bins / (length * target.d) - np.outer(source.values, frequencies[bins])
        phase = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
        spectrum.real[:, bins], spectrum.imag[:, bins] = flat @ np.cos(phase), flat @ np.sin(phase)
    spectrum *= gain
    resampled = np.empty((len(flat), target.n), np.float32)
    rows = max(_BLOCK // length, 1)
    for first in range(0, len(flat), rows):
        resampled[first : first + rows] = np.fft.irfft(spectrum[first : first + rows], length)[:, : target.n]
    resampled *= np.float32(source.d / target.d)
    return resampled.reshape(*traces.shape[:-1], target.n)


def source_term(wavelet: Wavelet, steps: Axis) -> Floats:
    """The wavelet on `steps`, scaled to a peak of about 1 and warped to propagate without dispersion."""
    clock = Axis(len(wavelet.samples), wavelet.dt, wavelet.start)
    return to_steps(wavelet.samples / peak(wavelet.samples), clock, steps, wavelet.top_frequency)


def fade(length: int) -> Array:
    """A fall from 1 to 0 that adds little outside a signal's own band."""
    ramp = np.cumsum(np.kaiser(length + 1, 7))
    return 1 - ramp[:-1] / ramp[-1]


def flush(samples: Floats) -> Floats:
    """Zero the stencil's faint forerunner of a wavefront, in place: products with it are slow denormals."""
    samples[np.abs(samples) < 1e-18 * peak(samples)] = 0
    return samples
