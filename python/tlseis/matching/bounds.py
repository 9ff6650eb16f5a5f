"""A design window that follows horizons."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.matching.steps import Step, Tile


@dataclass(frozen=True, eq=False)
class Bounds(Step):
    """On each trace, the samples from `start` to just before `stop`. As a step, it makes all others zero."""

    per_trace = ("start", "stop")

    start: Array
    stop: Array

    @classmethod
    def between(cls, top: Array | None, bottom: Array | None, time: Axis, window: slice) -> Bounds:
        """The samples of `window` between horizons, (gathers, traces), of which one may be None. NaN is a hole."""
        ends = np.broadcast_arrays(
            -np.inf if top is None else time.cells(top), np.inf if bottom is None else time.cells(bottom)
        )
        hole = np.isnan(ends[0]) | np.isnan(ends[1])
        start, stop = (
            np.clip(np.where(hole, 0, end), window.start, window.stop).astype(np.int32)
            for end in (np.ceil(ends[0] - 1e-3), np.floor(ends[1] + 1e-3) + 1)
        )
        if not (start < stop).any():
            raise InputError(
                "no sample lies within the design window's horizons; check wtop=, wbottom=, min1= and max1="
            )
        return cls(start, stop)

    @property
    def span(self) -> slice:
        """The least window that holds them all."""
        some = self.start < self.stop
        return slice(int(self.start[some].min()), int(self.stop[some].max()))

    def inside(self, tile: Tile, window: slice) -> Bools:
        """(gathers, traces, samples of `window`)."""
        time = np.arange(window.start, window.stop)
        return np.asarray((time >= self.start[tile][..., None]) & (time < self.stop[tile][..., None]))

    def apply(self, block: Floats) -> Floats:
        return block * self.inside((slice(None), slice(None)), slice(0, block.shape[-1]))
