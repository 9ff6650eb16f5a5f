"""A survey as the workflow takes it in: its axes, and its traces as a stream."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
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

    def masked(self, mask: Reader | None) -> Source:
        """The survey with zeros in its masked traces, and with the others checked for NaN as they are read."""
        if mask:
            given, wanted = ([axis.n for axis in axes if axis.n > 1] for axes in (mask.axes, self.axes[1:]))
            if given not in (wanted, wanted[:1]):
                raise InputError(
                    f"{mask.name}: a mask of shape {given} does not fit the traces of {self.name}, {wanted}"
                )
        return replace(self, blocks=self._checked(mask.read().ravel() != 0 if mask else None))

    def _checked(self, live: Array | None) -> Iterator[Floats]:
        done = 0
        for block in self.blocks:
            if live is not None:
                block[~live.take(done + np.arange(len(block)), mode="wrap")] = 0
            if self.reader:
                self.reader.check_finite(block, done)
            done += len(block)
            yield block
