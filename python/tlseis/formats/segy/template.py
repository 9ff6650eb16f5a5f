"""Which of another file's headers each trace of a result goes under."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy.geometry import Grid
from tlseis.formats.segy.headers import meaning
from tlseis.formats.segy.reader import Survey
from tlseis.transforms.resample import positions


class Template:
    """Pairs the traces of a result, on these trace axes, with the headers of `like`.

    `traces` holds the number of each result trace's header, or -1, and `slots` each header's place in the output.
    """

    def __init__(self, like: Survey, axes: Sequence[Axis]) -> None:
        self.like = like
        self.traces = self._pair(list(axes))
        used = np.zeros(like.tape.count, bool)
        used[self.traces[self.traces >= 0]] = True
        self.slots = np.cumsum(used, dtype=np.int32) - 1
        self.count = int(used.sum())
        if not self.count:
            raise InputError(f"none of its traces has a header in {like.name}; check like=")
        if self.count < like.tape.count:
            warn(f"{like.tape.count - self.count} traces of {like.name} have no counterpart and are left out")

    def _pair(self, axes: list[Axis]) -> Array:
        """By line, CDP or shot numbers where the result has them, else by shape, else in file order."""
        grid, count = self.like.grid, self.like.tape.count
        numbered = _by_number(axes, grid)
        if numbered is not None:
            return numbered
        ours, theirs = ([axis.n for axis in group if axis.n > 1] for group in (axes, grid.axes))
        if ours == theirs:
            return grid.traces
        if math.prod(ours) == count and min(len(ours), len(theirs)) <= 1:
            return np.arange(count)
        raise InputError(
            f"its {' x '.join(map(str, ours)) or 1} traces do not fit the {count} of {self.like.name} ({grid}); "
            "give the file that it came from, with the keys that it was read with"
        )


def _by_number(axes: list[Axis], grid: Grid) -> Array | None:
    """The trace at each position of `axes`, if their labels are the grid's, in any order, and their numbers on it."""
    cell, found = np.zeros([axis.n for axis in reversed(axes)], np.int32), np.ones([1] * len(axes), bool)
    names = [None if axis.si().unit == "m" else meaning(axis) or axis.label.lower() for axis in axes]
    left = math.prod(axis.n for axis in axes)
    for theirs in reversed(grid.axes):
        name = meaning(theirs) or theirs.label.lower()
        if name in names:
            at = names.index(name)
            index = positions(theirs, axes[at]).reshape(-1, *[1] * at)
            found = found & (index == np.rint(index)) & (index >= 0) & (index < theirs.n)
            cell = cell * theirs.n + np.clip(index, 0, theirs.n - 1).astype(np.int32)
            left //= axes[at].n
        elif theirs.n > 1:
            return None
    return np.where(found, grid.traces[cell], -1).ravel() if left == 1 else None
