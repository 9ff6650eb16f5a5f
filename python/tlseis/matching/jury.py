"""Judging the stages of cross-equalization on samples that they were not designed on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from tlseis.core import parallel
from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.core.traces import bridge
from tlseis.matching.bounds import Bounds
from tlseis.matching.cleaning import Noise
from tlseis.matching.correction import Correction
from tlseis.matching.matcher import Matcher, Stage
from tlseis.matching.mutes import Untapered
from tlseis.matching.record import Record, spread_tiles
from tlseis.matching.statics import Spread
from tlseis.matching.steps import Cube, Step, Steps, Tile, corrected
from tlseis.matching.trial import Trial, design_weights
from tlseis.matching.window import gather_of, sample_of, shared_traces
from tlseis.qc.measures import energy

LEAST_GAIN = 0.03
"""The dB that a stage must gain."""
_LEAST_FALL = 0.03
"""The points of NRMS that it must gain: a large share of nearly nothing is not worth a stage."""
_LEAST_RECORD_GAIN = 0.15
"""More is asked of a stage that is designed on whole traces, where it might fit a real change."""
_BRIDGE_MISFIT = 0.3
"""Where interpolation leaves more of the baseline's power than this, it cannot stand in for a missing trace."""


@dataclass(frozen=True)
class Brief:
    """What is known of a pair of surveys.

    `window` is a slice of samples free of change, narrowed on each trace by `bounds`. With `shots`, statics may be
    surface-consistent. In a `volume`, neighbouring gathers are neighbouring lines.
    """

    time: Axis
    window: slice
    bounds: Bounds | None = None
    shots: Spread | None = None
    volume: bool = True

    def say(self, samples: float, digits: int = 3) -> str:
        """A length of so many samples in the axis's own unit, but seconds as milliseconds."""
        length, unit = samples * self.time.d, self.time.unit
        if not unit or (self.time.si().unit == "s" and self.time.si().d == self.time.d):
            length, unit = 1000 * length, "ms"
        return f"{float(f'{length:.{digits}g}'):g} {unit}"

    def say_frequencies(self, *frequencies: float) -> str:
        """One frequency in cycles a sample, or a band, in hertz or in cycles per unit of depth."""
        time = self.time.si()
        numbers = "-".join(f"{float(f'{frequency / abs(time.d):.2g}'):g}" for frequency in frequencies)
        return f"{numbers} {'Hz' if time.unit in ('s', '') else f'cycles per {time.unit}'}"


Fit = Callable[[Correction, Array, int], tuple[Correction, str]]
"""Improves a correction, given the monitor that it yields and the part of the trial to design on."""


class Proposal(NamedTuple):
    """What a stage designed on whole traces would do to each survey."""

    detail: str
    monitor: Step = Steps()
    baseline: Step = Steps()


class PerTrace(Protocol):
    """How a value that was designed for the trial's traces is found for all of them."""

    def measure(self, baseline: Array, monitor: Array, period: float) -> tuple[Array, Array]:
        """The value of each trace of weighted windows, and its weight."""

    def pool(self, values: Array, weights: Array, gathers: Array) -> Array: ...


@dataclass
class _Round:
    """The stages kept since the surveys were last read, designed on each half of the trial and on the whole."""

    trial: Trial
    monitors: list[Array]
    scores: Array
    corrections: list[Correction] = field(default_factory=lambda: [Correction()] * 3)
    waiting: dict[str, PerTrace] = field(default_factory=dict)
    extended: dict[str, Array] = field(default_factory=dict)


