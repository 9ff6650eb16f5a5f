"""The processing of surveys on one grid: correct, fill holes, measure time shifts, align, clean."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.loop.tiles import Tile
from tlseis.loop.volume import Volume
from tlseis.matching.bounds import Bounds
from tlseis.matching.cleaning import Noise, clean_known
from tlseis.matching.matcher import Matcher
from tlseis.matching.mutes import unmuted
from tlseis.matching.steps import Remembered, Step, Steps
from tlseis.shifts.alignment import align
from tlseis.workflow.alignment import Shifts, measure_shifts
from tlseis.workflow.fading import fade, known_share, mute_filled
from tlseis.workflow.holes import Filled, fill_holes
from tlseis.workflow.passes import Passes
from tlseis.workflow.result import Result
from tlseis.workflow.surveys import Surveys

_RINGING_PERIODS = 0.5, 2.5
"""The least and the most of a record's end that filters spoil."""


@dataclass(frozen=True)
class _ByTile:
    """Each task takes only its own traces' statics with it."""

    step: Step

    def __getitem__(self, tile: Tile) -> Step:
        return self.step.part(*tile)


@dataclass(frozen=True)
class Chain:
    """Everything after the design, with a matcher for each monitor. `period` is the dominant one, in samples.

    Time shifts are taken out of the monitors if `aligning`, and are otherwise measured only if `measuring`.
    `window` spans the design samples, which `bounds` may narrow on each trace.
    `shape` is that of the surveys, and `unit` that of their time axis.
    """

    matchers: tuple[Matcher, ...]
    window: slice
    dt: float
    period: float
    maxshift: float | None = None
    aligning: bool = True
    measuring: bool = True
    bounds: Bounds | None = None
    shape: tuple[int, ...] = (0, 0, 0)
    unit: str = ""

    def _shape_of(self, tile: Tile) -> tuple[int, ...]:
        return np.broadcast_to(False, self.shape)[tile].shape

    def quiet(self, tile: Tile) -> Bools:
        """The design samples of a tile, as (lines, traces, samples)."""
        if self.bounds:
            return self.bounds.inside(tile, slice(0, self.shape[2]))
        times = np.zeros(self.shape[2], bool)
        times[self.window] = True
        return np.broadcast_to(times, self._shape_of(tile))

    def excerpt(self, tile: Tile, date: int) -> Chain:
        """The chain of `Surveys.excerpt`."""
        matchers, bounds = (self.matchers[date].part(*tile),), self.bounds and self.bounds.part(*tile)
        return replace(self, matchers=matchers, measuring=False, bounds=bounds, shape=self._shape_of(tile))

    def run(self, surveys: Surveys, passes: Passes) -> list[Result]:
        """A result for each monitor."""
        steps = [self.matchers[0].lowering, *(matcher.correction for matcher in self.matchers)]
        volumes = [_correct(*both, surveys.area, passes) for both in zip(surveys.volumes, steps, strict=True)]
        # A trace that a mis-tie would fetch from outside the survey is no hole: nothing is known of it.
        reached = [surveys.area & step.carry(surveys.area) for step in steps]
        holes = [
            within & ~step.leaves_live(live) for within, step, live in zip(reached, steps, surveys.live, strict=True)
        ]
        filled = Filled(volumes)
        if np.any(holes):
            # Holes are filled after the corrections, so that neither survey's statics or wavelet leak into the other.
            filled = fill_holes(volumes, surveys.area, passes)
            if any(matcher.tapers for matcher in self.matchers):
                remuted = [passes.blend(mute_filled, both, 1)[0] for both in zip(filled.surveys, volumes, strict=True)]
                filled = filled._replace(surveys=remuted)
        baseline, *monitors = filled.surveys
        results = []
        for date, (monitor, matcher) in enumerate(zip(monitors, self.matchers, strict=True)):
            finish = self._finisher(matcher)
            measured = self._shifts(baseline, monitor, finish, passes)
            delays = matcher.correction.add_delays(np.zeros(surveys.area.shape, np.float32)) * surveys.area
            unshrunk, matched = passes.blend(finish, [baseline, monitor, measured.shifts, delays, reached[date + 1]], 2)
            total = _add(measured.shifts, delays * np.float32(self.dt))
            errors = filled.errors[date] if filled.errors else None
            recovered = holes[0] | holes[date + 1]
            results.append(
                Result(baseline, unshrunk, matched, measured.shifts, recovered, total, measured.confidence, errors)
            )
        return results

    def _finisher(self, matcher: Matcher) -> _Finisher:
        ringing = max(matcher.correction.ringing, matcher.lowering.ringing)
        if ringing:
            ringing = float(np.clip(ringing / self.period, *_RINGING_PERIODS)) * self.period
        return _Finisher(matcher.noise, matcher.tapers, ringing, self.dt if self.aligning else None)

    def _shifts(self, baseline: Volume, monitor: Volume, finish: _Finisher, passes: Passes) -> Shifts:
        if not (self.aligning or self.measuring):
            return Shifts(Volume(baseline.shape))
        return measure_shifts(
            baseline,
            monitor,
            passes,
            dt=self.dt,
            period=self.period,
            maxshift=self.maxshift,
            prepare=finish.prepare,
            unit=self.unit,
        )


