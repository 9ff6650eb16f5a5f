"""The measurements behind the verdict, taken in one pass over a result, a line at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats, ratio
from tlseis.loop.volume import Volume
from tlseis.qc.bodies import Census, Patch, find_patches
from tlseis.qc.measures import energy
from tlseis.qc.noise import Line, time_sums
from tlseis.qc.residue import BY_TRACE, CELL_TRACES, LIKENESSES, REGIONAL, Residue, cell_samples
from tlseis.qc.significance import Detector, calibrate
from tlseis.workflow.job import Job

LOW_CONFIDENCE = 0.3
_SAMPLE_SIZE, _SAMPLE_LINES = 2**20, 12
_NOTABLE_SHIFT = 1 / 8
"""In periods. A wrong shift of this size leaves three quarters of a reflection in the difference."""
_STRAIN = 0.02
_THICK_PERIODS = 6
"""Even a strong change of one layer is outlined over less."""
_OUTLINED = 0.1
"""The share of a cell from which it counts as outlined: ten times what noise alone gives."""
_UNSURE_FILL = 3.0, 0.3
"""A filled trace is unknown where its error is this many times the noise, and this share of the signal."""


class Tally:
    """Where one kind of fault shows: the count of cells at fault along each axis, and the sum of their sizes.

    `misleading` is the most cells down any one column that are both at fault and outlined as change.
    """

    def __init__(self) -> None:
        self.by_line: list[int] = []
        self.by_trace: Array = np.zeros(())
        self.by_time: Array = np.zeros(())
        self.sizes: Array = np.zeros(())
        self.magnitude = 0.0
        self.misleading = 0

    def add(self, sizes: Array, outlined: Bools | None = None) -> None:
        """`sizes` are (across, down), and zero where there is no fault."""
        found = sizes != 0
        if outlined is not None:
            self.misleading = max(self.misleading, int((found & outlined).sum(axis=1).max()))
        self.by_line.append(int(found.sum()))
        self.by_trace, self.by_time = self.by_trace + found.sum(axis=1), self.by_time + found.sum(axis=0)
        self.sizes = self.sizes + sizes.sum(axis=0, dtype=float)
        self.magnitude += float(np.abs(sizes).sum(dtype=float))

    @property
    def count(self) -> int:
        return sum(self.by_line)


@dataclass(frozen=True)
class Evidence:
    """What the whole survey shows of one monitor.

    `nrms` has a row for the monitor as read, matched and shrunk, and columns for the design window and the rest.
    `flagged` is the significant share of the `known` samples of those two parts. `specks` is the share outside the
    window that is outlined but in no body, and `least_mass` the mass from which a body is listed. `line` is that of the
    largest body. `tallies` has the faults of `qc.residue`, "shifts", "unsure" and "thick"; and "cells" and "traces",
    which count where they were sought.
    """

    detector: Detector
    nrms: Array
    flagged: Array
    known: Array
    specks: float
    bodies: list[tuple[Patch, float]]
    least_mass: float
    tallies: dict[str, Tally]
    line: int


class _Measured(NamedTuple):
    """One line's share of the evidence. The loop carries it as a plain tuple."""

    flags: Array
    counts: Array
    nrms: Array
    labels: Array
    patches: Array
    cells: Bools
    outlined: Bools
    regional: Array
    by_trace: Array
    shifts: Array
    unsure: Array
    thick: Bools
    change: float


def line_of(volume: Volume, index: int) -> Floats:
    return volume[index : index + 1, :][0]


def _quiet(job: Job, index: int) -> Bools:
    return np.ascontiguousarray(job.chain.quiet((slice(index, index + 1), slice(None)))[0])


def read_line(job: Job, date: int, index: int) -> Line:
    """One line of a result, before shrinkage."""
    result = job.results[date]
    baseline, filled = line_of(result.baseline, index), result.filled[index]
    quiet = _quiet(job, index)
    errors = line_of(result.errors, index) if result.errors and filled.any() else None
    return Line(baseline, line_of(result.unshrunk, index), quiet, filled, errors)


