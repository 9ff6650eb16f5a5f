"""The answer for clean data: joint thresholding finds the events, and kriging refines them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.acquisition.sampling import Restriction, Sampling
from tlseis.core import native
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.dips import lattices
from tlseis.recovery.gaps import Gaps
from tlseis.recovery.kriging import Kriging
from tlseis.recovery.thresholding import threshold_jointly
from tlseis.transforms.patches import PatchFrame

_ALIASED_PASSES = 3
_FEW_SHARED = 0.05


def blank(frame: PatchFrame, surveys: int) -> Floats:
    return native.aligned(np.broadcast_to(np.float32(0), (surveys, *frame.padded_shape)))


def refine(kriging: Kriging, estimate: Floats, live: Bools, cautious: Floats | None = None) -> None:
    aliased = [lattice.axis for lattice in lattices(live)]
    for _ in range(_ALIASED_PASSES if aliased else 0):
        kriging(estimate, aliased)
    kriging(estimate, cautious=cautious)


def are_disjoint(live: Bools) -> bool:
    """Whether the surveys share next to no trace. A change at one wavenumber then looks like their mean at another."""
    fold = live.sum(axis=0)
    return len(live) > 1 and bool((fold > 1).sum() < _FEW_SHARED * (fold > 0).sum())


def are_interleaved(live: Bools) -> bool:
    """Whether the surveys are disjoint and each is regular, so that only dips can tell a change from their mean."""
    return are_disjoint(live) and all(lattices(survey[None]) for survey in live)


class SparseFit:
    """The thresholded estimate of the surveys. `live` is (surveys, lines, traces) and `cells` (surveys, traces)."""

    def __init__(
        self,
        frame: PatchFrame,
        samplings: Sequence[Sampling],
        records: Sequence[Floats],
        live: Bools,
        cells: Array,
        niter: int,
    ) -> None:
        self._frame, self._records, self._live, self._cells = frame, records, live, cells
        self._alone = [slice(index, index + 1) for index in range(len(live))]
        self._apart: Floats | None = None
        estimate = self._recorded(slice(None))
        if are_disjoint(live):
            for one in self._alone:
                estimate[one] = threshold_jointly(frame, samplings[one], records[one], estimate[one], niter)
            self._apart = estimate.copy()
        if not are_interleaved(live):
            weights = (live / np.maximum(live.sum(axis=0), 1)).astype(np.float32)
            frame.traces(estimate)[:] = np.einsum("syx,syxt->yxt", weights, frame.traces(estimate))
            estimate = threshold_jointly(frame, samplings, records, estimate, niter)
        self._estimate = estimate

    @classmethod
    def of(cls, gaps: Gaps, niter: int) -> SparseFit:
        *grid, samples = gaps.frame.shape
        samplings = [Restriction(live.reshape(grid), samples) for live in gaps.live]
        records = [traces[live] for traces, live in zip(gaps.traces, gaps.live, strict=True)]
        cells = np.tile(np.arange(grid[-1], dtype=np.float64), (len(records), 1))
        return cls(gaps.frame, samplings, records, gaps.live, cells, niter)

    @property
    def traces(self) -> Floats:
        """A view of the estimate, as (surveys, lines, traces, samples)."""
        return self._frame.traces(self._estimate)[..., self._frame.times]

    def krige(self) -> None:
        """Refine the estimate."""
        kriging = self._kriging(slice(None))
        if are_interleaved(self._live):
            for one in self._alone:
                refine(self._kriging(one), self._estimate[one], self._live[one])
            for _ in range(_ALIASED_PASSES):
                kriging(self._estimate)
        else:
            cautious = None if self._apart is None else (self._apart + self._estimate) / 2
            refine(kriging, self._estimate, self._live, cautious)

    def _recorded(self, surveys: slice) -> Floats:
        """The padded surveys with zeros for their missing traces."""
        records = self._records[surveys]
        padded = blank(self._frame, len(records))
        for traces, live, record in zip(self._frame.traces(padded), self._live[surveys], records, strict=True):
            traces[live, self._frame.times] = record
        return padded

    def _kriging(self, surveys: slice) -> Kriging:
        recorded = self._frame.traces(self._recorded(surveys))
        return Kriging(self._frame, recorded, self._live[surveys], self._cells[surveys])
