"""The step that does not vary with time: one filter for the survey, and a delay and a gain for each trace."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.errors import InputError
from tlseis.core.traces import live_samples
from tlseis.matching.steps import Step
from tlseis.shifts.alignment import align

_TAIL = 0.05
"""A filter rings until this share of its amplitude is left. A turn of phase takes over two periods."""


def convolve(traces: Array, taps: Array) -> Floats:
    """Traces filtered by centred `taps` of odd length: one filter for all, or one for each."""
    length, half, scale = traces.shape[-1], taps.shape[-1] // 2, peak(traces)
    if not half:
        return np.asarray(traces * taps, np.float32)
    size = fft.next_fast_len(length + 2 * half, True)
    spectra = fft.rfft(traces / np.float32(scale), size) * fft.rfft(taps * scale, size).astype(np.complex64)
    return np.ascontiguousarray(fft.irfft(spectra, size)[..., half : half + length])


@dataclass(frozen=True, eq=False)
class Correction(Step):
    """Delays are in samples, and positive where the survey is late.

    `delays` and `gains` are (gathers, traces), or None where all traces are treated alike.
    """

    kind = "filter"
    per_trace = ("delays", "gains")

    taps: Array = field(default_factory=lambda: np.ones(1))
    delay: float = 0.0
    delays: Array | None = None
    gains: Array | None = None

    def filtered(self, taps: Array) -> Correction:
        """This correction, followed by another filter."""
        return replace(self, taps=np.convolve(self.taps, taps))

    def merge(self, other: Step) -> Correction | None:
        if not isinstance(other, Correction):
            return None
        delays = [values for values in (self.delays, other.delays) if values is not None]
        gains = [values for values in (self.gains, other.gains) if values is not None]
        return Correction(
            np.convolve(self.taps, other.taps),
            self.delay + other.delay,
            np.sum(delays, axis=0) if delays else None,
            np.prod(gains, axis=0) if gains else None,
        )

    def add_delays(self, delays: Array) -> Array:
        return np.asarray(delays + np.float32(self.delay) + (0 if self.delays is None else self.delays))

    def is_sound(self) -> bool:
        return self.taps.ndim == 1 and len(self.taps) % 2 == 1

    @property
    def ringing(self) -> float:
        half, energies = len(self.taps) // 2, np.square(self.taps, dtype=float)
        beyond = np.cumsum(energies[:half] + energies[:half:-1])
        return float(np.count_nonzero(beyond > _TAIL**2 * energies.sum()))

    def apply(self, block: Floats) -> Floats:
        for extent in self.extents():
            if extent != block.shape[:2]:
                raise InputError(f"the matcher's statics cover {extent} traces, not {block.shape[:2]}")
        corrected = convolve(block, self.taps)
        if self.delay or self.delays is not None:
            delays = np.float32(self.delay) + (0 if self.delays is None else self.delays[..., None])
            corrected = align(corrected, np.broadcast_to(delays, block.shape), 1)
        if self.gains is not None:
            corrected *= self.gains[..., None]
        return np.asarray(corrected * live_samples(block))
