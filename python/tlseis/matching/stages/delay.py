"""One delay for the survey, and one rotation of phase."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from tlseis.core.arrays import Array
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.wavelet import common_delay, rotation_taps


def attempt(jury: Jury) -> Stage:
    return jury.in_window([partial(_fit, jury, False)])[0]


def attempt_phase(jury: Jury) -> Stage:
    return jury.in_window([partial(_fit, jury, True)])[0]


def _fit(jury: Jury, rotate: bool, correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
    trial, total, phase = jury.trial, correction.delay, 0.0
    for _ in range(3):  # the weights do not move with the events, which biases a first large estimate
        delay, turn = common_delay(*trial.weighted(monitor, part), rotate)
        total, phase = total + delay, phase + turn
        improved = replace(correction, delay=total)
        if rotate:
            improved = improved.filtered(rotation_taps(phase, trial.period))
        if abs(delay) < 0.005 * trial.period and abs(turn) < 0.03:
            break
        monitor = improved.apply(trial.monitor)
    late = f"{jury.brief.say(total)} late"
    return improved, f"{math.degrees(phase):.0f} degrees, and then {late}" if rotate else late
