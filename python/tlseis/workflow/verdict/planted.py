"""The planted test: how much of known changes comes through the processing.

Each change is added to the monitor's recorded traces where its statics and time shifts would put it. The processing
runs with the changes and without them. The design is not redone, so a wrong gain is no loss here: the checks see it.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Floats, peak, ratio
from tlseis.core.errors import collect_warnings
from tlseis.core.traces import live_samples
from tlseis.loop.tiles import Tile
from tlseis.loop.volume import Volume
from tlseis.qc.noise import Line
from tlseis.shifts.alignment import align
from tlseis.workflow.job import Job
from tlseis.workflow.result import Result
from tlseis.workflow.verdict.events import SHAPES, STRENGTHS, Shape
from tlseis.workflow.verdict.evidence import Evidence, read_line

_SECTION_TRACES, _VOLUME_TRACES, _VOLUME_LINES = 256, 128, 5
_SLOT_TRACES, _SLOT_PERIODS = 64, 6.5
"""The room that each change gets, so that its neighbours do not pass for noise or steer its shifts."""
_MOST_RUNS = 2
_LEAST_NOISE = 0.03
"""Changes are sized as if the noise were at least this share of the signal."""
_UNFIT = 0.1
"""A slot is used if less than this share of it is muted or shows a change of its own."""


class Kept(NamedTuple):
    """The share of the amplitude that `number` changes of one shape kept, whose peak was `strength` times the noise."""

    shape: Shape
    strength: float
    number: int
    aligned: float
    """Before shrinkage."""
    delivered: float


@dataclass(frozen=True)
class Planted:
    """What was `kept`; and on one line from trace `first` on, the changes over their peaks and what `survived`."""

    kept: list[Kept]
    first: int
    events: Floats
    survived: Floats


class _Slot(NamedTuple):
    """Traces and samples, with the rms of the noise there."""

    where: Tile
    noise: float


def _excerpt(job: Job, evidence: Evidence, unfit: Array) -> Tile:
    """Around the line that the report shows, the traces with the most room."""
    lines, traces = job.surveys.area.shape
    thickness, width = (_VOLUME_LINES, _VOLUME_TRACES) if job.plan.volume else (1, _SECTION_TRACES)
    top = min(max(evidence.line - thickness // 2, 0), max(lines - thickness, 0))
    width = min(width, traces)
    first = int(np.convolve(unfit.sum(axis=1), np.ones(width), "valid").argmin())
    return slice(top, min(top + thickness, lines)), slice(first, first + width)


def _slots(line: Line, unfit: Array, noise: Array, period: float) -> list[_Slot]:
    """The fit slots, in an order that spreads them over the record. Failing any, the least unfit one."""
    traces, length = unfit.shape
    columns, rows = max(traces // _SLOT_TRACES, 1), max(int(length / period / _SLOT_PERIODS), 1)
    edges = np.linspace(0, traces, columns + 1).astype(int), np.linspace(0, length, rows + 1).astype(int)
    boxes = [(slice(*x), slice(*t)) for x, t in itertools.product(*map(itertools.pairwise, edges))]
    boxes = [boxes[index] for index in np.random.default_rng(0).permutation(len(boxes))]
    chosen = [box for box in boxes if unfit[box].mean() < _UNFIT] or [min(boxes, key=lambda box: unfit[box].mean())]
    whole = float(np.sqrt(np.mean(np.square(line.baseline / line.scale))))
    slots = []
    for box in chosen:
        signal = max(float(np.sqrt(np.mean(np.square(line.baseline[box] / line.scale)))), whole / 10)
        slots.append(_Slot(box, max(float(np.sqrt(np.median(noise[box]))), _LEAST_NOISE * signal) * float(line.scale)))
    return slots


class _Bench:
    """An excerpt of one monitor's job, ready to be processed again."""

    def __init__(self, job: Job, date: int, tile: Tile, middle: int) -> None:
        self._job, self._middle = job, middle
        self._surveys, self._chain = job.surveys.excerpt(tile, date), job.chain.excerpt(tile, date)
        self._monitor = self._surveys.monitors[0][:, :]
        self._corrected = self._chain.matchers[0].correct(self._monitor)
        whole = self._monitor.shape[:2] == job.surveys.area.shape and len(job.results) == 1
        result = job.results[date]
        self._before = self._differences(result) if whole else self._process(self._monitor)
        self._shifts = result.shifts[tile] * job.plan.aligning
        self._total = (result.total or result.shifts)[tile] - (result.shifts[tile] - self._shifts)

    def _differences(self, result: Result) -> Array:
        where = slice(self._middle, self._middle + 1), slice(None)
        return np.concatenate([result.unshrunk[where], result.matched[where]]) - result.baseline[where]

    def _process(self, monitor: Floats) -> Array:
        surveys = replace(self._surveys, volumes=(self._surveys.baseline, Volume.of(monitor, monitor.shape)))
        with collect_warnings():  # they would speak of changes that the data do not have
            return self._differences(self._chain.run(surveys, self._job.passes)[0])

    def recorded(self, planted: list[tuple[_Slot, tuple[Shape, float]]], period: float) -> Floats:
        """The changes at the monitor's own times and level, such that once matched they fill their slots."""
        lines, _, length = self._monitor.shape
        pieces = []
        for slot, (shape, strength) in planted:
            traces, samples = slot.where
            across = np.arange(traces.stop - traces.start)[:, None] - (traces.stop - traces.start - 1) / 2
            middle = (samples.start + samples.stop - 1) / 2
            at = np.clip(np.rint(middle + shape.dip * period * across), 0, length - 1).astype(int)
            late = np.take_along_axis(self._total[:, traces], np.broadcast_to(at, (lines, *at.shape)), -1)
            down = np.arange(length) - middle
            size = _norm(shape.event(across, down / period)) * strength * slot.noise
            pieces.append((slot.where, shape.event(across, (down - late / self._job.chain.dt) / period), size))
        level = np.float32(peak(self._monitor) / 10)
        probe, added = np.zeros_like(self._monitor), np.zeros_like(self._monitor)
        for where, event, _ in pieces:
            probe[:, where[0]] += level * event
        response = self.ideal(probe)
        for where, event, size in pieces:
            added[:, where[0]] += event * (float(level) * size / (_norm(response[where]) or np.inf))
        return added

    def ideal(self, added: Floats) -> Floats:
        """What faultless processing would make of samples that are added to the monitor, even in its holes."""
        corrected = self._chain.matchers[0].correct(self._monitor + added) - self._corrected
        return align(corrected[self._middle], self._shifts[self._middle], self._job.chain.dt)

    def survived(self, added: Floats) -> Array:
        """What the processing makes of them, before shrinkage and after it."""
        return np.asarray(self._process(self._monitor + added * live_samples(self._monitor)) - self._before)


