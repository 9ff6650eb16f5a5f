"""The processing of surveys on one grid: correct, fill holes, measure time shifts, align, clean."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tlseis.core.arrays import Floats
from tlseis.loop.tiles import Tile
from tlseis.loop.volume import Volume
from tlseis.matching.cleaning import Noise
from tlseis.matching.correction import Correction
from tlseis.matching.matcher import Matcher
from tlseis.shifts.alignment import align
from tlseis.workflow.alignment import Shifts, measure_shifts
from tlseis.workflow.fading import fade_ends
from tlseis.workflow.holes import Filled, fill_holes
from tlseis.workflow.passes import Passes
from tlseis.workflow.result import Result
from tlseis.workflow.surveys import Surveys


@dataclass(frozen=True)
class _ByTile:
    """Each task takes only its own traces' statics with it."""

    correction: Correction

    def __getitem__(self, tile: Tile) -> Correction:
        return self.correction.part(*tile)


@dataclass(frozen=True)
class Chain:
    """Everything after the design, with a matcher for each monitor. `period` is the dominant one, in samples.

    Time shifts are taken out of the monitors if `aligning`, and are otherwise measured only if `measuring`.
    """

    matchers: tuple[Matcher, ...]
    window: slice
    dt: float
    period: float
    maxshift: float | None = None
    aligning: bool = True
    measuring: bool = True

    def excerpt(self, tile: Tile, date: int) -> Chain:
        """The chain of `Surveys.excerpt`."""
        matcher = self.matchers[date]
        return replace(self, matchers=(replace(matcher, correction=matcher.correction.part(*tile)),), measuring=False)

    def run(self, surveys: Surveys, passes: Passes) -> list[Result]:
        """A result for each monitor."""
        corrections = [_ByTile(matcher.correction) for matcher in self.matchers]
        corrected = [passes.blend(_correct, both, 1)[0] for both in zip(surveys.monitors, corrections, strict=True)]
        filled = Filled([surveys.baseline, *corrected])
        if surveys.shared < 1:
            # Holes are filled after the corrections, so that neither survey's statics or wavelet leak into the other.
            filled = fill_holes(filled.surveys, surveys.area, passes)
        baseline, *monitors = filled.surveys
        results = []
        for date, (monitor, matcher) in enumerate(zip(monitors, self.matchers, strict=True)):
            measured = self._shifts(baseline, monitor, matcher.noise, passes)
            finish = partial(_finish, matcher.noise, self.dt, self.period, self.aligning)
            unshrunk, matched = passes.blend(finish, [baseline, monitor, measured.shifts, corrections[date]], 2)
            holes = surveys.area & ~(surveys.live[0] & surveys.live[date + 1])
            errors = filled.errors[date] if filled.errors else None
            results.append(
                Result(baseline, unshrunk, matched, measured.shifts, holes, None, measured.confidence, errors)
            )
        return results

    def _shifts(self, baseline: Volume, monitor: Volume, noise: Noise | None, passes: Passes) -> Shifts:
        if not (self.aligning or self.measuring):
            return Shifts(Volume(baseline.shape))
        prepare = partial(_clean, noise, False)  # shrinkage would take small shifts with the noise
        return measure_shifts(
            baseline, monitor, passes, dt=self.dt, period=self.period, maxshift=self.maxshift, prepare=prepare
        )


def _correct(monitor: Floats, correction: Correction) -> tuple[Floats]:
    return (correction.apply(monitor),)


def _clean(noise: Noise | None, shrink: bool, baseline: Floats, monitor: Floats) -> Floats:
    return Matcher(Correction(), noise and replace(noise, shrink=noise.shrink and shrink)).clean(baseline, monitor)


def _finish(
    noise: Noise | None,
    dt: float,
    period: float,
    aligning: bool,
    baseline: Floats,
    monitor: Floats,
    shifts: Floats,
    done: Correction,
) -> tuple[Floats, Floats]:
    moves = np.zeros((*monitor.shape[:2], 2)) + done.delay + (0 if done.delays is None else done.delays[..., None])
    if aligning and shifts.any():
        monitor, moves = align(monitor, shifts, dt), moves + shifts[..., [0, -1]] / dt
    monitor = fade_ends(baseline, monitor, moves, period / 2 if len(done.taps) > 1 else 0)
    unshrunk = _clean(noise, False, baseline, monitor)
    return unshrunk, _clean(noise, True, baseline, monitor) if noise and noise.shrink else unshrunk
