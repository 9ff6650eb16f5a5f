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

_FAR = 0.3
"""After a delay of so many periods the monitor's window holds other events, and is read again."""


def attempt(jury: Jury) -> Stage:
    return _attempt(jury, False)


def attempt_phase(jury: Jury) -> Stage:
    return _attempt(jury, True)


def _attempt(jury: Jury, rotate: bool) -> Stage:
    stage, _ = jury.in_window([partial(_fit, jury, rotate, jury.adopted_delay)])
    if stage.kept and abs(jury.corrections[2].delay) > _FAR * jury.trial.period:
        jury.adopt()
    return stage


def _fit(
    jury: Jury, rotate: bool, earlier: float, correction: Correction, monitor: Array, part: int
) -> tuple[Correction, str]:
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
    late = f"{jury.brief.say(earlier + total)} late"
    return improved, f"{math.degrees(phase):.0f} degrees, and then {late}" if rotate else late
