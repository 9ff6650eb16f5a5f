"""Judging the stages of cross-equalization on samples that they were not designed on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.traces import balance
from tlseis.matching.cleaning import FEWEST_TRACES, Noise, learn_noise
from tlseis.matching.correction import Correction
from tlseis.matching.dips import noise_dip
from tlseis.matching.matcher import Stage
from tlseis.matching.trial import Trial

LEAST_GAIN = 0.03
"""The dB that a stage must gain."""
LEAST_SURVIVAL = 0.8
"""The share of a planted event that a stage of cleaning must let through."""
_LEAST_FALL = 0.03
"""The points of NRMS that it must gain: a large share of nearly nothing is not worth a stage."""

Fit = Callable[[Correction, Array, int], tuple[Correction, str]]
"""Improves a correction, given the monitor that it yields and the part of the trial to design on."""


class Jury:
    """The stages kept so far, designed three times: on each half of the trial, and on the whole."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self.corrections = [Correction()] * 3
        self.stages: list[Stage] = []
        self._monitors = [trial.monitor] * 3
        self._scores = trial.held_out(self._monitors)

    def _judge(self, name: str, scores: Array, detail: str, allowed: bool = True) -> bool:
        stage = Stage(name, False, float(self._scores.mean()), float(scores.mean()), detail)
        helps = (
            stage.gain >= LEAST_GAIN
            and bool((scores <= self._scores).all())
            and stage.before - stage.after > _LEAST_FALL
        )
        self.stages.append(replace(stage, kept=allowed and helps))
        if self.stages[-1].kept:
            self._scores = scores
        return self.stages[-1].kept

    def attempt(self, name: str, fits: Sequence[Fit]) -> int | None:
        """Try the rival forms of a stage, and keep the best if it helps. Returns its index."""

        def design(fit: Fit, part: int) -> tuple[Correction, Array, str]:
            correction, detail = fit(self.corrections[part], self._monitors[part], part)
            return correction, correction.apply(self._trial.monitor), detail

        scores = [self._trial.held_out([design(fit, part)[1] for part in (0, 1)]) for fit in fits]
        best = int(np.argmin([score.mean() for score in scores]))
        corrections, monitors, details = zip(*(design(fits[best], part) for part in range(3)), strict=True)
        if not self._judge(name, scores[best], details[-1]):
            return None
        self.corrections, self._monitors = list(corrections), list(monitors)
        return best

    def attempt_cleaning(self) -> Noise | None:
        """Try the stages that subtract noise. They always lower NRMS, so a planted event must also survive them."""
        trial = self._trial
        if trial.baseline.shape[1] < FEWEST_TRACES:
            for name in "steep noise", "shrinkage":
                self._judge(name, self._scores, f"needs gathers of {FEWEST_TRACES} traces", False)
            return None
        pairs = list(zip(self._monitors, trial.parts, strict=True))
        noises = [learn_noise(trial.baseline, monitor, part, trial.period) for monitor, part in pairs]
        level = balance([trial.baseline, self._monitors[-1]], (8, 3 * trial.period)) * (trial.weights > 0)
        dips = [noise_dip((monitor - trial.baseline) * level * part, trial.period) for monitor, part in pairs]
        if None in dips:
            self._judge("steep noise", self._scores, "the noise is not steep", False)
        else:
            steep = [replace(noise, dip=dip) for noise, dip in zip(noises, dips, strict=True)]
            if self._attempt_noise("steep noise", steep, f"over {dips[-1]:.2g} samples a trace; "):
                noises = steep
        shrinking = [replace(noise, shrink=True) for noise in noises]
        noise = (shrinking if self._attempt_noise("shrinkage", shrinking, "") else noises)[-1]
        return replace(noise, rms=noise.rms * trial.scale) if noise.shrink or noise.dip else None

    def _attempt_noise(self, name: str, noises: Sequence[Noise], detail: str) -> bool:
        trial, cleaned, through, planted = self._trial, [], 0.0, 0.0
        for part, noise, monitor in zip((1, 0), noises, self._monitors, strict=False):
            event = trial.planted(monitor, part)
            without, changed = (np.stack(list(map(noise.clean, trial.baseline, x))) for x in (monitor, monitor + event))
            cleaned.append(without)
            through += float(np.sum((changed - without) * event * trial.weights**2, dtype=float))
            planted += float(np.sum((event * trial.weights) ** 2, dtype=float))
        survival = through / planted if planted else 1.0
        detail += f"{survival:.0%} of a planted event survives"
        return self._judge(name, trial.held_out(cleaned), detail, survival >= LEAST_SURVIVAL)
