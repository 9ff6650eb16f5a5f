"""One gain for the survey."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, peak
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.wavelet import common_gain


def attempt(jury: Jury) -> Stage:
    trial = jury.trial

    def fit(correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
        scale = peak(monitor)
        gain = common_gain(*trial.weighted(monitor / np.float32(scale), part), trial.period) / scale
        return correction.filtered(np.array([gain])), f"times {gain:.4g}"

    return jury.in_window([fit])[0]
