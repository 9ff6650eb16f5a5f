"""The transform in which the wavelet, the noise and differences between neighbours are all diagonal."""

from __future__ import annotations

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats


class Spectral:
    """Cosines across the lines and traces of `shape`, which mirror its sides, and a real FFT in time."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.lateral = [axis for axis in (0, 1) if shape[axis] > 1]
        self.cycles = [
            (np.arange(shape[0], dtype=np.float32) / (2 * shape[0]))[:, None, None],
            (np.arange(shape[1], dtype=np.float32) / (2 * shape[1]))[:, None],
            fft.rfftfreq(shape[2]).astype(np.float32),
        ]
        """Cycles per sample along each axis, shaped to broadcast."""

    def forward(self, samples: Floats) -> Array:
        """Shorter traces are padded with zeros."""
        pairs = fft.rfft(samples, self.shape[2]).view(np.float32)
        for axis in self.lateral:
            pairs = fft.dct(pairs, axis=axis, norm="ortho", overwrite_x=True)
        return np.asarray(pairs.view(np.complex64))

    def inverse(self, coefficients: Array) -> Floats:
        """The coefficients are overwritten."""
        pairs = coefficients.view(np.float32)
        for axis in self.lateral:
            pairs = fft.idct(pairs, axis=axis, norm="ortho", overwrite_x=True)
        return np.asarray(fft.irfft(pairs.view(np.complex64), self.shape[2]))