class Jury:
    """A design in progress. A stage offers it fits, and it keeps the best if that helps.

    `in_window` judges a fit to one half of the design window on the other half. `on_record` judges a fit to
    whole traces on the traces between them.
    """

    def __init__(self, baseline: Cube, monitor: Cube, brief: Brief) -> None:
        self.brief, self._recorded = brief, (baseline, monitor)
        inside = corrected(baseline, brief.bounds) if brief.bounds else baseline
        self.shared = shared_traces(inside, monitor, brief.window)
        length, rolling = brief.window.stop - brief.window.start, bool(brief.shots and brief.shots.roll)
        self.sample = sample_of(self.shared, length, adjacent=rolling)
        self.tiles = spread_tiles(self.shared, baseline.shape[-1])
        self.noise: Noise | None = None
        self.tapers: tuple[int, int] | None = None
        self._correction, self._lowering = Steps(), Steps()
        self._seen_through = False
        self._round: _Round | None = None
        self._record: Record | None = None

    def _untapered(self, index: int) -> Cube:
        taper = self.tapers[index] if self.tapers else 0
        return corrected(self._recorded[index], Untapered(taper)) if taper else self._recorded[index]

    @property
    def cubes(self) -> tuple[Cube, Cube]:
        """The baseline and the monitor as this round found them."""
        baseline, monitor = (
            corrected(self._untapered(0), self._lowering),
            corrected(self._untapered(1), self._correction),
        )
        if self._seen_through and self.noise:
            monitor = _Cleaned(baseline, monitor, self.brief.window, replace(self.noise, shrink=False))
        return baseline, monitor

    @property
    def _open(self) -> _Round:
        if self._round is None:
            trial = Trial.of(*self.cubes, self.brief.window, self.sample, self.brief.bounds, sift=True)
            self._round = _Round(trial, [trial.monitor] * 3, trial.held_out([trial.monitor] * 2))
        return self._round

    @property
    def trial(self) -> Trial:
        return self._open.trial

    @property
    def monitors(self) -> list[Array]:
        """The trial's monitor after the stages so far, as designed on each of the trial's parts."""
        return self._open.monitors

    @property
    def corrections(self) -> list[Correction]:
        """This round's stages, likewise."""
        return self._open.corrections

    @property
    def adopted_delay(self) -> float:
        """The common delay that earlier rounds took out."""
        return sum(step.delay for step in self._correction if isinstance(step, Correction))

    @property
    def record(self) -> Record:
        """Whole traces after the stages so far."""
        if self._record is None:
            baseline, monitor = self.cubes
            self._record = Record(baseline, corrected(monitor, self._pending()), self.tiles, self.trial.period)
        return self._record

    @property
    def delays(self) -> Array:
        """The samples by which each trace of the monitor has been moved up so far."""
        return self._correction.then(self._pending()).add_delays(np.zeros(self.shared.shape, np.float32))

    def as_it_stands(self, detail: str, kept: bool = False) -> Stage:
        """The outcome of a stage that leaves the score as it is."""
        score = float(self._open.scores.mean())
        return Stage("", kept, score, score, detail)

    def judge(self, scores: Array, detail: str, allowed: bool = True, least: float = LEAST_GAIN) -> Stage:
        """The outcome of a stage that would leave these scores on the two halves of the trial."""
        stage = _outcome(self._open.scores, scores, detail, least if allowed else np.inf)
        if stage.kept:
            self._open.scores = scores
        return stage

    def in_window(self, fits: Sequence[Fit], least: float = LEAST_GAIN) -> tuple[Stage, int]:
        """Try the rival forms of a stage, and keep the best if it gains `least` dB. Also returns its index."""
        now = self._open

        def design(fit: Fit, part: int) -> tuple[Correction, Array, str]:
            correction, detail = fit(now.corrections[part], now.monitors[part], part)
            return correction, correction.apply(now.trial.monitor), detail

        best, halves, scores = 0, [], np.full(2, np.inf)
        for index, fit in enumerate(fits):
            rival = [design(fit, part) for part in (0, 1)]
            score = now.trial.held_out([monitor for _, monitor, _ in rival])
            if not index or score.mean() < scores.mean():
                best, halves, scores = index, rival, score
        corrections, monitors, details = zip(*halves, design(fits[best], 2), strict=True)
        stage = self.judge(scores, details[-1], least=least)
        if stage.kept:
            now.corrections, now.monitors, self._record = list(corrections), list(monitors), None
        return stage, best

    def extend(self, name: str, how: PerTrace) -> None:
        """Have the field `name` of the correction, just kept on the trial's traces, measured on all the others."""
        if self.trial.baseline.shape[:2] != self.shared.shape or not self.shared.all():
            self._open.waiting[name] = how

    def on_record(self, fit: Callable[[int], Proposal | None], least: float = _LEAST_RECORD_GAIN) -> Stage:
        """Try a stage whose `fit` takes a fold of the record, and returns None if there is nothing to correct."""
        record, whole = self.record, fit(2)
        if whole is None:
            return self.as_it_stands("none found")
        before, after = np.zeros(2), np.zeros(2)
        for fold in 0, 1:
            half = fit(fold) or Proposal("")
            misfits = record.misfits(record.after(0, half.baseline), record.after(1, half.monitor))
            both = np.where(np.isnan(misfits + record.misfit), np.nan, 1)
            before[fold], after[fold] = (record.score(x * both, 1 - fold) for x in (record.misfit, misfits))
        stage = _outcome(before, after, whole.detail, least)
        if stage.kept:
            self.adopt(whole.monitor, whole.baseline)
        return stage

    def adopt(self, monitor: Step = Steps(), baseline: Step = Steps()) -> None:  # noqa: B008
        """Follow the stages so far by these steps, and begin a new round on the surveys that result."""
        self._correction = self._correction.then(self._pending(), monitor)
        self._lowering = self._lowering.then(baseline)
        self._round = self._record = None

    def see_through_noise(self, through: bool) -> None:
        """Let later stages see the monitor without its steep noise, which hides small statics, or with it."""
        if through != self._seen_through:
            self.adopt()
            self._seen_through = through

    def matcher(self, stages: Sequence[Stage]) -> Matcher:
        return Matcher(self._correction.then(self._pending()), self.noise, tuple(stages), self._lowering, self.tapers)

    def _pending(self) -> Step:
        """This round's correction, for the whole survey."""
        now = self._round
        if now is None or now.monitors[2] is now.trial.monitor:
            return Steps()
        if now.waiting:
            now.extended |= self._measure_all(now)
            now.waiting = {}
        whole = now.corrections[2]
        delays, gains = now.extended.get("delays", whole.delays), now.extended.get("gains", whole.gains)
        return replace(whole, delays=delays, gains=gains)

    def _measure_all(self, now: _Round) -> dict[str, Array]:
        trial, window, bounds, cubes = now.trial, self.brief.window, self.brief.bounds, self.cubes
        common = replace(now.corrections[2], delays=None, gains=None)
        measured = {name: np.zeros((2, *self.shared.shape), np.float32) for name in now.waiting}
        bridging = _bridges_well(trial.baseline * trial.weights)

        def measure(index: int) -> None:
            ours, theirs = (gather_of(cube, index, window)[None] / np.float32(trial.scale) for cube in cubes)
            if bridging:
                ours = bridge(ours[0], ours[0].any(axis=-1))[None]
            inside: Bools | bool = bounds.inside((slice(index, index + 1), slice(None)), window) if bounds else True
            ours, theirs = ours * inside, common.apply(theirs * inside)
            weights = design_weights(ours, theirs, trial.period, trial.steepest)
            for name, how in now.waiting.items():
                measured[name][:, index : index + 1] = how.measure(ours * weights, theirs * weights, trial.period)

        gathers = np.arange(len(self.shared))
        parallel.each(measure, gathers.tolist())
        return {name: how.pool(measured[name][0], measured[name][1], gathers) for name, how in now.waiting.items()}


