"""Weights that give a trace between recorded ones, on a line or on a grid.

They are the least-squares estimate of a band-limited field from the live traces nearby. Far from any edge
that is a sinc. Unlike a sinc it stays right at edges, beside holes and among unevenly spaced traces.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools

OVERHANG = 0.15
"""How far, in bins, a trace may lie beyond the last live one. There the error is that of half a bin within."""

# The spectrum that traces are taken to have, in shares of the Nyquist wavenumber. A higher top passes steeper dips
# where all traces are live, and a lower corner does better at edges. Set on plane waves, two stacks and a gather.
_TOP, _CORNER, _NOISE = 0.85, 0.3, 1e-4
_ALIASED = 0.02  # the floor of that spectrum when it is to be low-passed: more rejects more, and blurs the edges
_REACHES = {1: 8, 2: 5}  # traces on each side, by the number of axes: on two, the work grows as the sixth power
_LONGEST_REACH = 40
_NEAREST, _BRIDGED = 0.75, 4  # bins to the nearest live trace, and to one on the other side
_BATCH = 2**19
_LAGS_PER_BIN = 64


@dataclass(frozen=True)
class Direction:
    """One trace axis of the recorded survey.

    Traces are wanted at whole positions on it unless it is `fractional`. `places` are its traces' distances along
    it, in bins, if they are uneven. A `stretch` above 1 takes out what bins that much larger would alias.
    """

    length: int
    fractional: bool = False
    places: Array | None = None
    stretch: float = 1

    @property
    def mixes(self) -> bool:
        return self.fractional or self.stretch > 1


class Weights(NamedTuple):
    """For each wanted trace, the numbers of the recorded ones that make it, and their weights: zeros for a hole."""

    numbers: Array
    values: Array


class _Window(NamedTuple):
    """Along one axis, as (wanted, taps): the traces around each wanted one, and how far from it they are."""

    taps: Array
    distances: Array
    exists: Bools


def trace_weights(index: Sequence[Array], directions: Sequence[Direction], live: Bools) -> Weights:
    """For traces at `index`, one array for each axis of `live`, which is NaN for a trace that is not wanted.

    A trace is a hole if its nearest recorded one is, so holes keep their width.

    >>> numbers, values = trace_weights([np.array([9.5])], [Direction(20, True)], np.ones(20, bool))
    >>> round(float(np.sum(values * numbers)), 3)
    9.5
    """
    wanted = np.asarray(~np.isnan(index).any(axis=0))
    mixing = sum(direction.mixes for direction in directions)
    windows = [_window(np.where(wanted, at, 0), way, mixing) for at, way in zip(index, directions, strict=True)]
    numbers: Array = np.zeros((len(wanted), 1), np.int64)
    usable = wanted[:, None]
    for window, direction in zip(windows, directions, strict=True):
        numbers = (numbers[:, :, None] * direction.length + window.taps[:, None]).reshape(len(wanted), -1)
        usable = _outer(usable, window.exists)
    usable &= live.ravel()[numbers]
    if not mixing:
        return Weights(numbers, usable.astype(np.float32))
    found = _surrounded(usable, windows)
    values = np.zeros(numbers.shape, np.float32)
    even = all(direction.places is None for direction in directions)
    complete = found & usable.all(axis=1) & even
    if complete.any():
        values[complete] = _solve_complete([_rows(window, complete) for window in windows], directions)
    rest = np.flatnonzero(found & ~complete)
    step = max(_BATCH // numbers.shape[1] ** 2, 1)
    for rows in (rest[start : start + step] for start in range(0, len(rest), step)):
        values[rows] = _solve([_rows(window, rows) for window in windows], directions, usable[rows])
    values[found] /= values[found].sum(axis=1, keepdims=True)  # so that a flat event is exact
    return Weights(numbers, values)


def _outer(first: Array, second: Array) -> Array:
    return np.asarray(first[:, :, None] * second[:, None]).reshape(len(first), -1)


def _rows(window: _Window, rows: Array) -> _Window:
    return _Window(window.taps[rows], window.distances[rows], window.exists[rows])


def _window(index: Array, direction: Direction, mixing: int) -> _Window:
    if direction.mixes:
        reach = min(math.ceil(_REACHES[mixing] * direction.stretch), _LONGEST_REACH)
        taps = np.floor(index).astype(int)[:, None] + np.arange(direction.fractional - reach, reach + 1)
    else:
        taps = np.rint(index).astype(int)[:, None]
    within = np.clip(taps, 0, direction.length - 1)
    if direction.places is None or not direction.mixes:
        return _Window(within, taps - index[:, None], within == taps)
    beyond = index - np.clip(index, 0, direction.length - 1)
    place = np.interp(index, np.arange(direction.length), direction.places) + beyond
    distances = direction.places[within] - place[:, None]
    return _Window(within, distances, (within == taps) & (np.abs(distances) < reach + 1))


def _surrounded(usable: Bools, windows: Sequence[_Window]) -> Bools:
    """Whether the nearest trace is live, and along each axis either that is close or another is on the other side."""
    rows = np.arange(len(usable))
    cells = usable.reshape(len(rows), *(window.taps.shape[1] for window in windows))
    nearest = [np.where(window.exists, np.abs(window.distances), np.inf).argmin(axis=1) for window in windows]
    found = cells[rows, *nearest]
    for axis, window in enumerate(windows):
        along = np.moveaxis(cells, axis + 1, -1)[rows, *nearest[:axis], *nearest[axis + 1 :]]
        offset = window.distances[rows, nearest[axis]]
        opposite = along & (window.distances * offset[:, None] < 0) & (np.abs(window.distances) <= _BRIDGED)
        found &= (np.abs(offset) <= OVERHANG) | ((np.abs(offset) <= _NEAREST) & opposite.any(axis=1))
    return np.asarray(found)


@lru_cache(maxsize=16)
def _tables(stretch: float) -> tuple[Array, Array]:
    """By lag, the covariance of two recorded traces, and that of a recorded and a wanted one."""
    wavenumbers = (np.arange(400) + 0.5) / 400
    power = (1 + (stretch * wavenumbers / _CORNER) ** 2) ** -3.0
    if stretch > 1:
        power += _ALIASED / stretch
        passed = np.sin(np.pi / 2 * np.clip((1.05 - stretch * wavenumbers) / (1.05 - _TOP), 0, 1)) ** 2
    else:
        passed = wavenumbers < _TOP
        power *= passed
    reach = min(math.ceil(_REACHES[1] * stretch), _LONGEST_REACH)
    waves = np.cos(np.pi * np.outer(np.arange(4 * reach * _LAGS_PER_BIN) / _LAGS_PER_BIN, wavenumbers))
    return waves @ power / power.sum(), waves @ (power * passed) / power.sum()


def _covariance(table: Array, lags: Array) -> Array:
    """By cubic interpolation: the solution magnifies an error in the table by the inverse of the noise."""
    at = np.minimum(np.abs(lags) * _LAGS_PER_BIN, len(table) - 3)
    low = at.astype(int)
    t, before, first, second, after = at - low, table[np.abs(low - 1)], table[low], table[low + 1], table[low + 2]
    bend = (2 - t) * (before - 2 * first + second) + (1 + t) * (first - 2 * second + after)
    return np.asarray(first + t * (second - first) - t * (1 - t) / 6 * bend)


def _system(window: _Window, direction: Direction) -> tuple[Array, Array]:
    """The normal equations along one axis. Evenly spaced traces share one matrix."""
    recorded, wanted = _tables(direction.stretch)
    distances = window.distances[:1] if direction.places is None else window.distances
    return _covariance(recorded, distances[:, :, None] - distances[:, None]), _covariance(wanted, window.distances)


def _solve_complete(windows: Sequence[_Window], directions: Sequence[Direction]) -> Array:
    """Where no trace is missing, the axes come apart."""
    values = np.ones((len(windows[0].taps), 1))
    for window, direction in zip(windows, directions, strict=True):
        if direction.mixes:
            [matrix], sides = _system(window, direction)
            values = _outer(values, np.linalg.solve(matrix + _NOISE * np.eye(len(matrix)), sides.T).T)
    return values


def _solve(windows: Sequence[_Window], directions: Sequence[Direction], usable: Bools) -> Array:
    matrices, sides = np.ones((1, 1, 1)), np.ones((len(usable), 1))
    for window, direction in zip(windows, directions, strict=True):
        if direction.mixes:
            matrix, side = _system(window, direction)
            sides = _outer(sides, side)
            matrices = (matrices[:, :, None, :, None] * matrix[:, None, :, None]).reshape(-1, *[sides.shape[1]] * 2)
    matrices = matrices * (usable[:, :, None] & usable[:, None]) + _NOISE * np.eye(usable.shape[1])
    return np.asarray(np.linalg.solve(matrices, (sides * usable)[..., None])[..., 0])
