"""A survey as the workflow takes it in: its axes, and its traces as a stream."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.formats.rsf.reader import Reader


class Anchor(NamedTuple):
    """The (x, y) of one trace and, by label, its number on each axis and the metres from each number to the next."""

    point: Array
    first: dict[str, float]
    metres: dict[str, float]


@dataclass(frozen=True)
class Source:
    """`axes` start with time, and `blocks` are the traces in order.

    `coordinates` are the traces' (x, y) in metres, of shape (*shape, 2). An RSF file without them may have an `anchor`.
    A tape has a `description`, and is `numbered`: its axes hold line or channel numbers. If it is a mere list
    of traces, `unnumbered` is the warning that says so.
    """

    name: str
    axes: list[Axis]
    blocks: Iterator[Floats]
    reader: Reader | None = None
    coordinates: Array | None = None
    anchor: Anchor | None = None
    description: str = ""
    numbered: bool = False
    unnumbered: str = ""

    @property
    def trace_axes(self) -> list[Axis]:
        """The slowest first."""
        return self.axes[:0:-1]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.n for axis in self.trace_axes)

    def masked(self, live: Array | None) -> Source:
        """The survey with zeros where the flat mask `live`, repeated as needed, is false, and checked for NaN."""
        return replace(self, blocks=self._checked(live))

    def _checked(self, live: Array | None) -> Iterator[Floats]:
        done = 0
        for block in self.blocks:
            if live is not None:
                block[~live.take(done + np.arange(len(block)), mode="wrap")] = 0
            if self.reader:
                self.reader.check_finite(block, done)
            done += len(block)
            yield block
