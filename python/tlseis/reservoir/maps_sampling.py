"""Traces read between their samples, inside a window that differs from trace to trace."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.core.arrays import Array
from tlseis.transforms.resample import sinc_taps

REACH = {"sinc": 8, "linear": 1}
"""Samples read on each side. The sinc is within 0.2% up to three quarters of the Nyquist frequency."""

_HALVINGS = 4  # from half a sample to a 32nd, where a peak at the Nyquist frequency is within 0.2%


class Sampler:
    """`traces` (count, samples), each with a window from `first` to `last` in fractional samples.

    The window is read at points one sample apart, centred on it. Their `weights` are 1, but less at the two
    ends, and add up to the window's length plus 1. So a window from sample to sample holds just those samples.
    """

    def __init__(self, traces: Array, first: Array, last: Array, interp: str) -> None:
        self.first, self.last, self._reach = first, last, REACH[interp]
        steps = np.ceil(last - first - 1e-6)
        overhang = (steps - (last - first)) / 2
        self.start, self.count = first - overhang, int(steps.max(initial=0)) + 1
        index = np.arange(self.count)
        ends = (index == 0) | (index == steps[:, None])
        self.weights = (index <= steps[:, None]) - ends * overhang[:, None]
        self._margin = self._reach + 1
        padded = np.pad(traces, ((0, 0), (self._margin, self._margin)), "reflect", reflect_type="odd")
        self._padded = np.pad(padded, ((0, 0), (0, self.count)))

    def read(self, start: Array, count: int) -> Array:
        """`count` points of each trace, one sample apart from `start`, as float64."""
        whole, reach = np.floor(start).astype(int), self._reach
        fraction = start - whole
        if reach == 1:
            taps = np.column_stack([1 - fraction, fraction])
        else:
            taps = sinc_taps(fraction + reach, 4 * reach, reach)[1][:, : 2 * reach].astype(np.float64)
            taps[fraction == 0] = np.arange(2 * reach) == reach - 1
        rows = sliding_window_view(self._padded, count + 2 * reach - 1, axis=1)
        pieces = rows[np.arange(len(start)), whole + self._margin + 1 - reach].astype(np.float64)
        return np.asarray(np.einsum("tpk,tk->tp", sliding_window_view(pieces, 2 * reach, axis=1), taps))

    def points(self) -> Array:
        return self.read(self.start, self.count)

    def at(self, where: Array) -> Array:
        return self.read(where, 1)[:, 0]

    def peak(self, sign: int) -> Array:
        """Where `sign` times the trace is greatest within the window."""
        best, height = self.last, sign * self.at(self.last)
        rows = np.arange(len(best))
        for start in (np.ceil(self.first) - 1, np.ceil(self.first) - 0.5):
            places = start[:, None] + np.arange(self.count + 1)
            inside = (places >= self.first[:, None]) & (places <= self.last[:, None])
            values = np.where(inside, sign * self.read(start, self.count + 1), -np.inf)
            top = values.argmax(axis=1)
            best = np.where(values[rows, top] > height, places[rows, top], best)
            height = np.maximum(values[rows, top], height)
        steps = [side * 0.25 / 2**halving for halving in range(_HALVINGS) for side in (-1, 1)]
        for step in -np.inf, *steps:  # the first tries the window's start
            trial = np.clip(best + step, self.first, self.last)
            value = sign * self.at(trial)
            best, height = np.where(value > height, trial, best), np.maximum(value, height)
        return np.asarray(best)
