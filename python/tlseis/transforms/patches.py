"""The windowed f-k frame: half-overlapping patches, a sine taper on analysis and on synthesis, an FFT."""

from __future__ import annotations

import copy
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.core.arrays import Array, Floats
from tlseis.core.errors import InputError

_IN_CACHE = 2**16  # samples


def sine_taper(length: int) -> Floats:
    """Its squares, half a length apart, sum to one."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)


def split(array: Array, length: int, axis: int) -> Array:
    """A view in which `axis` counts half-overlapping windows, and a new last axis runs along each."""
    windows = sliding_window_view(array, length, axis)
    return windows[(slice(None),) * (axis % array.ndim) + (slice(None, None, (length + 1) // 2),)]


def merge(windows: Array, axis: int) -> Array:
    """Overlap and add: the adjoint of `split`."""
    if windows.shape[-1] == 1:
        return windows[..., 0]
    axis %= windows.ndim - 1
    before, count, after = windows.shape[:axis], windows.shape[axis], windows.shape[axis + 1 : -1]
    hop = windows.shape[-1] // 2
    merged = np.zeros((*before, count + 1, hop, *after), windows.dtype)
    target, source = np.moveaxis(merged, (axis, axis + 1), (0, -1)), np.moveaxis(windows, axis, 0)
    target[:-1] = source[..., :hop]
    target[1:] += source[..., hop:]
    return merged.reshape(*before, -1, *after)


class PatchFrame:
    """A tight frame for real arrays of `shape`: `adjoint(forward(x))` is `x`.

    `shape` is (traces, samples) or (lines, traces, samples), and arrays may have more axes in front.
    A patch is `length` samples by `width` traces (and as many lines, or 16 in a thin volume). Its frequencies are
    `(k + 1/2) / length` cycles per sample; with `band` below 1/2, only those up to `band` are kept.
    Coefficients are complex, with axes (line patch, trace patch, time patch, frequency, ky, kx).

    >>> frame, x = PatchFrame((7, 50)), np.arange(350, dtype="f4").reshape(7, 50)
    >>> bool(np.allclose(frame.adjoint(frame.forward(x)), x, atol=1e-3))
    True
    """

    def __init__(self, shape: tuple[int, ...], length: int = 64, width: int | None = None, band: float = 0.5) -> None:
        if len(shape) not in (2, 3) or min(shape) < 1:
            raise InputError(f"need (traces, samples) or (lines, traces, samples), got shape {shape}")
        self.shape = tuple(shape)
        grid = (1, *shape)[-3:]
        width = width or (32 if grid[0] == 1 else 16)
        self.patch = (1 if grid[0] == 1 else min(width, 16) if grid[0] <= 16 else width, width, length)
        hops = [size // 2 for size in self.patch]
        self.padded_shape = tuple(hop * (-(-n // hop) + 2) if hop else 1 for n, hop in zip(grid, hops, strict=True))
        self._inside = tuple(slice(hop, hop + n) for n, hop in zip(grid, hops, strict=True))
        self.times = self._inside[2]
        self.frequencies = min(math.ceil(band * length), length // 2)
        phase = 2 * np.pi / length * np.outer(np.arange(length), np.arange(self.frequencies) + 0.5)
        basis = np.exp(-1j * phase) * sine_taper(length)[:, None] * math.sqrt(2 / length)
        self.time_basis = basis.astype(np.complex64)

    @property
    def taper(self) -> Floats:
        return np.outer(*map(sine_taper, self.patch[:2]))

    @property
    def coefficient_shape(self) -> tuple[int, ...]:
        counts = (max(2 * n // size - 1, 1) for n, size in zip(self.padded_shape, self.patch, strict=True))
        return (*counts, self.frequencies, *self.patch[:2])

    def narrowed(self) -> PatchFrame:
        """A frame on the same padded array, with patches half as wide."""
        frame = copy.copy(self)
        frame.patch = ((self.patch[0] + 1) // 2, self.patch[1] // 2, self.patch[2])
        return frame

    def lengthened(self) -> PatchFrame:
        """A frame of the same band, with patches twice as long."""
        return PatchFrame(
            self.shape, 2 * self.patch[2], self.patch[1], (2 * self.frequencies - 0.5) / (2 * self.patch[2])
        )

    def inside(self, padded: Array) -> Array:
        """A view of the part of a padded array that has `shape`."""
        view = self.traces(padded)[..., self.times]
        return view if len(self.shape) == 3 else view[..., 0, :, :]

    def traces(self, padded: Array) -> Array:
        """A view without the margins in space, but with those in time: (..., lines, traces, padded samples)."""
        return padded[..., self._inside[0], self._inside[1], :]

    def pad(self, array: Array) -> Array:
        """`array` with a margin of zeros, so that two patches along every axis cover each of its samples."""
        padded = np.zeros(array.shape[: -len(self.shape)] + self.padded_shape, np.result_type(array, np.float32))
        self.inside(padded)[...] = array
        return padded

    def to_frequency(self, padded: Array) -> Array:
        """Replace the time axis by (time patch, frequency)."""
        rows, basis = padded.reshape(-1, padded.shape[-1]), self.time_basis.view(np.float32)
        windows = split(rows, self.patch[2], -1)
        parts = np.empty((*windows.shape[:2], basis.shape[1]), np.result_type(padded, basis))
        step = max(_IN_CACHE // padded.shape[-1], 1)
        for block in (slice(first, first + step) for first in range(0, len(rows), step)):
            np.matmul(windows[block].reshape(-1, len(basis)), basis, out=parts[block].reshape(-1, basis.shape[1]))
        return parts.view(np.result_type(parts, np.complex64)).reshape(*padded.shape[:-1], windows.shape[1], -1)

    def to_time(self, spectra: Array) -> Array:
        """The adjoint of `to_frequency`."""
        parts = np.ascontiguousarray(spectra).view(spectra.real.dtype).reshape(-1, 2 * self.frequencies)
        return merge((parts @ self.time_basis.view(np.float32).T).reshape(*spectra.shape[:-1], -1), -1)

    def trace_spectra(self, traces: Array) -> Array:
        """`to_frequency` of traces that have no margins."""
        padded = np.zeros((*traces.shape[:-1], self.padded_shape[2]), np.float32)
        padded[..., self.times] = traces
        return self.to_frequency(padded)

    def spectra_traces(self, spectra: Array) -> Array:
        """The adjoint of `trace_spectra`, and within the band its inverse."""
        return self.to_time(spectra)[..., self.times]

    def analyse(self, padded: Array) -> Array:
        from scipy import fft

        patches = split(split(self.to_frequency(padded), self.patch[0], -4), self.patch[1], -4) * self.taper
        return np.asarray(fft.fftn(patches, axes=self._fft_axes, norm="ortho", overwrite_x=True))

    def synthesise(self, coefficients: Array) -> Array:
        from scipy import fft

        patches = fft.ifftn(coefficients, axes=self._fft_axes, norm="ortho")
        patches *= self.taper
        return self.to_time(merge(merge(patches, -4), -4))

    @property
    def _fft_axes(self) -> tuple[int, ...]:
        return (-1,) if self.patch[0] == 1 else (-2, -1)

    def forward(self, array: Array) -> Array:
        return self.analyse(self.pad(array))

    def adjoint(self, coefficients: Array) -> Array:
        """The adjoint of `forward` under the real inner product."""
        return np.ascontiguousarray(self.inside(self.synthesise(coefficients)))
