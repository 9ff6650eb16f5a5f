"""Where in a survey the traces of another grid are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.transforms.lateral import Direction

_PROBES = 64


@dataclass(frozen=True)
class Lookup:
    """For each trace of a grid of shape `wanted`, its fractional sample number on each trace axis of a survey.

    Shapes have the slowest axis first. Each array of `index` broadcasts to `wanted`, and is NaN where the
    survey has no trace. `places` holds, by axis, the distances in bins along an unevenly spaced line.
    """

    shape: tuple[int, ...]
    wanted: tuple[int, ...]
    index: Sequence[Array]
    places: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def identity(cls, shape: tuple[int, ...]) -> Lookup:
        return cls(shape, shape, np.indices(shape, float, sparse=True))

    @property
    def changes_nothing(self) -> bool:
        """Whether the wanted traces are the survey's own, in their order."""
        if [n for n in self.shape if n > 1] != [n for n in self.wanted if n > 1]:
            return False
        counts = iter(count for count in np.indices(self.wanted, sparse=True) if count.size > 1)
        return all((at == (next(counts) if n > 1 else 0)).all() for at, n in zip(self.index, self.shape, strict=True))

    @property
    def directions(self) -> list[Direction]:
        return [
            Direction(length, bool((index % 1 > 0).any()), self.places.get(axis))
            for axis, (length, index) in enumerate(zip(self.shape, self.index, strict=True))
        ]

    @property
    def interpolates(self) -> bool:
        return any(direction.fractional for direction in self.directions)

    @property
    def stretches(self) -> list[float]:
        """On each axis of the survey, how many of its bins a bin of the wanted grid spans. 0 if it is not crossed."""

        def step(index: Array, axis: int) -> float:
            steps = np.abs(np.diff(index, axis=axis))
            steps = steps[~np.isnan(steps)]
            return float(np.median(steps)) if steps.size else 0

        return [math.hypot(*(step(index, axis) for axis in range(index.ndim))) for index in self.index]

    def within(self, positions: Sequence[Array]) -> Lookup:
        """The same for the grid at these fractional `positions` on each axis of the wanted one."""
        return replace(self, wanted=tuple(map(len, positions)), index=[sample(at, positions) for at in self.index])

    def at(self, numbers: Array) -> list[Array]:
        """The index of the wanted traces with these `numbers`, which count from the first."""
        cells = np.unravel_index(numbers, self.wanted)
        return [np.broadcast_to(index, self.wanted)[cells] for index in self.index]

    def probes(self, count: int = _PROBES**2) -> Array:
        """The numbers of up to `count` wanted traces that the survey covers, evenly spread, corners included."""
        covered = np.ones(self.wanted, bool)
        for index, length in zip(self.index, self.shape, strict=True):
            covered &= (index >= 0) & (index <= length - 1)
        numbers = np.flatnonzero(covered)
        return numbers[np.linspace(0, len(numbers) - 1, min(count, len(numbers))).round().astype(int)]


def sample(table: Array, positions: Sequence[Array]) -> Array:
    """`table` at fractional `positions` on each of its first axes, linearly. Axes of length 1 stay so."""
    for axis, at in enumerate(positions):
        if table.shape[axis] > 1 and not np.array_equal(at, np.arange(table.shape[axis])):
            low, high = (table.take(rounded.astype(int), axis) for rounded in (np.floor(at), np.ceil(at)))
            table = low + (at % 1).reshape(-1, *[1] * (table.ndim - axis - 1)) * (high - low)
    return table


def sample_points(table: Array, index: Sequence[Array]) -> Array:
    """`table`, whose last axis holds a vector, at points within it, linearly."""
    total = np.zeros((len(index[0]), table.shape[-1]))
    for corner in np.ndindex(*(2 if (at % 1).any() else 1 for at in index)):
        cells = [(np.ceil(at) if up else np.floor(at)).astype(int) for at, up in zip(index, corner, strict=True)]
        shares = [at % 1 if up else 1 - at % 1 for at, up in zip(index, corner, strict=True)]
        total += np.prod(shares, axis=0)[:, None] * table[*cells]
    return total
