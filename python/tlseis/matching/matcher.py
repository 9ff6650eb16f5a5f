"""A designed cross-equalization, ready to apply to any block of the survey."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats
from tlseis.core.checks import finite, survey_pair
from tlseis.matching.cleaning import Noise
from tlseis.matching.correction import Correction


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
    """A linear correction of the monitor, then the cleaning of its difference from the baseline.

    Blocks are (traces, samples) or (gathers, traces, samples). `gather` and `trace` are a block's first
    indices in the survey that the matcher was designed on.
    """

    correction: Correction
    noise: Noise | None = None
    stages: tuple[Stage, ...] = ()

    def of_gather(self, index: int) -> Matcher:
        """The matcher of one gather, small enough to send with it."""
        return replace(self, correction=self.correction.part(slice(index, index + 1)), stages=())

    def correct(self, monitor: ArrayLike, gather: int = 0, trace: int = 0) -> Floats:
        """The monitor after the linear stages."""
        samples = finite("the monitor", monitor)
        block = as_gathers(samples)
        traces, corrected = slice(trace, trace + block.shape[1]), np.empty_like(block)
        for index in range(len(block)):
            correction = self.correction.part(slice(gather + index, gather + index + 1), traces)
            corrected[index] = correction.apply(block[index : index + 1])[0]
        return corrected.reshape(samples.shape)

    def clean(self, baseline: ArrayLike, monitor: ArrayLike) -> Floats:
        """A corrected monitor, less the noise in its difference from the baseline."""
        first, second = survey_pair(baseline, monitor)
        if self.noise is None:
            return second
        return np.stack(list(map(self.noise.clean, as_gathers(first), as_gathers(second)))).reshape(second.shape)

    def apply(self, baseline: ArrayLike, monitor: ArrayLike, gather: int = 0, trace: int = 0) -> Floats:
        """The matched monitor."""
        return self.clean(baseline, self.correct(monitor, gather, trace))


def as_gathers(block: Floats) -> Floats:
    return block.reshape(-1, *np.atleast_2d(block).shape[-2:])
