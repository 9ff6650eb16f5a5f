"""Moving the samples of a trace by shifts that vary along it."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats
from tlseis.core.checks import finite, positive
from tlseis.core.errors import InputError
from tlseis.core.traces import live_samples

_TAPS, _PHASES = 12, 4096


@cache
def _sinc_table() -> Floats:
    distance = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2)[:, None] - np.arange(_PHASES) / _PHASES
    table = np.sinc(distance) * np.i0(6 * np.sqrt(1 - (2 * distance / _TAPS) ** 2))
    return np.asarray(np.round(table / table.sum(axis=0), 12), np.float32)


def align(monitor: ArrayLike, shifts: ArrayLike, dt: float) -> Floats:
    """`monitor(t + shifts(t))`, by windowed sinc interpolation. Mutes move with their traces and stay zero."""
    positive(dt=dt)
    traces, moves = finite("the monitor", monitor), finite("the shift", shifts)
    if moves.shape != traces.shape or not traces.ndim:
        raise InputError(f"the monitor has shape {traces.shape} and the shifts {moves.shape}")
    length = traces.shape[-1]
    rows, moves = traces.reshape(-1, length), moves.reshape(-1, length)
    aligned, table = np.zeros_like(rows), _sinc_table()
    count = max(2**15 // length, 1)  # a block's dozen passes stay in the cache
    for start in range(0, len(rows), count):
        block = slice(start, start + count)
        ticks = np.rint(np.clip(np.arange(length) + moves[block] / float(dt), -1, length) * _PHASES).astype(np.intp)
        whole, phase = np.divmod(ticks, _PHASES)
        padded = np.pad(rows[block], [(0, 0), (_TAPS, _TAPS)], "edge")
        index = whole + padded.shape[1] * np.arange(len(padded))[:, None] + _TAPS
        first = index + 1 - _TAPS // 2
        for tap, weights in enumerate(table):
            aligned[block] += weights.take(phase) * padded.reshape(-1)[tap:].take(first)
        live = np.pad(live_samples(rows[block]), [(0, 0), (_TAPS, _TAPS)])
        aligned[block] *= live.take(index + (phase > _PHASES // 2))
    return aligned.reshape(traces.shape)
