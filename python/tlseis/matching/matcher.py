"""A designed cross-equalization, ready to apply to any block of the survey."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats
from tlseis.core.checks import finite, survey_pair
from tlseis.core.traces import bridge
from tlseis.matching.cleaning import Noise, clean_known
from tlseis.matching.mutes import unmuted
from tlseis.matching.steps import Step, Steps


@dataclass(frozen=True)
class Stage:
    """One stage's trial: the NRMS in percent of samples that it was not designed on, without and with it."""

    name: str
    kept: bool
    before: float
    after: float
    detail: str = ""

    @property
    def gain(self) -> float:
        """The fall in NRMS, in dB. Below a millionth of the signal there is only rounding to gain."""
        return 20 * math.log10(max(self.before, 1e-4) / max(self.after, 1e-4))

    def __str__(self) -> str:
        scores = f"{self.gain:+.2f} dB, held-out NRMS {self.before:.1f}% to {self.after:.1f}%"
        return f"{self.name}: {'kept' if self.kept else 'dropped'}, {scores}" + f" ({self.detail})" * bool(self.detail)


@dataclass(frozen=True, eq=False)
class Matcher:
    """A linear `correction` of the monitor, then the cleaning of its difference from the baseline.

    `lowering` is what the baseline gives up to be matched. `tapers` are the lengths in samples of the tapers of
    the baseline's and the monitor's mutes, or None if neither has a mute. Blocks are (traces, samples) or
    (gathers, traces, samples). `gather` and `trace` are a block's first indices in the whole survey.
    """

    correction: Step
    noise: Noise | None = None
    stages: tuple[Stage, ...] = ()
    lowering: Step = field(default_factory=Steps)
    tapers: tuple[int, int] | None = None

    def part(self, gathers: slice, traces: slice = slice(None)) -> Matcher:
        """The matcher of a block of the survey."""
        correction, lowering = (steps.part(gathers, traces) for steps in (self.correction, self.lowering))
        return replace(self, correction=correction, lowering=lowering)

    def of_gather(self, index: int) -> Matcher:
        """The matcher of one gather, small enough to send with it."""
        return replace(self.part(slice(index, index + 1)), stages=())

    def correct(self, monitor: ArrayLike, gather: int = 0, trace: int = 0) -> Floats:
        """The monitor after the linear stages."""
        return _run(self.correction, finite("the monitor", monitor), gather, trace)

    def match(self, baseline: ArrayLike, monitor: ArrayLike, corrected: Floats | None = None) -> tuple[Floats, Floats]:
        """The baseline as it is used, and the matched monitor, which the caller may have `corrected` already."""
        first, second = survey_pair(baseline, monitor)
        given = first, second, _run(self.lowering, first), self.correct(second) if corrected is None else corrected
        results = [self._finish(*gathers) for gathers in zip(*map(as_gathers, given), strict=True)]
        used, matched = (np.stack(gathers).reshape(second.shape) for gathers in zip(*results, strict=True))
        return used, matched

    def apply(self, baseline: ArrayLike, monitor: ArrayLike) -> Floats:
        """The matched monitor."""
        return self.match(baseline, monitor)[1]

    def _finish(self, baseline: Floats, monitor: Floats, used: Floats, corrected: Floats) -> tuple[Floats, Floats]:
        used, corrected = _repair(baseline, used, corrected), _repair(monitor, corrected, used)
        if self.noise is None:
            return used, corrected
        if self.tapers is None:
            return used, self.noise.clean(used, corrected)
        return used, clean_known(self.noise, used, corrected, unmuted(used, corrected, self.tapers))


def _run(steps: Step, survey: Floats, gather: int = 0, trace: int = 0) -> Floats:
    block = as_gathers(survey)
    if any(step.lateral for step in steps):
        tile = slice(gather, gather + len(block)), slice(trace, trace + block.shape[1])
        return steps.part(*tile).apply(block).reshape(survey.shape)
    traces, corrected = slice(trace, trace + block.shape[1]), np.empty_like(block)
    for index in range(len(block)):
        corrected[index] = steps.part(slice(gather + index, gather + index + 1), traces).apply(block[index, None])[0]
    return corrected.reshape(survey.shape)


def _repair(recorded: Floats, gather: Floats, other: Floats) -> Floats:
    """`gather`, with the traces that its steps have lost: the other survey's, plus the difference beside them."""
    live, partners = (np.asarray(x.any(axis=-1)) for x in (gather, other))
    lost = recorded.any(axis=-1) & ~live
    if not lost.any():
        return gather
    both = live & partners
    joint = other + bridge((gather - other) * both[:, None], both)
    return np.where(lost[:, None], np.where(partners[:, None], joint, bridge(gather, live)), gather)


def as_gathers(block: Floats) -> Floats:
    return block.reshape(-1, *np.atleast_2d(block).shape[-2:])
