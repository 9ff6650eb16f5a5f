"""Drives a method that fills missing traces over whole files: gathers or tiles, one monitor or many."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tlseis.command.gathers import map_gathers
from tlseis.command.par import Parameters
from tlseis.command.program import say
from tlseis.command.surveys import check_same_grid, live_gathers, read_mask, read_positions
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.checks import one_of, within
from tlseis.core.errors import InputError, warn
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.loop.tiles import TEAM, Mosaic, Tile, plan_tiles
from tlseis.loop.volume import Volume
from tlseis.recovery.holdout import Holdout, hold_out
from tlseis.recovery.results import Fill


class SurveyFiles(NamedTuple):
    """A survey's input, mask and true positions."""

    data: Reader | None
    mask: Reader | None = None
    positions: Reader | None = None


class Outputs(NamedTuple):
    """The files to write. All but the baseline hold one part for each monitor."""

    monitor: Writer
    baseline: Writer | None = None
    difference: Writer | None = None
    sigma: Writer | None = None
    dsigma: Writer | None = None


class _Product(NamedTuple):
    """What one part of an output holds: a field of `Results`, and an index into it."""

    field: str
    number: int


class _Piece(NamedTuple):
    """A gather or tile of one survey."""

    traces: Floats
    live: Bools
    cells: Array | None


class _Cube(NamedTuple):
    """A volume of one survey, in a scratch file."""

    volume: Volume
    live: Bools
    cells: Array | None

    def cut(self, tile: Tile) -> _Piece:
        traces, live, cells = self.volume[tile], self.live[tile], self.cells
        if cells is not None:  # a trace that strayed out of this tile serves the next one
            cells = cells[tile[1]] - tile[1].start
            live = live & (cells >= -1) & (cells <= len(cells))
        return _Piece(traces, live, cells) if len(traces) > 1 else _Piece(traces[0], live[0], cells)


class _Outcome(NamedTuple):
    products: list[Floats]
    holdout: Holdout | None


@dataclass(frozen=True)
class _Work:
    """What is done with the pieces of all surveys at one place."""

    fill: Fill
    products: tuple[_Product, ...]
    holdout: float
    seed: int

    def __call__(self, index: int, *pieces: _Piece) -> _Outcome:
        surveys, masks, positions = zip(*pieces, strict=True)
        fields = {product.field for product in self.products}
        found = self.fill(surveys, masks, positions, errors=bool(fields & {"sigma", "dsigma"}))
        if "differences" in fields and not found.differences:
            alive = [mask.any() and masks[0].any() for mask in masks]  # beside a dead gather there is no change
            changes = [(survey - found.surveys[0]) * both for survey, both in zip(found.surveys, alive, strict=True)]
            found = found._replace(differences=changes[1:])
        trial = None
        if self.holdout:
            trial = hold_out(self.fill, surveys, masks, positions, self.holdout, (self.seed, index))
        return _Outcome([getattr(found, field)[number] for field, number in self.products], trial)


class _Survey:
    """The gathers of one file, which holds `dates` surveys."""

    def __init__(self, files: SurveyFiles, dates: int) -> None:
        assert files.data
        self.files, self.data, self.dates = files, files.data, dates
        self._mask = read_mask(files.mask, self.data, dates)
        self._cells = read_positions(files.positions, self.data, self._mask, dates)

    def gathers(self) -> Iterator[_Piece]:
        alive = self._mask is not None and self._mask.any()
        for index, (gather, live) in enumerate(live_gathers(self.data, self._mask)):
            alive = alive or live.any()
            if not alive and (self._mask is not None or index == self.data.count() - 1):
                source = self.files.mask or self.data
                raise InputError(f"{source.name}: no trace is live, so there is nothing to recover from")
            yield _Piece(gather, live, None if self._cells is None else self._cells[index])

    def spool(self, cubes: int) -> list[list[_Cube]]:
        """For each date, its `cubes` volumes."""
        shape = (self.data.count(), *self.data.gather_shape())
        volume, live = Volume(shape), np.empty(shape[:2], bool)
        for index, piece in enumerate(self.gathers()):
            volume[index : index + 1, :], live[index] = piece.traces[None], piece.live
        parts = self.dates * cubes
        cells: Sequence[Array | None] = [None] * parts
        if self._cells is not None and self.files.positions:
            lines = self._cells.reshape(parts, -1, shape[1])
            cells = list(lines[:, 0])
            if (lines != lines[:, :1]).any():
                raise InputError(f"{self.files.positions.name}: with ndim=3, give the positions of axis 2 alone")
        every = list(map(_Cube, volume.split(parts), np.split(live, parts), cells))
        return [every[date * cubes : (date + 1) * cubes] for date in range(self.dates)]


