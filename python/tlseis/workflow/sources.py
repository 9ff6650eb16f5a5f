"""A survey as the workflow takes it in: its axes, and its traces as a stream."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.formats.rsf.reader import Reader


@dataclass(frozen=True)
class Source:
    """`axes` start with time, and `blocks` are the traces in order.

    A tape has a `description`, is `numbered` as its axes hold line or channel numbers, and its `ground` is `Survey.ground`.
    """

    name: str
    axes: list[Axis]
    blocks: Iterator[Floats]
    reader: Reader | None = None
    ground: Array | None = None
    description: str = ""
    numbered: bool = False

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
