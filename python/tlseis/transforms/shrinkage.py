"""Thresholding of several surveys together in the windowed f-k frame, by a fused kernel or by NumPy."""

from __future__ import annotations

import ctypes
import math
from functools import cache, partial

import numpy as np

from tlseis.core import native, parallel
from tlseis.core.arrays import Floats
from tlseis.transforms.patches import PatchFrame
from tlseis.transforms.widths import fitted_kernel

LANES = 16
"""The kernel takes frequencies in blocks of up to this many, and patch lengths in multiples of twice as many."""

_LONGEST = 256
_THREADED_SAMPLES = 2**20  # below this, starting threads costs more than they save


@cache
def mixing_matrix(surveys: int) -> Floats:
    """Orthonormal rows: the mean of the surveys, then their changes from slow to fast (a DCT over dates)."""
    rows = np.cos(np.pi / surveys * np.outer(np.arange(surveys), np.arange(surveys) + 0.5))
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


class _Frame(ctypes.Structure):
    _fields_ = (("sizes", ctypes.c_int64 * 8), ("tables", ctypes.c_void_p * 4))


class Shrinkage:
    """Scales each coefficient of the surveys' mean and changes by `max(1 - (threshold / |c|)^2, 0)`.

    It works on padded arrays, (surveys, *frame.padded_shape).
    """

    def __init__(self, frame: PatchFrame, surveys: int) -> None:
        self._frame = frame
        self._mixing = mixing_matrix(surveys)
        height, width, length = frame.patch
        fits = width in (8, 16, 32) and length % (2 * LANES) == 0 and length <= _LONGEST
        self._kernel = fitted_kernel("transforms._patches") if fits else None
        lanes = self._kernel.vector_bytes() // 4 if self._kernel else LANES
        # Time counts from the window's centre. That turns each frequency's phase, which shrinkage ignores.
        turn = np.exp(1j * np.pi * (length - 1) / length * (np.arange(frame.frequencies) + 0.5))
        basis = np.pad(frame.time_basis[: length // 2] * turn, ((0, 0), (0, -frame.frequencies % lanes)))
        parts = basis.astype(np.complex64).view(np.float32).reshape(length // 2, -1, lanes, 2)
        taper = frame.taper / np.float32(math.sqrt(height * width))
        tables = parts.transpose(1, 0, 3, 2), parts.transpose(1, 2, 3, 0), taper, self._mixing
        self._tables = [native.aligned(table) for table in tables]
        sizes = surveys, *frame.padded_shape, *frame.patch, frame.frequencies
        self._layout = _Frame(sizes, tuple(table.ctypes.data for table in self._tables))
        self._work_size = 2 * LANES * height * width + (4 * LANES + 2 * length) * math.prod(frame.padded_shape[:2])
        self._work: list[Floats] = []

    def __call__(self, now: Floats, before: Floats, momentum: float, threshold: float, out: Floats) -> None:
        """Write the shrunk `now + momentum (now - before)` to `out`. All are contiguous."""
        out.fill(0)
        if self._kernel is None:
            self._with_numpy(now + np.float32(momentum) * (now - before), threshold, out)
            return
        windows = self._frame.coefficient_shape[2]
        threads = min(parallel.threads(), (windows + 1) // 2) if now.size > _THREADED_SAMPLES else 1
        while len(self._work) < threads:
            self._work.append(native.empty((self._work_size,)))
        arrays, numbers = map(native.pointer, (now, before, out)), map(ctypes.c_float, (momentum, threshold))
        shrink = partial(self._kernel.shrink, ctypes.byref(self._layout), *arrays, *numbers)

        if now.size <= _THREADED_SAMPLES:  # by size and not by threads, since the order of the sums differs
            shrink(0, windows, 1, native.pointer(self._work[0]))
            return

        def run_share(parity: int, share: int) -> None:
            count = (windows + 1 - parity) // 2
            first, stop = (parity + 2 * (count * part // threads) for part in (share, share + 1))
            shrink(first, stop, 2, native.pointer(self._work[share]))

        for parity in 0, 1:
            parallel.each(partial(run_share, parity), range(threads))

    def _with_numpy(self, padded: Floats, threshold: float, out: Floats) -> None:
        for row in self._mixing:
            coefficients = self._frame.analyse(np.tensordot(row, padded, 1))
            power = coefficients.real**2 + coefficients.imag**2
            coefficients *= np.maximum(1 - np.float32(threshold**2) / (power + np.float32(1e-30)), 0)
            out += np.multiply.outer(row, self._frame.synthesise(coefficients))
