"""Blending: shots fired at any times and places, summed into one continuous record."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.acquisition.positions import Interpolation, outside_grid, snap
from tlseis.acquisition.sampling import Restriction, Sampling
from tlseis.core.arrays import Array, Floats
from tlseis.core.checks import fits_memory
from tlseis.core.errors import InputError

_ROOM = 8  # samples on each side of a shot, for the tails that a fractional shift gives it


def record_length(delays: Array, samples: int) -> int:
    """The samples of a record that holds every shot whole."""
    return math.floor(delays.max() + 1e-6) + samples + 1


def _fast_length(least: int) -> int:
    return min(factor << max((-(-least // factor) - 1).bit_length(), 1) for factor in (1, 3, 5, 9, 15))


class Blending(Sampling):
    """From a receiver gather (sources, samples) on the grid to its record; likewise for several receivers.

    Shot `i` is the gather at position `cells[i]`, delayed by `delays[i]` samples: the paper's R M. The
    fraction of a delay is a shift of phase, since rounding it would cost some eight decibels.
    """

    def __init__(self, delays: Array, cells: Array, shape: tuple[int, ...], length: int) -> None:
        sources, samples = shape[-2:]
        if (stray := np.flatnonzero(outside_grid(cells, sources))).size:
            raise InputError(f"shot {stray[0] + 1} lies outside the grid of {sources} sources")
        if (stray := np.flatnonzero(~((delays > -1) & (delays < length)))).size:
            raise InputError(f"shot {stray[0] + 1} is fired outside the record of {length} samples")
        fits_memory("one receiver", 16.0 * (length + (sources + len(cells)) * samples), "check the times, nt= and nx=")
        order = np.lexsort((delays, cells))  # so that the order of a schedule's rows changes nothing
        delays, self.cells = delays[order], snap(cells[order])
        self.shape = shape
        self.record_shape: tuple[int, ...] = (*shape[:-2], length)
        live = np.isin(np.arange(sources), self.cells)
        self._sources: Sampling = (
            Restriction(np.broadcast_to(live, shape[:-1]), samples)
            if live.sum() == len(cells)
            else Interpolation(self.cells, shape)
        )
        self._size = _fast_length(samples + 2 * _ROOM)
        self._starts = np.floor(delays).astype(int) + 1  # in a record with _ROOM + 1 more samples in front
        shift = delays - np.floor(delays) + _ROOM
        self._phase = np.exp(-2j * np.pi * np.outer(shift, np.fft.rfftfreq(self._size))).astype(np.complex64)
        self._inside = slice(_ROOM + 1, _ROOM + 1 + length)
        self._span = length + self._size + 1
        listening = np.zeros(self._span + 1)
        np.add.at(listening, self._starts + _ROOM, 1)
        np.add.at(listening, self._starts + _ROOM + samples + 1, -1)
        self._share = (1 / np.maximum(np.cumsum(listening)[self._inside], 1)).astype(np.float32)

    def shots(self, traces: Floats) -> Floats:
        """The traces at the shots' positions, in the order of `cells`."""
        return self._sources.forward(traces).reshape(*self.shape[:-2], -1, self.shape[-1])

    def forward(self, traces: Floats) -> Floats:
        spectra = np.fft.rfft(self.shots(traces), self._size, norm="ortho")
        shots: Array = np.fft.irfft(spectra * self._phase, self._size, norm="ortho")
        record = np.zeros((*self.shape[:-2], self._span), shots.dtype)
        for index, start in enumerate(self._starts):
            record[..., start : start + self._size] += shots[..., index, :]
        return record[..., self._inside]

    def _cut(self, record: Floats) -> Floats:
        """Each shot's stretch of the record, moved back to time zero."""
        padded = np.zeros((*self.shape[:-2], self._span), record.dtype)
        padded[..., self._inside] = record
        spectra = np.fft.rfft(sliding_window_view(padded, self._size, -1)[..., self._starts, :], norm="ortho")
        shots: Array = np.fft.irfft(spectra * self._phase.conj(), self._size, norm="ortho")
        return shots[..., : self.shape[-1]].reshape(self._sources.record_shape)

    def adjoint(self, record: Floats) -> Floats:
        return self._sources.adjoint(self._cut(record))

    def lift(self, record: Floats) -> Floats:
        """Share each sample equally among the shots that it may belong to."""
        return self._sources.lift(self._cut(record * self._share))
