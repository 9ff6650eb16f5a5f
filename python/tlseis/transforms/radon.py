"""The linear Radon transform by chirp modulation (Andersson and Robertsson, 2019)."""

from __future__ import annotations

import numpy as np
from numpy.typing import DTypeLike
from pylops import LinearOperator
from scipy import fft

from tlseis.core.arrays import Array
from tlseis.core.checks import positive
from tlseis.core.parallel import threads

_BLOCK_SAMPLES = 2**16  # frequencies go through the chirps in blocks that stay in the cache


class _Chirps:
    """Slant stacks along one axis. As `2 p x = p^2 + x^2 - (p - x)^2`, they are a convolution between chirps."""

    def __init__(self, traces: int, frequencies: Array, pmax: float, dtype: DTypeLike) -> None:
        self.length = fft.next_fast_len(2 * traces - 1, real=True)
        rate = 2j * np.pi * pmax / traces * frequencies[:, None]
        position = np.arange(traces) - (traces + 1) // 2
        distance = np.minimum(np.arange(self.length), self.length - np.arange(self.length))
        self._outer = np.exp(rate * position**2).astype(dtype)
        self._inner = fft.fft(np.exp(-rate * distance**2)).astype(dtype)

    def stack(self, spectra: Array, band: slice) -> Array:
        """`spectra` has the frequencies of `band` first and this axis last."""
        spread = (band, *[None] * (spectra.ndim - 2))
        padded = fft.fft(spectra * self._outer[spread], self.length, overwrite_x=True)
        padded *= self._inner[spread]
        return np.asarray(fft.ifft(padded, overwrite_x=True)[..., : spectra.shape[-1]] * self._outer[spread])


class ChirpRadon(LinearOperator):
    """Slant stacks of (traces, samples) or (lines, traces, samples), with as many slopes as traces.

    Slopes run from `-pmax` to `pmax`, in samples per trace, and time is periodic. The numbers are those of
    PyLops' `ChirpRadon2D` and `ChirpRadon3D`; the chirps are made once and only positive frequencies are used.
    """

    def __init__(self, shape: tuple[int, ...], pmax: float, dtype: DTypeLike = np.float32) -> None:
        positive(pmax=pmax)
        super().__init__(dtype=np.dtype(dtype), dims=shape, dimsd=shape, name="Radon")
        frequencies = fft.rfftfreq(shape[-1])
        self._axes = [_Chirps(n, frequencies, pmax, np.result_type(dtype, np.complex64)) for n in shape[:-1]]

    def _stack(self, samples: Array, adjoint: bool) -> Array:
        spectra = fft.rfft(samples.reshape(self.dims).astype(self.dtype, copy=False), workers=threads())
        step = max(1, _BLOCK_SAMPLES * self.dims[-1] // (2 * samples.size))
        for start in range(0, spectra.shape[-1], step):
            band = slice(start, start + step)
            block = np.ascontiguousarray(np.moveaxis(spectra[..., band], -1, 0))
            # The matrix of each frequency is symmetric, so its adjoint is its conjugate.
            block = block.conj() if adjoint else block
            for axis, chirps in enumerate(self._axes, 1):
                block = chirps.stack(block.swapaxes(axis, -1), band).swapaxes(axis, -1)
            spectra[..., band] = np.moveaxis(block.conj() if adjoint else block, 0, -1)
        return np.asarray(fft.irfft(spectra, self.dims[-1], workers=threads())).ravel()

    def _matvec(self, traces: Array) -> Array:
        return self._stack(traces, adjoint=False)

    def _rmatvec(self, stacks: Array) -> Array:
        return self._stack(stacks, adjoint=True)
