"""Split-step Fourier extrapolation of one-way wavefields (Stoffa et al., 1990), by a kernel or by NumPy.

A step shifts phase in wavenumber for a reference slowness, then corrects the vertical delay in space.
Where the velocity varies much along a depth, the results for several references are blended.
Frequencies are complex, `omega - i damping`, so that what wraps around in time arrives weakened.
"""

from __future__ import annotations

import ctypes
import math

import numpy as np

from tlseis.core import native
from tlseis.core.arrays import Array

LANES = 16
"""Frequencies come in blocks of this many."""

_ONE_REFERENCE = 1.02  # the ratio of slownesses along a depth that one reference serves
_REFERENCE_RATIO = 1.25  # the largest ratio between two neighbouring references, if there may be enough


def fft_width(traces: int) -> int:
    """The shortest length of the form 2^a 3^b that holds `traces`."""
    return min(3**b * 2 ** max(math.ceil(math.log2(traces / 3**b)), 2) for b in range(6))


class Layers:
    """Depth steps of `thickness`, each with a row of `slowness` on traces `dx` apart.

    `absorption` is the loss per metre of depth at each trace, and `nref` the most references in a step.
    """

    def __init__(self, thickness: Array, slowness: Array, dx: float, absorption: Array, damping: float, nref: int):
        self.width = slowness.shape[1]
        self.damping, self.dk = damping, 2 * np.pi / (self.width * dx)
        self.thickness = np.ascontiguousarray(thickness, np.float32)
        self.slowness = np.ascontiguousarray(slowness, np.float32)
        self.gain = np.exp(-self.thickness[:, None] * (damping * self.slowness + absorption.astype(np.float32)))
        low, high = self.slowness.min(axis=1, keepdims=True), self.slowness.max(axis=1, keepdims=True)
        spread = np.log(high / low)
        gaps = np.minimum(np.ceil(spread / math.log(_REFERENCE_RATIO)) * (high > _ONE_REFERENCE * low), nref - 1)
        index = np.arange(int(gaps.max(initial=0)) + 1)
        ladder = low * np.exp(spread * index / np.maximum(gaps, 1))
        mean = np.average(self.slowness, axis=1, weights=absorption == 0)[:, None]
        self.references = (np.where(gaps > 0, ladder, mean) * (index <= gaps)).astype(np.float32)
        place = np.log(self.slowness / low) * (gaps / np.maximum(spread, 1e-9))
        self.position = np.minimum(place, gaps).astype(np.float32)

    def __len__(self) -> int:
        return len(self.thickness)


class _Layout(ctypes.Structure):
    _fields_ = (("sizes", ctypes.c_int64 * 3), ("tables", ctypes.c_void_p * 6), ("steps", ctypes.c_float * 2))


class Wavefields:
    """`spectra` (fields, traces, frequencies) on their way down through `layers`, block by block.

    `omega` holds the real angular frequencies, a multiple of `LANES` of them.
    """

    def __init__(self, spectra: Array, omega: Array, layers: Layers) -> None:
        self._layers = layers
        self._omega = omega.astype(np.float32).reshape(-1, LANES)
        self.blocks = len(self._omega)
        parts = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
        self._waves = native.aligned(parts.reshape(*spectra.shape[:2], -1, LANES, 2).transpose(2, 0, 1, 4, 3))
        self._kernel = native.library("imaging._split_step")
        if self._kernel:
            turns = np.exp(2j * np.pi * np.arange(layers.width) / layers.width).astype(np.complex64)
            self._tables = layers.thickness, layers.slowness, layers.gain, layers.references, layers.position, turns
            sizes = len(layers), layers.width, layers.references.shape[1]
            self._layout = _Layout(sizes, tuple(t.ctypes.data for t in self._tables), (layers.damping, layers.dk))
            self._order = np.empty(layers.width, np.int32)
            self._kernel.wavenumber_order(ctypes.c_int64(layers.width), self._order.ctypes)

    def spectra(self, traces: slice = slice(None)) -> Array:
        """The wavefields as they stand."""
        parts = self._waves[:, :, traces].transpose(3, 1, 2, 0, 4)
        spectra = np.empty(parts.shape[1:], np.complex64)
        spectra.real, spectra.imag = parts
        return spectra.reshape(*spectra.shape[:2], -1)

    def descend(self, block: int, steps: range, image: Array | None = None) -> None:
        """Take one block of frequencies through `steps`.

        After each, add the real part of the product of the one or two wavefields to a row of `image`.
        """
        if self._kernel is None:
            self._with_numpy(block, steps, image)
            return
        rows = 3 + self._layers.references.shape[1]
        space = np.empty(rows * self._layers.width * 2 * LANES + LANES, np.float32)
        work, waves = space[-space.ctypes.data % 64 // 4 :], self._waves[block]
        first, stop, fields = map(ctypes.c_int64, (steps.start, steps.stop, len(waves)))
        frequencies, rows_out = self._omega[block].ctypes, None if image is None else image.ctypes
        self._kernel.descend(
            ctypes.byref(self._layout), first, stop, frequencies, self._order.ctypes, waves.ctypes, fields, rows_out,
            work.ctypes,
        )  # fmt: skip

    def _with_numpy(self, block: int, steps: range, image: Array | None) -> None:
        from scipy import fft

        layers, omega, stored = self._layers, self._omega[block], self._waves[block]
        waves = stored[:, :, 0] + 1j * stored[:, :, 1]
        order = np.minimum(np.arange(layers.width), layers.width - np.arange(layers.width))
        across = (layers.dk * np.arange(layers.width // 2 + 1, dtype=np.float32))[:, None]
        for row, step in enumerate(steps):
            dz, spectra = layers.thickness[step], fft.fft(waves, axis=1)
            waves = np.zeros_like(waves)
            for index, reference in enumerate(filter(None, layers.references[step])):
                along = (omega - 1j * layers.damping) * reference
                angle = (-1j * np.sqrt(across**2 - along**2) - along) * dz
                shift = _delay(angle.real, np.exp(np.maximum(angle.imag, -30)))
                weight = np.maximum(1 - np.abs(layers.position[step] - index), 0)
                waves += fft.ifft(spectra * shift[order], axis=1, overwrite_x=True) * weight[:, None]
            waves *= _delay(np.outer(layers.slowness[step] * dz, omega), layers.gain[step, :, None])
            if image is not None:
                image[row] += waves.prod(axis=0).real.sum(axis=-1)
        stored[:, :, 0], stored[:, :, 1] = waves.real, waves.imag


def _delay(angle: Array, size: Array) -> Array:
    """`size exp(-i angle)`: real sines and cosines are many times faster than a complex exponential."""
    factor = np.empty(angle.shape, np.complex64)
    factor.real, factor.imag = size * np.cos(angle), -size * np.sin(angle)
    return factor
