"""The processing of a pair on one grid: correct, fill holes, measure time shifts, align, clean."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Bools, Floats
from tlseis.loop.tiles import Tile
from tlseis.loop.volume import Volume
from tlseis.matching.cleaning import Noise
from tlseis.matching.correction import Correction
from tlseis.matching.matcher import Matcher
from tlseis.shifts.alignment import align
from tlseis.shifts.measure import time_shifts
from tlseis.workflow.alignment import fade_ends, lasting_shifts, smooth_across_lines
from tlseis.workflow.holes import fill_block
from tlseis.workflow.passes import Passes


class Pair(NamedTuple):
    """Two surveys of (lines, traces, samples), both zero outside `area`. All-zero traces within it are holes.

    `shared` is the share of the area that both surveys recorded.
    """

    baseline: Volume
    monitor: Volume
    area: Bools
    shared: float

    def excerpt(self, tile: Tile) -> Pair:
        baseline, monitor = (Volume.of(block, block.shape) for block in (self.baseline[tile], self.monitor[tile]))
        return Pair(baseline, monitor, self.area[tile], self.shared)


class Result(NamedTuple):
    """`unshrunk` is the `matched` monitor but for the last stage, shrinkage: the noise left in it can be judged."""

    baseline: Volume
    unshrunk: Volume
    matched: Volume
    shifts: Volume


def fill_holes(pair: Pair, passes: Passes, jointly: bool = True) -> tuple[Volume, Volume]:
    if pair.shared == 1:
        return pair.baseline, pair.monitor
    work = partial(fill_block, jointly=jointly)
    baseline, monitor = passes.blend(work, [pair.baseline, pair.monitor, pair.area], 2, tiled=passes.volume)
    return baseline, monitor


@dataclass(frozen=True)
class _ByTile:
    """Each task takes only its own traces' statics with it."""

    correction: Correction

    def __getitem__(self, tile: Tile) -> Correction:
        return self.correction.part(*tile)


@dataclass(frozen=True)
class Chain:
    """Everything after the design. `period` is the dominant one, in samples.

    Time shifts are taken out of the monitor if `aligning`, and are otherwise measured only if `measuring`.
    """

    correction: Correction
    noise: Noise | None
    dt: float
    period: float
    maxshift: float | None = None
    aligning: bool = True
    measuring: bool = True

    def excerpt(self, tile: Tile) -> Chain:
        return replace(self, correction=self.correction.part(*tile), measuring=False)

    def run(self, pair: Pair, passes: Passes) -> Result:
        corrections, light = _ByTile(self.correction), replace(self, correction=Correction())
        [corrected] = passes.blend(_correct, [pair.monitor, corrections], 1)
        # Holes are filled after the corrections, so that neither survey's statics or wavelet leak into the other.
        baseline, corrected = fill_holes(pair._replace(monitor=corrected), passes)
        if self.aligning or self.measuring:
            [shifts] = passes.blend(light._measure, [baseline, corrected], 1)
            if passes.volume:
                shifts = Volume.of(smooth_across_lines(shifts.lines()), shifts.shape)
        else:
            shifts = Volume(baseline.shape)
        unshrunk, matched = passes.blend(light._finish, [baseline, corrected, shifts, corrections], 2)
        return Result(baseline, unshrunk, matched, shifts)

    def _clean(self, baseline: Floats, monitor: Floats, shrink: bool) -> Floats:
        noise = self.noise and replace(self.noise, shrink=self.noise.shrink and shrink)
        return Matcher(Correction(), noise).clean(baseline, monitor)

    def _measure(self, baseline: Floats, monitor: Floats) -> tuple[Floats]:
        monitor = self._clean(baseline, monitor, shrink=False)  # shrinkage would take small shifts with the noise
        shifts = time_shifts(baseline[0], monitor[0], self.dt, maxshift=self.maxshift)[None]
        return (lasting_shifts(shifts, self.period) * baseline.any(axis=-1, keepdims=True),)

    def _finish(self, baseline: Floats, monitor: Floats, shifts: Floats, done: Correction) -> tuple[Floats, Floats]:
        moves = np.zeros((*monitor.shape[:2], 2)) + done.delay + (0 if done.delays is None else done.delays[..., None])
        if self.aligning and shifts.any():
            monitor, moves = align(monitor, shifts, self.dt), moves + shifts[..., [0, -1]] / self.dt
        monitor = fade_ends(baseline, monitor, moves, self.period / 2 if len(done.taps) > 1 else 0)
        unshrunk = self._clean(baseline, monitor, shrink=False)
        return unshrunk, self._clean(baseline, monitor, shrink=True) if self.noise and self.noise.shrink else unshrunk


def _correct(monitor: Floats, correction: Correction) -> tuple[Floats]:
    return (correction.apply(monitor),)
