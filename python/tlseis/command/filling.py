"""Drives a method that fills missing traces over whole files: gathers or tiles, one monitor or many."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tlseis.command.gathers import map_gathers
from tlseis.command.par import Parameters
from tlseis.command.program import say
from tlseis.command.surveys import check_same_grid, live_gathers, read_mask, read_positions
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.checks import one_of, within
from tlseis.core.errors import InputError
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.loop.tiles import TEAM, Mosaic, Tile, plan_tiles
from tlseis.loop.volume import Volume
from tlseis.recovery.holdout import Fill, hold_out, holdout_lines

Piece = tuple[Floats, Bools, Array | None]
"""A gather or tile of one survey: its traces, which are live, and their positions."""


@dataclass(frozen=True)
class SurveyFiles:
    """A survey's input, mask, true positions and output."""

    data: Reader | None
    mask: Reader | None = None
    output: Writer | None = None
    positions: Reader | None = None


def _work(fill: Fill, paired: bool, share: float, seed: int, index: int, *pieces: Piece) -> tuple[Any, ...]:
    """The filled surveys and then the differences, and the holdout's sums."""
    surveys, masks, positions = zip(*pieces, strict=True)
    results = list(fill(surveys, masks, positions))
    if paired and len(results) == len(surveys):  # beside a dead gather, the other survey is not a change
        changes = zip(results[1:], masks[1:], strict=True)
        results += [(later - results[0]) * (mask.any() and masks[0].any()) for later, mask in changes]
    sums = hold_out(fill, surveys, masks, positions, share, (seed, index)) if share else 0
    return results, sums


class _Survey:
    """The gathers of one file, which holds `dates` surveys."""

    def __init__(self, files: SurveyFiles, dates: int) -> None:
        assert files.data
        self.files, self.data, self.dates = files, files.data, dates
        self._mask = read_mask(files.mask, self.data, dates)
        self._cells = read_positions(files.positions, self.data, self._mask, dates)

    def gathers(self) -> Iterator[Piece]:
        alive = self._mask is not None and self._mask.any()
        for index, (gather, live) in enumerate(live_gathers(self.data, self._mask)):
            alive = alive or live.any()
            if not alive and (self._mask is not None or index == self.data.count() - 1):
                source = self.files.mask or self.data
                raise InputError(f"{source.name}: no trace is live, so there is nothing to recover from")
            yield gather, live, None if self._cells is None else self._cells[index]

    def spool(self, cubes: int) -> list[Iterator[tuple[Volume, Bools, Array | None]]]:
        """For each date, its `cubes` volumes, with their masks and positions."""
        shape = (self.data.count(), *self.data.gather_shape())
        volume, live = Volume(shape), np.empty(shape[:2], bool)
        for index, (gather, live[index], _) in enumerate(self.gathers()):
            volume[index : index + 1, :] = gather[None]
        parts = self.dates * cubes
        cells: Sequence[Array | None] = [None] * parts
        if self._cells is not None and self.files.positions:
            lines = self._cells.reshape(parts, -1, shape[1])
            cells = list(lines[:, 0])
            if (lines != lines[:, :1]).any():
                raise InputError(f"{self.files.positions.name}: with ndim=3, give the positions of axis 2 alone")
        every = list(zip(volume.split(parts), np.split(live, parts), cells, strict=True))
        return [iter(every[date * cubes : (date + 1) * cubes]) for date in range(self.dates)]


def fill_files(
    fill: Fill,
    baseline: SurveyFiles,
    monitor: SurveyFiles,
    diff: Writer | None,
    par: Parameters,
    *,
    ndim: int = 2,
    tile: int | None = None,
    vintages: bool = False,
    holdout: float = 0.0,
    seed: int = 0,
) -> None:
    """Fill `monitor`, together with `baseline` if that has data, and write whichever outputs are open."""
    one_of("ndim", ndim, (2, 3))
    within("holdout", holdout, 0, 0.9)
    within("seed", seed, 0)
    data, base = monitor.data, baseline.data
    assert data
    if not base and any([baseline.mask, baseline.output, baseline.positions, diff]):
        raise InputError("bmask=, bpos=, bout= and diff= need a baseline; add base=")
    dates = data.axes[-1].n if vintages and len(data.axes) > (len(base.axes) if base else ndim) else 1
    check_same_grid(data, base, data.axes[:-1] if dates > 1 else data.axes)
    if base and baseline.output:
        baseline.output.inherit(base)
    if diff:
        diff.keys["label"] = "Difference"
    surveys = [*([_Survey(baseline, 1)] if base else []), _Survey(monitor, dates)]
    outputs = [*([baseline.output] if base else []), *[monitor.output] * dates, *([diff] * dates if base else [])]
    work = partial(_work, fill, bool(base), holdout, seed)
    if dates == 1 and (ndim == 2 or data.count() == 1):
        sums = _stream(work, surveys, outputs, par)
    else:
        lines = data.gather_shape(3)[0] if ndim == 3 and len(data.axes) > 2 + (dates > 1) else 1
        sums = _through_scratch(work, surveys, outputs, par, lines, tile)
    for line in holdout_lines(sums) if holdout else ():
        say(line)


def _stream(work: Any, surveys: list[_Survey], outputs: list[Writer | None], par: Parameters) -> Any:
    tasks = zip(itertools.count(), *(survey.gathers() for survey in surveys))
    sums = 0
    for results, scores in map_gathers(work, tasks, surveys[0].data.count(), par, fork=True):
        sums += scores
        for output, samples in zip(outputs, results, strict=True):
            if output:
                output.write(samples)
    return sums


def _through_scratch(
    work: Any, surveys: list[_Survey], outputs: list[Writer | None], par: Parameters, lines: int, side: int | None
) -> Any:
    """Dates and tiles do not come in the order of the files, so pass through scratch volumes."""
    monitor = surveys[-1]
    shape = (monitor.data.count() // monitor.dates, *monitor.data.gather_shape())
    cubes = shape[0] // lines
    tiles = plan_tiles((lines, *shape[1:]), side) if lines > 1 else [(slice(0, 1), slice(0, shape[1]))]
    sources = [date for survey in surveys for date in survey.spool(cubes)]
    pieces = ([_cut(tile, *source) for source in cube] for cube in zip(*sources, strict=True) for tile in tiles)
    tasks = ((index, *piece) for index, piece in enumerate(pieces))
    volumes = [Volume(shape) if output else None for output in outputs]
    parts = [iter(volume.split(cubes)) if volume else None for volume in volumes]
    sums = 0
    unit, team = ("tile", TEAM) if lines > 1 else ("gather", 1)
    outcomes = map_gathers(work, tasks, cubes * len(tiles), par, unit=unit, team=team, fork=True)
    for index, (results, scores) in enumerate(outcomes):
        sums += scores
        if index % len(tiles) == 0:
            mosaics = [Mosaic(next(part)) if part else None for part in parts]
        for mosaic, samples in zip(mosaics, results, strict=True):
            if mosaic:
                mosaic.add(tiles[index % len(tiles)], samples.reshape(-1, *samples.shape[-2:]))
    for output, volume in zip(outputs, volumes, strict=True):
        if output and volume:
            volume.write_to(output)
    return sums


def _cut(tile: Tile, volume: Volume, live: Bools, cells: Array | None) -> Piece:
    traces, live = volume[tile], live[tile]
    if cells is not None:  # a trace that strayed out of this tile serves the next one
        cells = cells[tile[1]] - tile[1].start
        live = live & (cells >= -1) & (cells <= len(cells))
    return (traces, live, cells) if len(traces) > 1 else (traces[0], live[0], cells)
