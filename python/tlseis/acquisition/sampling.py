"""What an acquisition records of a survey on its grid. Every solver works through this interface."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from tlseis.core.arrays import Bools, Floats


class Sampling(Protocol):
    """A linear map from traces on the grid, of `shape`, to a record, of `record_shape`."""

    shape: tuple[int, ...]
    record_shape: tuple[int, ...]

    def forward(self, traces: Floats) -> Floats: ...

    def adjoint(self, record: Floats) -> Floats: ...

    def lift(self, record: Floats) -> Floats:
        """Nearly the smallest traces that give `record`."""

    def fit(self, traces: Floats, record: Floats) -> None:
        """Change `traces` in place, as little as may be, so that they give `record`, or nearly."""
        traces += self.lift(record - self.forward(traces))


class Restriction(Sampling):
    """Keeps the live traces: the papers' R, or T."""

    def __init__(self, live: Bools, samples: int) -> None:
        self.live = live
        self._where = np.nonzero(live)
        self.shape: tuple[int, ...] = (*live.shape, samples)
        self.record_shape: tuple[int, ...] = (int(live.sum()), samples)

    def forward(self, traces: Floats) -> Floats:
        return traces[self._where]

    def adjoint(self, record: Floats) -> Floats:
        traces = np.zeros(self.shape, record.dtype)
        self.fit(traces, record)
        return traces

    lift = adjoint

    def fit(self, traces: Floats, record: Floats) -> None:
        traces[self._where] = record
