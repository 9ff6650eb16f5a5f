"""A sample of whole traces, for what varies with time or is too faint to measure in the design window alone.

These traces hold the real change too. So what is fitted to them has few parameters, and counts most where the
surveys agree.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.checks import finite
from tlseis.core.traces import analytic, block_sums, live_samples
from tlseis.matching.steps import Cube, Step, Tile, corrected

RUN = 8
"""The traces of a cell. Cells take turns in the two folds."""
_SIZE, _FEWEST_TILES, _WIDTH = 2**20, 12, 128
_CELL_PERIODS = 3


def spread_tiles(shared: Bools, samples: int) -> list[Tile]:
    """Runs of traces of one width, scattered evenly over the traces that both surveys have."""
    traces = shared.shape[1]
    runs = math.ceil(traces / _WIDTH)
    width = traces // runs
    counts = shared[:, : runs * width].reshape(-1, runs, width).sum(axis=-1)
    places = np.argwhere(counts >= counts.max() / 2)
    wanted = max(_SIZE // (width * samples), _FEWEST_TILES)
    if len(places) > wanted:
        golden = np.arange(wanted) * (math.sqrt(5) - 1) / 2 % 1
        targets = np.stack([(np.arange(wanted) + 0.5) / wanted, golden], axis=-1)
        unit = (places - places.min(axis=0) + 0.5) / (np.ptp(places, axis=0) + 1)
        targets = targets[:, ::-1] if np.ptp(places[:, 0]) < np.ptp(places[:, 1]) else targets
        places = places[np.unique([np.square(unit - target).sum(axis=1).argmin() for target in targets])]
    return [(slice(line, line + 1), slice(run * width, (run + 1) * width)) for line, run in places.tolist()]


def read_tiles(cube: Cube, tiles: list[Tile]) -> Floats:
    return finite("a survey", np.concatenate([cube[tile] for tile in tiles]))


class Record:
    """`baseline` and `monitor` are (tiles, traces, samples) in units of `scale`, and zero unless both are live."""

    def __init__(self, baseline: Cube, monitor: Cube, tiles: list[Tile], period: float) -> None:
        self.cubes, self.tiles, self.period = (baseline, monitor), tiles, period
        ours, theirs = read_tiles(baseline, tiles), read_tiles(monitor, tiles)
        self.scale = np.float32(peak(ours))
        self.live = live_samples(ours) & live_samples(theirs)
        self.baseline, self.monitor = (survey / self.scale * self.live for survey in (ours, theirs))
        self.cell = min(RUN, max(ours.shape[1] // 4, 1)), round(_CELL_PERIODS * period)

    @cached_property
    def _folds(self) -> Array:
        tiles, traces, _ = self.baseline.shape
        return (np.arange(tiles)[:, None] + np.arange(-(-traces // self.cell[0]))) % 2

    def runs(self, fold: int) -> Bools:
        """The runs of `cell[0]` traces, (tiles, runs), of fold 0 or 1. Fold 2 has them all."""
        return np.asarray((self._folds == fold) | (fold == 2))

    def traces(self, fold: int) -> Bools:
        """Likewise, (tiles, traces)."""
        return np.repeat(self.runs(fold), self.cell[0], axis=1)[:, : self.baseline.shape[1]]

    def after(self, index: int, step: Step) -> Floats:
        """The baseline (0) or the monitor (1) after one more step."""
        if any(each.lateral for each in step):
            return read_tiles(corrected(self.cubes[index], step), self.tiles) / self.scale
        blocks = zip(self.tiles, (self.baseline, self.monitor)[index], strict=True)
        return np.concatenate([step.part(*tile).apply(block[None]) for tile, block in blocks])

    def misfits(self, baseline: Array, monitor: Array) -> Array:
        """The NRMS of each cell as a fraction, whatever the phase of each trace. NaN where little of it is live."""
        live = self.live & live_samples(monitor)
        ours, theirs = analytic(baseline * live), analytic(monitor * live)
        powers = [block_sums(x.real**2 + x.imag**2, [self.cell[1]]).astype(float) for x in (ours, theirs)]
        cross = block_sums(ours * theirs.conj(), [self.cell[1]])
        phase = np.angle(ratio(cross, np.sqrt(powers[0] * powers[1])).sum(axis=-1, keepdims=True))
        first, second, common = (
            block_sums(x, [self.cell[0], 1]) for x in (*powers, (cross * np.exp(-1j * phase)).real)
        )
        misfit = 2 * ratio(np.sqrt(np.abs(first + second - 2 * common)), np.sqrt(first) + np.sqrt(second))
        cover = block_sums(live.astype(np.float32), self.cell)
        counts = (cover >= cover.max() / 4) & (cover > 0) & (first > 1e-6 * first.mean())
        return np.where(counts, np.maximum(misfit, 1e-3), np.nan)

    @cached_property
    def misfit(self) -> Array:
        """`misfits` as the surveys stand."""
        return self.misfits(self.baseline, self.monitor)

    def score(self, misfits: Array, fold: int) -> float:
        """The geometric mean in percent over a fold, which the cells that hold a change hardly move."""
        values = misfits[self.runs(fold)]
        values = values[~np.isnan(values)]
        return 100 * math.exp(np.log(values).mean()) if len(values) else 0.0
