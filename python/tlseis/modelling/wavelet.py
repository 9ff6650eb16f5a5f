"""The source wavelet, which modelling and both migrations share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array
from tlseis.core.checks import finite, positive
from tlseis.core.errors import InputError

_RICKER_SAMPLES_PER_PERIOD = 32
_RICKER_PERIODS = 1.5  # each side of the peak; the amplitude there is 1e-8
_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Wavelet:
    """`samples`, `dt` seconds apart, of which the first lies at time `start` on the records' clock.

    >>> round(Wavelet.ricker(25).peak_frequency)
    25
    """

    samples: Array
    dt: float
    start: float = 0.0

    def __post_init__(self) -> None:
        positive(dt=self.dt)
        samples = np.squeeze(finite("the wavelet", self.samples)).astype(np.float64)
        if samples.ndim != 1:
            raise InputError(f"the wavelet has shape {samples.shape}; give one trace of several samples")
        if not samples.any():
            raise InputError("the wavelet is all zeros; give one with energy, or freq=")
        object.__setattr__(self, "samples", samples)

    @classmethod
    def ricker(cls, freq: float) -> Wavelet:
        """A zero-phase Ricker wavelet of peak frequency `freq` in Hz, with its peak of 1 at time zero."""
        positive(freq=freq)
        half = round(_RICKER_PERIODS * _RICKER_SAMPLES_PER_PERIOD)
        squared = (np.pi * np.arange(-half, half + 1) / _RICKER_SAMPLES_PER_PERIOD) ** 2
        dt = 1 / (freq * _RICKER_SAMPLES_PER_PERIOD)
        return cls((1 - 2 * squared) * np.exp(-squared), dt, -half * dt)

    @property
    def times(self) -> Array:
        return self.start + self.dt * np.arange(len(self.samples))

    @property
    def support(self) -> tuple[float, float]:
        """The times between which the amplitude is above 1e-4 of its peak."""
        loud = self.times[np.abs(self.samples) > 1e-4 * np.abs(self.samples).max()]
        return float(loud[0] - self.dt), float(loud[-1] + self.dt)

    def at(self, times: ArrayLike) -> Array:
        """The band-limited wavelet at `times`, in seconds."""
        wanted = np.asarray(times, np.float64)
        first, last = self.support
        values = np.zeros(wanted.shape)
        (inside,) = np.nonzero((wanted >= first - 8 * self.dt) & (wanted <= last + 8 * self.dt))
        for block in np.array_split(inside, 1 + inside.size * self.samples.size // _BLOCK):
            values[block] = np.sinc((wanted[block, None] - self.times) / self.dt) @ self.samples
        return values

    def spectrum(self, frequencies: ArrayLike) -> Array:
        """The integral of w(t) exp(-2 pi i f t) dt at each frequency in Hz: NumPy's sign, times seconds."""
        wanted = np.asarray(frequencies, np.float64)
        blocks = np.array_split(wanted, 1 + wanted.size * self.samples.size // _BLOCK)
        values = np.concatenate([np.exp(-2j * np.pi * np.outer(f, self.times)) @ self.samples for f in blocks])
        return np.where(np.abs(wanted) <= 0.5 / self.dt, values * self.dt, 0)

    @cached_property
    def _amplitudes(self) -> tuple[Array, Array]:
        length = max(8 * len(self.samples), 4096)
        return np.fft.rfftfreq(length, self.dt), np.abs(np.fft.rfft(self.samples, length))

    @property
    def peak_frequency(self) -> float:
        """The dominant frequency in Hz: the spectrum's peak, or its middle if it is flat or peaks at zero."""
        frequencies, amplitudes = self._amplitudes
        return float(np.median(frequencies[amplitudes >= 0.8 * amplitudes.max()]))

    @property
    def mean_frequency(self) -> float:
        """The centre of the power spectrum, in Hz."""
        frequencies, amplitudes = self._amplitudes
        return float(np.average(frequencies, weights=amplitudes**2))

    @property
    def top_frequency(self) -> float:
        """The frequency in Hz above which the wavelet has nothing that float32 could hold."""
        return self.band(1e-6)[1]

    def band(self, level: float = 0.03) -> tuple[float, float]:
        """The lowest and highest frequency in Hz at which the amplitude is `level` of its peak or more."""
        frequencies, amplitudes = self._amplitudes
        loud = frequencies[amplitudes >= level * amplitudes.max()]
        return float(loud[0]), float(loud[-1])


def as_wavelet(wavelet: Wavelet | float) -> Wavelet:
    """A number stands for the Ricker wavelet of that peak frequency."""
    return wavelet if isinstance(wavelet, Wavelet) else Wavelet.ricker(wavelet)
