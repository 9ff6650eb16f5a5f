"""Incomplete surveys on their grid, as the steps of `method=fast` pass them on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.linear import interpolate_linearly
from tlseis.transforms.patches import PatchFrame


@dataclass(frozen=True)
class Gaps:
    """`traces` is (surveys, lines, traces, samples), with a peak near one. Only its `live` traces may be read.

    `wanted` marks the missing traces that matter: those outside a survey's outline do not.
    """

    frame: PatchFrame
    traces: Floats
    live: Bools
    wanted: Bools

    @property
    def is_volume(self) -> bool:
        return min(self.live.shape[1:]) > 1

    def without(self, hidden: Bools) -> Gaps:
        return replace(self, live=self.live & ~hidden, wanted=self.wanted | hidden)

    def zero_filled(self) -> Floats:
        return self.traces * self.live[..., None]

    def shared(self) -> Floats:
        """The surveys with the mean of those recorded at a place for each missing trace, or zeros."""
        filled, (_, line, trace) = self.traces.copy(), np.nonzero(~self.live)
        weights = (self.live / np.maximum(self.live.sum(axis=0), 1)).astype(np.float32)
        filled[~self.live] = np.einsum("sh,sht->ht", weights[:, line, trace], self.traces[:, line, trace])
        return filled

    def linear(self, chosen: Bools) -> Floats:
        """The `chosen` traces of each survey interpolated linearly."""
        surveys = zip(self.traces, self.live, chosen, strict=True)
        return np.concatenate([interpolate_linearly(traces, live)[at] for traces, live, at in surveys if at.any()])

    def linear_changes(self) -> Floats:
        """Each survey as the mean of the others, plus its own departure from that, interpolated linearly."""
        filled = self.traces.copy()
        filled[~self.live] = self.linear(~self.live)
        if len(filled) > 1:
            total = filled.sum(axis=0)
            for survey, live in zip(filled, self.live, strict=True):
                if not live.all():
                    others = (total - survey) / np.float32(len(filled) - 1)
                    survey[~live] = others[~live] + interpolate_linearly(survey - others, live)[~live]
        return filled


class Trial(NamedTuple):
    """Recorded traces that were `hidden` from a method, and the spectra of its `errors` on them.

    They are `faithful` if they formed gaps like the real ones.
    """

    hidden: Bools
    faithful: bool
    errors: Array


def places_of(chosen: Bools) -> Bools:
    """The places of (lines, traces) at which any survey's trace is `chosen`."""
    return np.asarray(chosen.any(axis=0))


def depth(live: Bools) -> Array:
    """The distance in cells from each place of (lines, traces) to the nearest live one."""
    from scipy import ndimage

    return np.asarray(ndimage.distance_transform_edt(~live))
