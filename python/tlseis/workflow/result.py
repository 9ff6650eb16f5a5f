"""What the processing makes of one monitor."""

from __future__ import annotations

from dataclasses import dataclass

from tlseis.core.arrays import Bools
from tlseis.loop.volume import Volume


@dataclass(frozen=True)
class Result:
    """Volumes of (lines, traces, samples). The difference is `matched` minus `baseline`."""

    baseline: Volume
    """The baseline as it was used."""
    unshrunk: Volume
    """The matched monitor but for the last stage, shrinkage: the noise left in it can be judged."""
    matched: Volume
    shifts: Volume
    """The time shifts in seconds that are left after the static corrections."""
    filled: Bools
    """The traces, (lines, traces), that were recovered in either survey, whether missing or edited out."""
    total: Volume | None = None
    """The whole time shift in seconds, statics and bulk delay included."""
    confidence: Volume | None = None
    """How well each shift is measured, from 0 to 1."""
    errors: Volume | None = None
    """The standard error that filling adds to the difference; None where nothing was filled."""