def fill_files(
    fill: Fill,
    baseline: SurveyFiles,
    monitor: SurveyFiles,
    outputs: Outputs,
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
    if not base and any([baseline.mask, baseline.positions, outputs.baseline, outputs.difference, outputs.dsigma]):
        raise InputError("bmask=, bpos=, bout=, diff= and dsigma= need a baseline; add base=")
    dates = data.axes[-1].n if vintages and len(data.axes) > (len(base.axes) if base else ndim) else 1
    check_same_grid(data, base, data.axes[:-1] if dates > 1 else data.axes)
    writers = _plan_outputs(outputs, base, dates)
    surveys = [_Survey(baseline, 1)] if base else []
    surveys.append(_Survey(monitor, dates))
    work = _Work(fill, tuple(writers), holdout, seed)
    if dates == 1 and (ndim == 2 or data.count() == 1):
        trial = _stream(work, surveys, list(writers.values()), par)
    else:
        lines = data.gather_shape(3)[0] if ndim == 3 and len(data.axes) > 2 + (dates > 1) else 1
        trial = _through_scratch(work, surveys, list(writers.values()), par, lines, tile)
    if trial:
        for line in trial.lines():
            say(line)
        for doubt in trial.doubts():
            warn(f"{data.name}: {doubt}")


def _plan_outputs(outputs: Outputs, base: Reader | None, dates: int) -> dict[_Product, Writer]:
    """Label the open outputs, and say which product goes to each, in the order of writing."""
    writers = {}
    if base and outputs.baseline:
        outputs.baseline.inherit(base)
        writers[_Product("surveys", 0)] = outputs.baseline
    first_monitor = 1 if base else 0
    for writer, field, first, label in (
        (outputs.monitor, "surveys", first_monitor, None),
        (outputs.difference, "differences", 0, "Difference"),
        (outputs.sigma, "sigma", first_monitor, "Standard error"),
        (outputs.dsigma, "dsigma", 0, "Standard error of the difference"),
    ):
        if writer:
            writers |= {_Product(field, first + date): writer for date in range(dates)}
            if label:
                writer.keys["label"] = label
    return writers


def _stream(work: _Work, surveys: list[_Survey], writers: list[Writer], par: Parameters) -> Holdout | None:
    tasks = zip(itertools.count(), *(survey.gathers() for survey in surveys))
    outcomes: Iterator[_Outcome] = map_gathers(work, tasks, surveys[0].data.count(), par, fork=True)
    total = None
    for products, trial in outcomes:
        total = trial.plus(total) if trial else None
        for writer, samples in zip(writers, products, strict=True):
            writer.write(samples)
    return total


def _through_scratch(
    work: _Work, surveys: list[_Survey], writers: list[Writer], par: Parameters, lines: int, side: int | None
) -> Holdout | None:
    """Dates and tiles do not come in the order of the files, so pass through scratch volumes."""
    monitor = surveys[-1]
    shape = (monitor.data.count() // monitor.dates, *monitor.data.gather_shape())
    cubes = shape[0] // lines
    tiles = plan_tiles((lines, *shape[1:]), side) if lines > 1 else [(slice(0, 1), slice(0, shape[1]))]
    dates = [date for survey in surveys for date in survey.spool(cubes)]
    places = list(itertools.product(range(cubes), tiles))
    tasks = ((index, *(date[cube].cut(tile) for date in dates)) for index, (cube, tile) in enumerate(places))
    unit, team = ("tile", TEAM) if lines > 1 else ("gather", 1)
    outcomes: Iterator[_Outcome] = map_gathers(work, tasks, len(places), par, unit=unit, team=team, fork=True)

    volumes = [Volume(shape) for _ in writers]
    parts = [volume.split(cubes) for volume in volumes]
    total = None
    for (products, trial), (cube, tile) in zip(outcomes, places, strict=True):
        total = trial.plus(total) if trial else None
        if tile is tiles[0]:
            mosaics = [Mosaic(part[cube]) for part in parts]
        for mosaic, samples in zip(mosaics, products, strict=True):
            mosaic.add(tile, samples.reshape(-1, *samples.shape[-2:]))
    for writer, volume in zip(writers, volumes, strict=True):
        volume.write_to(writer)
    return total
