"""The orthonormal Meyer wavelet transform over time."""

from __future__ import annotations

import numpy as np
from pylops import LinearOperator
from scipy import fft

from tlseis.core.arrays import Array
from tlseis.core.parallel import threads

LEVELS = 4


def _mirror_filters(length: int) -> tuple[Array, Array]:
    """The spectra of the low-pass and the high-pass filter that split `length` samples into halves."""
    frequency = fft.fftfreq(length)
    ramp = np.clip(6 * np.abs(frequency) - 1, 0, 1)
    angle = np.pi / 2 * ramp**2 * (3 - 2 * ramp)
    return np.cos(angle).astype(np.float32), (np.sin(angle) * np.exp(2j * np.pi * frequency)).astype(np.complex64)


class Wavelet(LinearOperator):
    """Octave bands of each trace, the lowest first. Traces are padded, so the adjoint undoes the forward."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        length = 2**LEVELS * fft.next_fast_len(-(-shape[-1] // 2**LEVELS), real=True)
        super().__init__(dtype=np.dtype(np.float32), dims=shape, dimsd=(*shape[:-1], length), name="Wavelet")
        self._filters = [_mirror_filters(length >> level) for level in range(LEVELS)]

    def _matvec(self, traces: Array) -> Array:
        spectra = fft.fft(traces.reshape(self.dims), self.dimsd[-1], norm="ortho", workers=threads())
        bands = []
        for filters in self._filters:
            spectra, detail = (np.add(*np.split(spectra * response, 2, axis=-1)) for response in filters)
            bands.append(detail)
        bands = [fft.ifft(band, norm="ortho", workers=threads()).real for band in (spectra, *bands[::-1])]
        return np.concatenate(bands, axis=-1).ravel()

    def _rmatvec(self, coefficients: Array) -> Array:
        bands = np.split(coefficients.reshape(self.dimsd), [len(low) // 2 for low, _ in self._filters[::-1]], axis=-1)
        spectra, *details = (fft.fft(band, norm="ortho", workers=threads()) for band in bands)
        for detail, (low, high) in zip(details, self._filters[::-1], strict=True):
            spectra = np.tile(spectra, 2) * low + np.tile(detail, 2) * high.conj()
        return np.asarray(fft.ifft(spectra, norm="ortho", workers=threads()).real[..., : self.dims[-1]]).ravel()