def sample_lines(job: Job, date: int) -> list[int]:
    """Some of the lines with the most recorded traces in the design window, spread over the survey."""
    area = job.surveys.area
    if job.chain.bounds:
        area = area & np.array([_quiet(job, index).any(axis=-1) for index in range(len(area))])
    recorded = (area & ~job.results[date].filled).sum(axis=1) + 1e-3 * area.sum(axis=1)
    full = np.flatnonzero(2 * recorded >= recorded.max())
    count = np.clip(_SAMPLE_SIZE // (area.shape[1] * job.plan.time.n), 1, min(len(full), _SAMPLE_LINES))
    return [int(index) for index in full[(2 * np.arange(count) + 1) * len(full) // (2 * count)]]


def _nrms_sums(line: Line, monitors: list[Floats], known: Bools) -> Array:
    """For each monitor and part of the record: the sum of the traces' NRMS, and their number."""
    sums = np.zeros((len(monitors), 2, 2))
    for column, part in enumerate((known & line.quiet, known & ~line.quiet)):
        weight = (part & line.recorded[:, None] if line.recorded.any() else part) / line.scale
        base = line.baseline * weight
        level = np.sqrt(np.einsum("xt,xt->x", base, base))
        for row, monitor in enumerate(monitors):
            other = monitor * weight
            own = np.sqrt(np.einsum("xt,xt->x", other, other))
            other -= base
            used = (level > 0) & (own > 0)
            misfit = np.sqrt(np.einsum("xt,xt->x", other, other))
            sums[row, column] = (200 * misfit[used] / (level + own)[used]).sum(), used.sum()
    return sums


def _measure_line(
    detector: Detector,
    dt: float,
    index: int,
    line: Line,
    recorded: Floats,
    matched: Floats,
    shifts: Floats | None,
    confidence: Floats | None,
    beside: Floats | None,
) -> tuple[Array | float, ...]:
    judged = detector.judge(detector.powers(line))
    flags, known = judged.flags(detector.threshold), judged.powers.known
    counts = np.array([[np.count_nonzero(x & part) for x in (flags, known)] for part in (line.quiet, ~line.quiet)])
    cells, regional, by_trace = Residue(line, judged, detector.period, beside).measure()
    notable = _NOTABLE_SHIFT * detector.period * dt
    guessed, unsure = np.zeros(cells.shape), np.zeros(len(known))
    starts, step = np.arange(0, len(known), CELL_TRACES), cell_samples(detector.period)
    outlined = judged.flags(detector.outline)
    if shifts is not None and confidence is not None:
        doubtful = (np.abs(shifts) > notable) & (confidence < LOW_CONFIDENCE) & known
        # Within the rock that changed no shift can be measured, and it is the sum beneath that must be.
        doubtful[:, 1:] &= ~flags[:, 1:] | (np.abs(np.diff(shifts)) < _STRAIN * dt)
        count, total = (np.add.reduceat(time_sums(x, step), starts) for x in (doubtful, np.abs(shifts) * doubtful))
        guessed = ratio(total, count) * (cells & (2 * count > min(CELL_TRACES, len(known)) * step))
    if judged.powers.errors is not None:
        errors, noise, signal = (
            (x * judged.powers.live).sum(axis=1) for x in (judged.powers.errors, judged.noise, judged.powers.signal)
        )
        large = (errors > _UNSURE_FILL[0] ** 2 * (noise - errors)) & (errors > _UNSURE_FILL[1] ** 2 * signal)
        unsure = np.sqrt(ratio(errors, signal)) * large
    measured = _Measured(
        np.packbits(flags, axis=-1),
        counts,
        _nrms_sums(line, [recorded, line.monitor, matched], known),
        *find_patches(line, judged, detector.outline, matched, index),
        cells,
        np.add.reduceat(time_sums(outlined, step), starts) > _OUTLINED * CELL_TRACES * step,
        regional,
        by_trace,
        guessed,
        unsure,
        outlined.sum(axis=1) > _THICK_PERIODS * detector.period + 0.02 * known.shape[1],
        float(energy(line.difference[flags])),
    )
    return tuple(measured)


def _tasks(job: Job, date: int) -> Iterator[tuple[object, ...]]:
    result, area = job.results[date], job.surveys.area
    judging_shifts = job.plan.aligning and result.confidence
    for index in range(len(area)):
        beside = None
        if job.plan.volume and 0 < index < len(area) - 1:
            both = area[index - 1] & area[index + 1]
            near = (volume[index - 1 : index + 2, :] for volume in (result.baseline, result.unshrunk))
            beside = sum(lines[2] - lines[0] for lines in near) * (both[:, None] / np.float32(2))
        yield (
            index,
            read_line(job, date, index),
            line_of(job.surveys.monitors[date], index),
            line_of(result.matched, index),
            line_of(result.shifts, index) if judging_shifts else None,
            line_of(result.confidence, index) if judging_shifts and result.confidence else None,
            beside,
        )


def gather_evidence(job: Job, date: int, keep: Callable[[Bools], None] | None = None) -> Evidence:
    """Measure the result of one monitor. `keep` takes each line's significant samples."""
    detector = calibrate([read_line(job, date, index) for index in sample_lines(job, date)], job.plan.settings.alarm)
    area, filled = job.surveys.area, job.results[date].filled
    work = partial(_measure_line, detector, job.chain.dt)
    census = Census(detector, job.plan.volume)
    tallies = {name: Tally() for name in (*REGIONAL, *BY_TRACE, "shifts", "unsure", "thick", "cells", "traces")}
    nrms, counts, ranks = np.zeros((3, 2, 2)), np.zeros((2, 2)), []
    unit = "line" if job.plan.volume else "gather"
    for index, values in enumerate(job.passes.loop.map(work, _tasks(job, date), len(area), unit=unit)):
        line = _Measured(*values)
        if keep:
            keep(np.unpackbits(line.flags, axis=-1, count=job.plan.time.n).view(bool))
        census.add(line.labels, line.patches)
        found = dict(zip(REGIONAL, line.regional, strict=True)) | {"shifts": line.shifts, "cells": line.cells}
        by_trace = dict(zip(BY_TRACE, line.by_trace, strict=True)) | {"unsure": line.unsure}
        by_trace |= {"thick": line.thick, "traces": area[index]}
        for name, sizes in found.items():
            tallies[name].add(sizes, line.outlined if name in LIKENESSES else None)
        for name, sizes in by_trace.items():
            tallies[name].add(sizes[:, None])
        nrms, counts = nrms + line.nrms, counts + line.counts
        ranks.append((line.change, (area[index] & ~filled[index]).sum(), -abs(index - len(area) / 2), index))
    bodies = census.bodies()
    in_bodies = sum(body.samples - body.quiet for body, _ in bodies)
    return Evidence(
        detector=detector,
        nrms=ratio(nrms[..., 0], nrms[..., 1]),
        flagged=ratio(counts[:, 0], counts[:, 1]),
        known=counts[:, 1],
        specks=(census.outlined - in_bodies) / max(counts[1, 1] - in_bodies, 1),
        bodies=bodies,
        least_mass=census.least_mass(),
        tallies=tallies,
        line=int(bodies[0][0].peak_line) if bodies else max(ranks)[-1],
    )
