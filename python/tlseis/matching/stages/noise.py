"""The stages that subtract noise. They always lower NRMS, so a planted event must also survive them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlseis.core.traces import balance
from tlseis.matching.cleaning import FEWEST_TRACES, Noise, learn_noise
from tlseis.matching.dips import noise_dip
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage

LEAST_SURVIVAL = 0.8
"""The share of a planted event that a stage of cleaning must let through."""
_NOISY, _STRONGER, _SAFE_SURVIVAL = 45.0, 1.25, 0.97
"""Above this NRMS shrinkage is so much stronger, if so much of the event still survives. On the Sleipner pair that
takes 6 more points off NRMS, and 2% off a weak event."""
_TOO_NARROW = f"needs gathers of {FEWEST_TRACES} traces"


def attempt_steep(jury: Jury) -> Stage:
    if jury.trial.baseline.shape[1] < FEWEST_TRACES:
        return jury.as_it_stands(_TOO_NARROW)
    dips = _dips(jury)
    if None in dips:
        return jury.as_it_stands("the noise is not steep")
    noises = [replace(noise, dip=dip) for noise, dip in zip(_noises(jury), dips, strict=True)]
    return _attempt(jury, noises, f"over {dips[-1]:.2g} samples a trace; ")


def attempt_shrinkage(jury: Jury) -> Stage:
    if jury.trial.baseline.shape[1] < FEWEST_TRACES:
        return jury.as_it_stands(_TOO_NARROW)
    dips = _dips(jury) if jury.noise else [None] * 3
    noises = [replace(noise, dip=dip, shrink=True) for noise, dip in zip(_noises(jury), dips, strict=True)]
    if jury.as_it_stands("").before > _NOISY:
        stage = _attempt(jury, [replace(noise, strength=_STRONGER) for noise in noises], "", _SAFE_SURVIVAL)
        if stage.kept:
            return stage
    return _attempt(jury, noises, "")


def _noises(jury: Jury) -> list[Noise]:
    trial = jury.trial
    pairs = zip(jury.monitors, trial.parts, strict=True)
    return [learn_noise(trial.baseline, monitor, part, trial.period) for monitor, part in pairs]


def _dips(jury: Jury) -> list[float | None]:
    trial = jury.trial
    level = balance([trial.baseline, jury.monitors[-1]], (8, 3 * trial.period)) * (trial.weights > 0)
    pairs = zip(jury.monitors, trial.parts, strict=True)
    return [noise_dip((monitor - trial.baseline) * level * part, trial.period) for monitor, part in pairs]


def _attempt(jury: Jury, noises: Sequence[Noise], detail: str, least: float = LEAST_SURVIVAL) -> Stage:
    trial, cleaned, through, planted = jury.trial, [], 0.0, 0.0
    for part, noise, monitor in zip((1, 0), noises, jury.monitors, strict=False):
        event = trial.planted(monitor, part)
        without, changed = (np.stack(list(map(noise.clean, trial.baseline, x))) for x in (monitor, monitor + event))
        cleaned.append(without)
        through += float(np.sum((changed - without) * event * trial.weights**2, dtype=float))
        planted += float(np.sum((event * trial.weights) ** 2, dtype=float))
    survival = through / planted if planted else 1.0
    detail += f"{survival:.0%} of a planted event survives"
    stage = jury.judge(trial.held_out(cleaned), detail, survival >= least)
    if stage.kept:
        jury.noise = replace(noises[-1], rms=noises[-1].rms * trial.scale)
    return stage
