"""The linear part of cross-equalization: one filter for the survey, and a delay and a gain for each trace."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.errors import InputError
from tlseis.core.traces import live_samples
from tlseis.shifts.alignment import align


def convolve(traces: Array, taps: Array) -> Floats:
    """Traces filtered by centred `taps` of odd length: one filter for all, or one for each."""
    length, half, scale = traces.shape[-1], taps.shape[-1] // 2, peak(traces)
    if not half:
        return np.asarray(traces * taps, np.float32)
    size = fft.next_fast_len(length + 2 * half, True)
    spectra = fft.rfft(traces / np.float32(scale), size) * fft.rfft(taps * scale, size).astype(np.complex64)
    return np.ascontiguousarray(fft.irfft(spectra, size)[..., half : half + length])


@dataclass(frozen=True, eq=False)
class Correction:
    """What is done to the monitor. Delays are in samples, and positive where it is late.

    `delays` and `gains` are (gathers, traces), or None where all traces are treated alike.
    """

    taps: Array = field(default_factory=lambda: np.ones(1))
    delay: float = 0.0
    delays: Array | None = None
    gains: Array | None = None

    def filtered(self, taps: Array) -> Correction:
        """This correction, followed by another filter."""
        return replace(self, taps=np.convolve(self.taps, taps))

    def then(self, other: Correction) -> Correction:
        """This correction, followed by another of the same survey."""
        delays = [values for values in (self.delays, other.delays) if values is not None]
        gains = [values for values in (self.gains, other.gains) if values is not None]
        return Correction(
            np.convolve(self.taps, other.taps),
            self.delay + other.delay,
            np.sum(delays, axis=0) if delays else None,
            np.prod(gains, axis=0) if gains else None,
        )

    def part(self, gathers: slice, traces: slice = slice(None)) -> Correction:
        """The correction of a block of the survey."""
        delays, gains = (None if values is None else values[gathers, traces] for values in (self.delays, self.gains))
        return replace(self, delays=delays, gains=gains)

    def apply(self, monitor: Floats) -> Floats:
        """The corrected (gathers, traces, samples). Mutes and dead traces stay zero."""
        for values in self.delays, self.gains:
            if values is not None and values.shape != monitor.shape[:2]:
                raise InputError(f"the matcher's statics cover {values.shape} traces, not {monitor.shape[:2]}")
        corrected = convolve(monitor, self.taps)
        if self.delay or self.delays is not None:
            delays = np.float32(self.delay) + (0 if self.delays is None else self.delays[..., None])
            corrected = align(corrected, np.broadcast_to(delays, monitor.shape), 1)
        if self.gains is not None:
            corrected *= self.gains[..., None]
        return np.asarray(corrected * live_samples(monitor))
