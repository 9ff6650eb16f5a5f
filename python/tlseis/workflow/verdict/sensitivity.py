"""The smallest change that would be found, by its shape and depth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.qc.noise import Line, Powers
from tlseis.workflow.job import Job
from tlseis.workflow.verdict.events import SHAPES, Shape
from tlseis.workflow.verdict.evidence import Evidence, read_line
from tlseis.workflow.verdict.planted import Planted

_DEPTHS = 4
_PERIODS = 8
"""The height of the box in which a change is tried."""


class Smallest(NamedTuple):
    """The least `peak` at which a change at `sample` is found about half the time, and that over the signal's rms."""

    shape: Shape
    sample: int
    peak: float
    share: float


def _least_strength(shape: Shape, evidence: Evidence, traces: int, lines: int) -> float:
    """The peak over the noise's rms at which the core of a change is flagged, and the change is listed as a body."""
    detector = evidence.detector
    count, length = min(shape.width + 8 * detector.traces, traces), round(_PERIODS * detector.period)
    event = shape.event(np.arange(count)[:, None] - (count - 1) / 2, np.arange(length) / detector.period - _PERIODS / 2)
    ones = np.ones(event.shape, np.float32)
    powers = Powers(Line(ones, ones + event, ones > 0), detector.period, True, detector.traces)
    support = powers.across(powers.support)
    power: Array = powers.power * np.square(1 + event.max())  # which is the line's scale
    cells = np.abs(event[:, :: powers.step])
    core = cells > cells.max() / 2
    for strength in np.geomspace(0.5, 100, 120).tolist():
        scores = (np.cbrt(1 + strength**2 * power) - 1) * np.sqrt(support)
        mass = np.maximum(scores - detector.outline, 0).sum() * powers.step * min(shape.width, lines)
        if np.median(scores[core]) > detector.threshold and mass > evidence.least_mass:
            break
    return float(strength)


def smallest_changes(job: Job, date: int, evidence: Evidence, planted: Planted | None) -> list[Smallest]:
    """For each shape at a few depths, from the noise of the line that the report shows and the loss to aligning."""
    line, detector = read_line(job, date, evidence.line), evidence.detector
    judged = detector.judge(detector.powers(line))
    live, step = judged.powers.live, judged.powers.step
    cells = np.flatnonzero(2 * live.sum(axis=0) >= max(live.sum(axis=0).max(), 1))
    lines, traces = job.surveys.area.shape
    found = []
    for shape in SHAPES:
        strength = _least_strength(shape, evidence, traces, lines if job.plan.volume else 1)
        through = [kept.aligned for kept in planted.kept if kept.shape == shape] if planted else []
        strength /= float(np.clip(np.mean(through), 0.1, 1)) if through else 1
        for part in np.array_split(cells, _DEPTHS):
            if len(part):
                noise = float(np.sqrt(np.median(judged.noise[:, part][live[:, part]])))
                signal = float(np.sqrt(np.mean(judged.powers.signal[:, part][live[:, part]])))
                least = strength * noise
                found.append(
                    Smallest(shape, int(part.mean() * step), least * float(line.scale), least / max(signal, noise))
                )
    return found