def _norm(values: Array) -> float:
    return float(np.linalg.norm(values.astype(float)))


def plant(job: Job, date: int, evidence: Evidence) -> Planted | None:
    """The test of one monitor, or None if nothing could be planted."""
    detector = evidence.detector
    whole = read_line(job, date, evidence.line)
    judged = detector.judge(detector.powers(whole))
    unfit = judged.flags(detector.outline) | ~judged.powers.known
    tile = _excerpt(job, evidence, unfit)
    line = Line(whole.baseline[tile[1]], whole.monitor[tile[1]], whole.quiet[tile[1]])
    noise = judged.on_samples(judged.noise)[tile[1]] * np.square(whole.scale / line.scale)
    slots = _slots(line, unfit[tile[1]], noise, detector.period)
    family = [(shape, strength) for strength in STRENGTHS for shape in SHAPES]
    runs = min(-(-len(family) // len(slots)), _MOST_RUNS)
    bench, kinds = _Bench(job, date, tile, evidence.line - tile[0].start), itertools.cycle(family)
    sums, shown = {kind: np.zeros(3) for kind in family}, None
    for _ in range(runs):
        planted = list(zip(slots, kinds, strict=False))
        added = bench.recorded(planted, detector.period)
        ideal, survived = bench.ideal(added), bench.survived(added)
        peaks = np.zeros(ideal.shape)
        for slot, kind in planted:
            if size := _norm(wanted := ideal[slot.where] * judged.powers.known[tile[1]][slot.where]):
                sums[kind] += [
                    1,
                    *(float(np.sum(x[slot.where] * (wanted / np.float64(size)))) / size for x in survived),
                ]
                peaks[slot.where] = np.abs(wanted).max()
        shown = shown or (ratio(ideal, peaks).astype(np.float32), ratio(survived[1], peaks).astype(np.float32))
    kept = [Kept(*kind, int(total[0]), *(total[1:] / total[0]).tolist()) for kind, total in sums.items() if total[0]]
    return Planted(kept, tile[1].start, *shown) if kept and shown else None
