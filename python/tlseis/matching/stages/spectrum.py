"""One filter that gives the monitor the baseline's spectrum."""

from __future__ import annotations

from functools import partial

from tlseis.core.arrays import Array
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.wavelet import shaping_taps


def attempt(jury: Jury) -> Stage:
    trial = jury.trial

    def fit(periods: float, correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
        half = max(round(min(periods * trial.period, monitor.shape[-1] / 4)), 2)
        for turn in range(3):  # smoothing flattens each estimate, so a strong difference takes several
            monitor = correction.apply(trial.monitor) if turn else monitor
            correction = correction.filtered(shaping_taps(*trial.weighted(monitor, part), half))
        return correction, ""

    return jury.in_window([partial(fit, periods) for periods in (1.5, 4)])[0]
