"""The frequencies that a one-way migration works on, and the way between them and time."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.imaging.extrapolation import LANES
from tlseis.modelling.wavelet import Wavelet

_WRAP_LOSS = 3.0  # what wraps around in time is weakened by e to this power
_TAPERED = 0.15  # the share of the band, at its top, over which it fades


class Band:
    """Frequencies up to `highest` Hz, of a period that holds the records on `time`, time zero and `wavelet`.

    Sources are damped in time and records are gained by as much, which leaves their correlation as it was.
    """

    def __init__(self, time: Axis, wavelet: Wavelet | None, highest: float) -> None:
        highest = min(highest, 0.5 / time.d)
        if time.last <= 0 or time.n < 2:
            raise InputError(f"the records end at {time.last:g} s, before any echo; check n1=, o1= and d1=")
        self._time, self._wavelet = time, wavelet
        self.dominant = wavelet.peak_frequency if wavelet else highest / 6
        start = min(time.o, wavelet.support[0] if wavelet else 0, -4 / highest)
        self._length = int(fft.next_fast_len(math.ceil(1.05 * (time.last - start) / time.d) + 1, real=True))
        self.period = self._length * time.d
        self.damping = _WRAP_LOSS / self.period
        self.count = max(int(highest * self.period), 1)
        self.frequencies = np.arange(LANES * math.ceil(self.count / LANES)) / self.period
        self.omega = 2 * np.pi * self.frequencies
        fading = np.clip((1 - self.frequencies * self.period / self.count) / _TAPERED, 0, 1)
        self._taper = np.sin(np.pi / 2 * fading) ** 2
        # Three samples to the shortest period keep the product of two wavefields from aliasing into the band.
        self.samples = int(fft.next_fast_len(3 * self.count, real=True))
        self.dt = self.period / self.samples
        clock = np.exp(1j * self.omega * start)
        self._to_records = (clock * self._taper / self.dt).astype(np.complex64)
        self._to_source = (clock * self.period / np.where(self.omega > 0, 2, 1)).astype(np.complex64)
        self._loss = np.exp(-self.damping * (start + self.dt * np.arange(self.samples))).astype(np.float32)

    def source(self) -> Array:
        """The damped wavelet's spectrum, or a spike's, weighted so that a sum over frequencies is an integral."""
        spectrum: Array = np.ones(len(self.omega), complex)
        if self._wavelet:
            samples, times = self._wavelet.samples, self._wavelet.times
            damped = Wavelet(samples * np.exp(-self.damping * times), self._wavelet.dt, self._wavelet.start)
            spectrum = damped.spectrum(self.frequencies)
        return np.asarray(spectrum * self._taper * np.where(self.omega > 0, 2, 1) / self.period)

    def reversed_records(self, traces: Array) -> Array:
        """The conjugate spectra of the gained traces. They go down as a source does."""
        gained = traces * np.exp(self.damping * self._time.values).astype(np.float32)
        spectra = np.zeros((*traces.shape[:-1], len(self.omega)), np.complex64)
        spectra[..., : self.count] = fft.rfft(gained, self._length)[..., : self.count].conj()
        return np.asarray(spectra * (self._time.d * np.exp(1j * self.omega * self._time.o)).astype(np.complex64))

    def records_in_time(self, reversed_spectra: Array) -> Floats:
        """The band of the traces that `reversed_records` took, `dt` apart and with the gain removed."""
        return np.asarray(fft.irfft(reversed_spectra.conj() * self._to_records, self.samples) * self._loss)

    def source_in_time(self, spectra: Array) -> Floats:
        """A wavefield of `source`, on the same samples and with the damping removed, times `dt`."""
        return np.asarray(fft.irfft(spectra * self._to_source, self.samples) / self._loss)
