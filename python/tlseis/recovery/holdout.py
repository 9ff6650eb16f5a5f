"""Scoring a recovery where there is no truth: hide recorded traces, and see how well they come back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlseis.acquisition.positions import Interpolation
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.errors import collect_warnings
from tlseis.qc.measures import decibels, energy
from tlseis.recovery.dips import lattices
from tlseis.recovery.inputs import survey_name
from tlseis.recovery.linear import interpolate_linearly
from tlseis.recovery.results import Fill
from tlseis.recovery.trials import hide_like

_BETTER = 0.1  # dB: a smaller lead is within chance


class Score(NamedTuple):
    """Sums over hidden traces: their number and energy, and the squared errors of the method and of linear."""

    traces: float
    energy: float
    error: float
    linear: float


class Holdout(NamedTuple):
    """A `Score` in each row of `sums`, for each survey and then each later one's difference from the first.

    The flags say how the trial was unlike the real gaps.
    """

    sums: Array
    widened: bool
    regular: bool

    def plus(self, other: Holdout | None) -> Holdout:
        if other is None:
            return self
        return Holdout(self.sums + other.sums, self.widened or other.widened, self.regular or other.regular)

    def scores(self) -> dict[str, Score]:
        """By name, for whatever had traces hidden."""
        surveys = (len(self.sums) + 1) // 2
        names = [survey_name(index, surveys).removeprefix("the ") for index in range(surveys)]
        names += ["difference" if surveys == 2 else f"difference {index}" for index in range(1, surveys)]
        return {name: Score(*row) for name, row in zip(names, self.sums, strict=True) if row[0]}

    def lines(self) -> list[str]:
        """What to tell the user."""
        lines = [
            f"holdout {name}: snr={decibels(score.energy, score.error):.1f} dB, "
            f"linear={decibels(score.energy, score.linear):.1f} dB, zeros=0.0 dB, on {score.traces:.0f} hidden traces"
            for name, score in self.scores().items()
        ]
        if not lines:
            return ["holdout: too few live traces to hide any"]
        if self.regular:
            lines.append(
                "holdout: regular gaps cannot be imitated at their own spacing, so every other live trace was hidden; "
                "the real result is less aliased than this trial"
            )
        elif self.widened:
            lines.append(
                "holdout: there is no room to imitate the gaps, so single traces were hidden; "
                "the trial's gaps differ from the real ones, and are mostly wider"
            )
        return lines

    def doubts(self) -> list[str]:
        """A warning for each result that a trivial answer matches."""
        return [
            f"on hidden traces, the {name} is recovered no better than by "
            f"{'zeros' if score.energy < score.linear else 'linear interpolation'}; see sigma= for where it is a guess"
            for name, score in self.scores().items()
            if score.energy and decibels(min(score.energy, score.linear), score.error) < _BETTER
        ]


def _every_other(live: Bools, axes: Sequence[int]) -> Bools:
    """Every other live position of each survey along the regular `axes`: the same pattern, twice as coarse."""
    hidden = np.zeros_like(live)
    for axis in axes:
        used = live.any(axis=2 - axis, keepdims=True)
        hidden |= live & (np.cumsum(used, axis=1 + axis) % 2 == 0)
    return hidden


def hold_out(
    fill: Fill,
    surveys: Sequence[Floats],
    masks: Sequence[Bools],
    positions: Sequence[Array | None],
    share: float,
    seed: Sequence[int],
) -> Holdout:
    """Hide about `share` of the recorded traces in the pattern of the missing ones, and score `fill` on them."""
    live = np.reshape(masks, (len(masks), -1, masks[0].shape[-1]))
    missing = ~live & live.any(axis=(1, 2), keepdims=True)
    [(hidden, faithful)] = hide_like(live, missing, share, 1, np.random.default_rng(seed))
    holed = live[missing.any(axis=(1, 2))]
    regular = [{lattice.axis for lattice in lattices(survey[None])} for survey in holed]
    axes = sorted(set.intersection(*regular)) if regular and not faithful else []
    if axes:
        hidden = _every_other(live, axes) & missing.any(axis=(1, 2), keepdims=True)
    shown = list((live & ~hidden).reshape(len(masks), *masks[0].shape))
    with collect_warnings():  # the run on all traces gives them
        filled = fill([survey * mask[..., None] for survey, mask in zip(surveys, shown, strict=True)], shown, positions)

    versions = []
    for survey, mask, cells, result in zip(surveys, shown, positions, filled.surveys, strict=True):
        if cells is not None:
            result = Interpolation(np.clip(cells, -1, len(cells)), survey.shape).forward(result)
        versions.append(np.array([survey, result, interpolate_linearly(survey, mask, cells)]))
    scores = [_score(*each[:, mask & ~kept]) for each, mask, kept in zip(versions, masks, shown, strict=True)]
    for later, mask, kept in zip(versions[1:], masks[1:], shown[1:], strict=True):
        scores.append(_score(*(later - versions[0])[:, mask & masks[0] & ~(kept & shown[0])]))
    return Holdout(np.array(scores, float), not faithful, bool(axes))


def _score(truth: Floats, result: Floats, linear: Floats) -> Score:
    return Score(len(truth), *(float(energy(traces).sum()) for traces in (truth, result - truth, linear - truth)))