def _correct(survey: Volume, steps: Step, area: Bools, passes: Passes) -> Volume:
    for lateral, group in itertools.groupby(steps, lambda step: step.lateral):
        if not lateral:
            [survey] = passes.blend(_apply, [survey, _ByTile(Steps(tuple(group)))], 1)
            continue
        for step in group:
            source, tiles = Remembered(survey), ((slice(line, line + 1), slice(None)) for line in range(len(area)))
            survey = Volume.of((step.read(source, tile)[0] * area[tile].T for tile in tiles), survey.shape)
    return survey


def _apply(block: Floats, step: Step) -> tuple[Floats]:
    return (step.apply(block),)


def _add(shifts: Volume, delays: Array) -> Volume:
    if not delays.any():
        return shifts
    return Volume.of((line + late[:, None] for line, late in zip(shifts.lines(), delays, strict=True)), shifts.shape)


@dataclass(frozen=True)
class _Finisher:
    """What follows the corrections, on blocks of lines. With no `dt`, shifts are left in."""

    noise: Noise | None
    tapers: tuple[int, int] | None
    ringing: float
    dt: float | None

    def _clean(self, shrink: bool, baseline: Floats, monitor: Floats, known: Bools) -> Floats:
        if self.noise is None:
            return monitor
        noise = replace(self.noise, shrink=self.noise.shrink and shrink)
        return np.stack([clean_known(noise, *line) for line in zip(baseline, monitor, known, strict=True)])

    def prepare(self, baseline: Floats, monitor: Floats) -> Floats:
        """The monitor as its shifts should be measured. Shrinkage would take small ones with the noise."""
        known = unmuted(baseline, monitor, self.tapers)
        return self._clean(False, baseline, monitor, known) * known

    def __call__(
        self, baseline: Floats, monitor: Floats, shifts: Floats, delays: Array, reached: Bools
    ) -> tuple[Floats, Floats]:
        """The monitor aligned and faded, without shrinkage and with it."""
        moves = np.stack([delays, delays], axis=-1)
        if self.dt and shifts.any():
            monitor, moves = align(monitor, shifts, self.dt), moves + shifts[..., [0, -1]] / self.dt
        tapers = self.tapers and (self.tapers[0] + round(self.ringing), self.tapers[1] + round(self.ringing))
        share = known_share(unmuted(baseline, monitor, tapers) & reached[..., None], moves, self.ringing)
        monitor, known = fade(baseline, monitor, share), share > 0
        unshrunk = self._clean(False, baseline, monitor, known)
        return unshrunk, self._clean(True, baseline, monitor, known) if self.noise and self.noise.shrink else unshrunk
