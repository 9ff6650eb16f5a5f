"""One delay for the survey, and one rotation of phase."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, peak
from tlseis.core.traces import balance
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.wavelet import common_delay, rotation_taps
from tlseis.matching.window import read_sample

_FAR = 0.3
"""After a delay of so many periods the monitor's window holds other events, and is read again."""
_CLEARLY = 1.5
"""How many times better a far delay must correlate than a near one."""
_MOST_TRACES = 256


def attempt(jury: Jury) -> Stage:
    far = _far_delay(jury)
    if not far:
        return _attempt(jury, False)
    before = jury.as_it_stands("").before
    jury.adopt(Correction(delay=far))
    stage = _attempt(jury, False)
    if not stage.kept:
        stage = jury.as_it_stands(f"{jury.brief.say(jury.adopted_delay)} late", True)
    return replace(stage, before=before)


def attempt_phase(jury: Jury) -> Stage:
    return _attempt(jury, True)


def _far_delay(jury: Jury) -> int:
    """A delay of more than a period, which takes the events out of a half of the window; else zero.

    The baseline's window is sought in the monitor's whole traces, and both halves of the traces must find it.
    """
    trial, window = jury.trial, jury.brief.window
    traces = read_sample(jury.cubes[1], jury.sample, slice(None))
    every, length = max(trial.baseline[..., 0].size // _MOST_TRACES, 1), traces.shape[-1]
    theirs, ours = (x.reshape(-1, x.shape[-1])[::every] for x in (traces / np.float32(peak(traces)), trial.baseline))
    ours = np.pad(ours * (trial.weights > 0).reshape(-1, ours.shape[-1])[::every], [(0, 0), (window.start, 0)])
    size, lags = fft.next_fast_len(2 * length, True), np.arange(-(length // 3), length // 3 + 1)
    first, second = (fft.rfft(x * balance([x], (1, 3 * trial.period)), size) for x in (ours, theirs))
    found = []
    for cross in np.array_split(second * first.conj(), 2):
        envelope = np.abs(fft.ifft(cross.sum(axis=0), size)[lags])
        clear = envelope.max() > _CLEARLY * envelope[np.abs(lags) <= trial.period / 2].max()
        found.append(int(lags[envelope.argmax()]) * clear)
    agreed = abs(found[0] - found[1]) <= trial.period / 2 and min(map(abs, found)) > trial.period
    if not agreed:
        return 0
    # A window with few reflections resembles any strong one, so the whole record must bear the delay out.
    whole = read_sample(jury.cubes[0], jury.sample, slice(None)).reshape(-1, length)[::every]
    whole = whole / np.float32(peak(whole))
    cross = second * fft.rfft(whole * balance([whole], (1, 3 * trial.period)), size).conj()
    envelope, far = np.abs(fft.ifft(cross.sum(axis=0), size)[lags]), round(sum(found) / 2)
    there, here = (envelope[np.abs(lags - lag) <= trial.period / 2].max() for lag in (far, 0))
    return far if there > here else 0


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
