"""A result under another file's headers, each trace at its own place in that file's order."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy import words
from tlseis.formats.segy.geometry import Grid
from tlseis.formats.segy.headers import meaning, time_words
from tlseis.formats.segy.reader import Survey
from tlseis.formats.segy.samples import FLOATING
from tlseis.formats.segy.tape import Layout
from tlseis.transforms.resample import positions, resample

_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute")


class Template:
    """Pairs the traces of a result, whose `axes` start with time, with the headers of `like`.

    `traces` holds the number of each result trace's header, or -1, and `slots` each header's place in the output.
    """

    def __init__(self, like: Survey, axes: Sequence[Axis], timed: bool = True) -> None:
        self.like = like
        time, theirs = axes[0].si(), like.axes[0]
        same = time.n == theirs.n and np.array_equal(positions(theirs, time), np.arange(time.n))
        self._time = None if same or (time.n == theirs.n and not timed) else axes[0]
        self.samples = time.n if self._time else like.tape.layout.samples
        self.traces = self._pair(list(axes[1:]))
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

    def file_header(self, layout: Layout) -> Array:
        header = self.like.tape.file_header.copy()
        if not layout.su:
            time = time_words(self._time or Axis(self.samples, self.like.axes[0].d), layout)
            for word, value in ("format", layout.code), ("hns", time["ns"]), ("hdt", time["dt"]):
                words.put(header, word, layout.order, value)
            if words.get(header, "exthns", layout.order) == self.like.tape.layout.samples:
                words.put(header, "exthns", layout.order, time["ns"])
        return header

    def dress(self, numbers: Array, traces: Floats, layout: Layout) -> tuple[Array, Floats]:
        """The headers of traces `numbers`, true to the new samples, and those samples from each header's own delay."""
        like, order = self.like, layout.order
        headers = like.tape.records(numbers)[:, : words.TRACE_HEADER_BYTES].copy()
        if self._time:
            changes = time_words(self._time, layout)
            if "sctrh" in changes:
                _rescale_times(headers, order, changes)
        else:
            changes = {"ns": self.samples, "dt": round(like.axes[0].d * 1e6)}
            lags = (like.delays[numbers] - like.axes[0].o) / like.axes[0].d
            on_axis, traces = traces, np.empty((len(traces), self.samples), np.float32)
            for lag in np.unique(lags):
                traces[lags == lag] = resample(on_axis[lags == lag], Axis(on_axis.shape[1]), Axis(self.samples, 1, lag))
        if like.tape.layout.code not in FLOATING:
            changes["trwf"] = 0
        for word, value in changes.items():
            words.put(headers, word, order, value)
        revived = ~like.seismic[numbers] & traces.any(axis=1)
        words.put(headers, "trid", order, np.where(revived, 1, words.get(headers, "trid", order)))
        return headers, traces


def _by_number(axes: list[Axis], grid: Grid) -> Array | None:
    """The trace at each position of `axes`, if their labels are the grid's, in any order, and their numbers on it."""
    cell, found = np.zeros([axis.n for axis in reversed(axes)], np.int32), np.ones([1] * len(axes), bool)
    names = [None if axis.unit else meaning(axis) or axis.label.lower() for axis in axes]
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


def _rescale_times(headers: Array, order: str, changes: dict[str, int]) -> None:
    """Statics and mutes share the delay's scalar, so they follow it when it changes."""
    old = words.get(headers, "sctrh", order)
    gain = words.factor(np.where(np.isin(old, words.SCALARS), old, 1)) / words.factor(np.array(changes["sctrh"]))
    if (gain == 1).all():
        del changes["sctrh"]
        return
    for word in _TIMES:
        words.put(headers, word, order, np.clip(np.rint(words.get(headers, word, order) * gain), -(2**15), 2**15 - 1))
