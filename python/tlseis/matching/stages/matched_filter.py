"""A least-squares matched filter, where it does far better than the shaping of the spectrum."""

from __future__ import annotations

from functools import partial

import numpy as np

from tlseis.core.arrays import Array
from tlseis.matching.correction import Correction, convolve
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.wavelet import common_gain
from tlseis.matching.wiener import weighted_filter

_LEAST_GAIN = 0.5
"""In dB. Such a filter also lowers NRMS by weakening noisy frequencies, and a change with them: on the Sleipner
pair and on `land` that gains less than this."""
_DAMPING = 0.01


def attempt(jury: Jury) -> Stage:
    trial = jury.trial

    def fit(periods: float, correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
        half = max(min(round(periods * trial.period), monitor.shape[-1] // 8, 50), 1)
        taps = weighted_filter(trial.baseline, monitor, trial.weights * trial.parts[part], half, _DAMPING)
        # Least squares scales a noisy monitor down, which the gain undoes.
        taps = taps * common_gain(*trial.weighted(convolve(monitor, taps), part), trial.period)
        return correction.filtered(np.asarray(taps)), f"{2 * half + 1} taps"

    return jury.in_window([partial(fit, periods) for periods in (0.5, 1.25)], _LEAST_GAIN)[0]
