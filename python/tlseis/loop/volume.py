"""A cube of traces in a scratch file, for work that does not follow the order of the input."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.errors import InputError
from tlseis.core.files import read_at, write_all, writing
from tlseis.core.scratch import scratch_file

_NAME = "the scratch file (see tmpdatapath= and $TMPDATAPATH)"


class Sink(Protocol):
    def write(self, samples: Any, /) -> None: ...


class Volume:
    """Zeros of shape (lines, traces, samples), read and written as `volume[lines, traces]` with slices.

    It is not memory-mapped, because mapped pages count against a job's memory limit.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self._first = 0
        self._file = scratch_file()
        with writing(_NAME):
            self._file.truncate(self._offset(shape[0], 0))

    @classmethod
    def of(cls, lines: Iterable[Array], shape: tuple[int, ...]) -> Volume:
        volume = cls(shape)
        for index, line in enumerate(lines):
            volume[index : index + 1, :] = line[None]
        return volume

    def split(self, parts: int) -> list[Volume]:
        """Views of `parts` equal runs of lines."""
        views = [copy.copy(self) for _ in range(parts)]
        for index, view in enumerate(views):
            view.shape = (self.shape[0] // parts, *self.shape[1:])
            view._first += index * view.shape[0]
        return views

    def _offset(self, line: int, trace: int) -> int:
        return 4 * self.shape[2] * ((self._first + line) * self.shape[1] + trace)

    def _ranges(self, where: tuple[slice, slice]) -> tuple[range, range]:
        return range(*where[0].indices(self.shape[0])), range(*where[1].indices(self.shape[1]))

    def __getitem__(self, where: tuple[slice, slice]) -> Floats:
        lines, traces = self._ranges(where)
        block = np.empty((len(lines), len(traces), self.shape[2]), np.float32)
        for row, line in zip(block, lines, strict=True):
            if read_at(self._file, row.data, self._offset(line, traces.start)) < row.nbytes:
                raise InputError(f"{_NAME} ends before line {line + 1} does; check its disk")
        return block

    def __setitem__(self, where: tuple[slice, slice], block: Array) -> None:
        lines, traces = self._ranges(where)
        with writing(_NAME):
            for row, line in zip(np.ascontiguousarray(block, np.float32), lines, strict=True):
                write_all(self._file, row.data, self._offset(line, traces.start))

    def lines(self) -> Iterator[Floats]:
        for index in range(self.shape[0]):
            yield self[index : index + 1, :][0]

    def write_to(self, output: Sink) -> None:
        for line in self.lines():
            output.write(line)