def _outcome(before: Array, after: Array, detail: str, least: float) -> Stage:
    stage = Stage("", False, float(before.mean()), float(after.mean()), detail)
    helps = stage.gain >= least and bool((after <= before).all()) and stage.before - stage.after > _LEAST_FALL
    return replace(stage, kept=helps)


def _bridges_well(gathers: Array) -> bool:
    """Whether a trace is much like the mean of its neighbours."""
    live = np.asarray(gathers.any(axis=-1))
    threes = live[:, :-2] & live[:, 1:-1] & live[:, 2:]
    misfit = energy(gathers[:, 1:-1] - (gathers[:, :-2] + gathers[:, 2:]) / 2)
    return bool(misfit[threes].sum() < _BRIDGE_MISFIT * energy(gathers[:, 1:-1])[threes].sum())


@dataclass(frozen=True)
class _Cleaned:
    """The monitor's design window without its noise, as a cube that is zero at other times."""

    baseline: Cube
    monitor: Cube
    window: slice
    noise: Noise

    @property
    def shape(self) -> tuple[int, ...]:
        return self.monitor.shape

    def __getitem__(self, where: Tile, /) -> Array:
        ours, theirs = self.baseline[where], self.monitor[where]
        cleaned = np.zeros_like(theirs)
        cleaned[..., self.window] = list(map(self.noise.clean, ours[..., self.window], theirs[..., self.window]))
        return cleaned
