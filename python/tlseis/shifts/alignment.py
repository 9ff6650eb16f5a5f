"""Moving the samples of a trace by shifts that vary along it."""

from __future__ import annotations

import ctypes
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core import native
from tlseis.core.arrays import Bools, Floats
from tlseis.core.checks import finite, positive
from tlseis.core.errors import InputError
from tlseis.core.traces import live_samples

_TAPS, _PHASES = 12, 4096


@cache
def _sinc_table() -> Floats:
    """The weights of the samples around a point, (phases, taps)."""
    distance = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - np.arange(_PHASES)[:, None] / _PHASES
    table = np.sinc(distance) * np.i0(6 * np.sqrt(1 - (2 * distance / _TAPS) ** 2))
    return np.asarray(np.round(table / table.sum(axis=1, keepdims=True), 12), np.float32)


def align(monitor: ArrayLike, shifts: ArrayLike, dt: float) -> Floats:
    """`monitor(t + shifts(t))`, by windowed sinc interpolation. Mutes move with their traces and stay zero."""
    positive(dt=dt)
    traces, moves = finite("the monitor", monitor), finite("the shift", shifts)
    if moves.shape != traces.shape or not traces.ndim:
        raise InputError(f"the monitor has shape {traces.shape} and the shifts {moves.shape}")
    return resample(traces, moves / float(dt), live_samples(traces))


def resample(traces: Floats, moves: Floats, live: Bools) -> Floats:
    """`traces` read `moves` samples later, and zero where the nearest sample is not `live`. All have one shape."""
    length = traces.shape[-1]
    rows, moves = (np.ascontiguousarray(values, np.float32).reshape(-1, length) for values in (traces, moves))
    live = np.ascontiguousarray(live, bool).reshape(rows.shape)
    moved = np.empty_like(rows)
    if kernels := native.library("shifts._kernels"):
        padded = np.empty(length + 2 * _TAPS, np.float32)
        arrays = rows, moves, live, _sinc_table(), padded, moved
        kernels.resample(*map(ctypes.c_int64, rows.shape), *map(native.pointer, arrays))
    else:
        count = max(2**15 // length, 1)  # a block's dozen passes stay in the cache
        for start in range(0, len(rows), count):
            block = slice(start, start + count)
            moved[block] = _resample_block(rows[block], moves[block], live[block])
    return moved.reshape(traces.shape)


def _resample_block(rows: Floats, moves: Floats, live: Bools) -> Floats:
    length = rows.shape[-1]
    ticks = np.arange(length) * _PHASES + np.rint(np.clip(moves, -length, length) * _PHASES).astype(np.intp)
    whole, phase = np.divmod(np.clip(ticks, -_PHASES, length * _PHASES), _PHASES)
    margins = [(0, 0), (_TAPS, _TAPS)]
    padded = np.pad(rows, margins, "edge")
    index = whole + padded.shape[1] * np.arange(len(padded))[:, None] + _TAPS
    first, moved = index + 1 - _TAPS // 2, np.zeros_like(rows)
    for tap, weights in enumerate(_sinc_table().T):
        moved += weights.take(phase) * padded.reshape(-1)[tap:].take(first)
    return np.asarray(moved * np.pad(live, margins).take(index + (phase > _PHASES // 2)))
