"""The Fourier transform of a whole gather, with the interface of `PatchFrame`."""

from __future__ import annotations

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array


class GlobalFourier:
    """One FFT over all axes of `shape`, whose spatial axes are padded twofold so that events do not wrap."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.padded_shape = tuple(fft.next_fast_len(n, real=True) for n in (*(2 * n for n in shape[:-1]), shape[-1]))

    def inside(self, padded: Array) -> Array:
        return padded[tuple(map(slice, self.shape))]

    def pad(self, array: Array) -> Array:
        padded = np.zeros(self.padded_shape, np.float32)
        self.inside(padded)[...] = array
        return padded

    def analyse(self, padded: Array) -> Array:
        return np.asarray(fft.rfftn(padded, norm="ortho"))

    def synthesise(self, coefficients: Array) -> Array:
        return np.asarray(fft.irfftn(coefficients, self.padded_shape, norm="ortho"))
