"""A SEG-Y or SU file as a survey: traces on their grid and on one time or depth axis."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, collect_warnings, naming, warn
from tlseis.core.files import open_input
from tlseis.formats.rsf.ground import Keys, ground_keys, origin_keys, plane_keys
from tlseis.formats.segy import coordinates, numbering, vertical, words
from tlseis.formats.segy.geometry import place
from tlseis.formats.segy.layout import Layout
from tlseis.formats.segy.options import Placement, Reading
from tlseis.formats.segy.samples import FLOATING, NAMES, decode
from tlseis.formats.segy.tape import Tape, brief
from tlseis.transforms.resample import resample

# Dead, dummy, time break, uphole, sweep, timing, water break, gun signatures; a vibrator's signals, velocity pairs.
_NOT_SEISMIC = (*range(2, 11), *range(18, 23))
_REVISION_2_PAIRS = (23, 24)


class Survey:
    """An open file. `axes` are time or depth, then the trace axes, the fastest first.

    `dt` overrides the headers' interval.
    """

    def __init__(self, file: IO[bytes], name: str, placement: Placement | None = None, dt: float | None = None) -> None:
        self.name = name
        placement = placement or Placement()
        wanted = {*vertical.WORDS, *numbering.wanted(placement), *coordinates.wanted(placement)}
        with naming(name), collect_warnings() as notes:
            self.tape = Tape(file, placement.reading, wanted)
            self.seismic = _seismic(self.tape)
            self.tape.settle_format(np.flatnonzero(self.seismic), placement.reading)
            self.vertical = vertical.find_vertical(self.tape, self.seismic, placement, dt)
            self.grid = place(numbering.read_numbers(self.tape, self.seismic, placement), self.seismic, placement)
        for note in notes:
            warn(f"{name}: {note}")
        self.axes = [self.vertical.axis, *self.grid.axes]
        self.live: Bools = (self.grid.traces >= 0) & self.seismic[self.grid.traces]
        self._midpoints = coordinates.Midpoints(self.tape, self.grid, self.live, placement)
        self.tape.forget_all_but("sctrh", "trid")

    def __str__(self) -> str:
        first, layout, holes = self.axes[0], self.tape.layout, int((~self.live).sum())
        step = f"{first.d * 1e3:g} ms" if first.unit == "s" else f"{first.d:g} {first.unit} in depth"
        return (
            f"{self.name}: {'big' if layout.order == '>' else 'little'}-endian {'SU' if layout.su else 'SEG-Y'}, "
            f"{self.tape.count} traces, {first.o:g} to {first.last:g} {first.unit} at {step}, "
            f"format={NAMES[layout.code]}; {self.grid}"
            + (f"; {holes} of {self.live.size} positions are empty or flagged dead" if holes else "")
        )

    @property
    def block_count(self) -> int:
        return math.ceil(self.live.size / self.tape.block_traces)

    def tasks(self) -> Iterator[tuple[Array, Array, Bools, Array]]:
        """The arguments of `unpack` for each run of cells."""
        first, step = self.axes[0], self.tape.block_traces
        for start in range(0, self.live.size, step):
            live = self.live[start : start + step]
            numbers = self.grid.traces[start : start + step][live]
            with naming(self.name):
                records = self.tape.records(numbers)
            yield records, numbers, live, (self.vertical.delays[numbers] - first.o) / first.d

    @property
    def unpack(self) -> Callable[..., Floats]:
        return partial(_unpack, layout=self.tape.layout, length=self.axes[0].n)

    def blocks(self) -> Iterator[Floats]:
        """The grid's traces in order, some at a time, with zeros in the holes."""
        for task in self.tasks():
            with naming(self.name):
                block = self.unpack(*task)
            yield block

    def coordinates(self) -> Array | None:
        """Map (x, y) in metres of every cell, of shape (*trace axes, the slowest first, 2).

        Empty cells are NaN unless the grid is regular. None if the headers' coordinates are absent, constant or angles.
        """
        return self._midpoints.everywhere()

    def ground_keys(self) -> Keys:
        """The coordinates as RSF keys."""
        plane, axes = self._midpoints.plane, self.grid.axes
        if plane and not (plane.bin and plane.misfit < np.hypot(*plane.steps.T).max() / 2):
            plane = None
        keys = (
            plane_keys(plane, axes) if plane and self._midpoints.is_regular else ground_keys(self.coordinates(), axes)
        )
        return (origin_keys(plane) if plane else {}) | keys


def _seismic(tape: Tape) -> Bools:
    codes = _NOT_SEISMIC + (_REVISION_2_PAIRS if tape.layout.revision == 2 else ())
    seismic = ~np.isin(brief(tape.headers["trid"])[0], codes)
    return np.full(tape.count, seismic | (not seismic.any()))  # a flag on every trace means something else


def _unpack(records: Array, numbers: Array, live: Bools, lags: Array, *, layout: Layout, length: int) -> Floats:
    """Traces `numbers` in the `live` rows of a block, each `lags` samples down a common axis."""
    samples = decode(records[:, layout.header_bytes :], layout.code, layout.sample_order)
    if layout.code not in FLOATING:
        weights = words.get(records, "trwf", layout.order).astype(np.int32)
        with np.errstate(over="ignore"):
            samples *= np.exp2(-np.where(np.abs(weights) < 64, weights, 0)).astype(np.float32)[:, None]
    if not np.isfinite(samples).all():
        trace = numbers[np.isfinite(samples).all(axis=1).argmin()] + 1
        raise InputError(f"NaN or infinity in trace {trace}; repair it, flag it dead in bytes 29-30, or give format=")
    if live.all() and length == layout.samples and not lags.any():
        return samples
    block, rows = np.zeros((len(live), length), np.float32), np.flatnonzero(live)
    for lag in np.unique(lags):
        block[rows[lags == lag]] = resample(samples[lags == lag], Axis(layout.samples, 1, lag), Axis(length))
    return block


def read_segy(
    path: str | os.PathLike[str],
    *,
    dt: float | None = None,
    geometry: str = "auto",
    duplicates: str = "refuse",
    format: str | None = None,
    endian: str | None = None,
    depth: bool | None = None,
    ns: int | None = None,
    revision: int | None = None,
    **header_bytes: str | int,
) -> tuple[Floats, list[Axis], Bools]:
    """A whole SEG-Y or SU file on its grid: the samples with time last, the axes with time first, and the live traces.

    The keywords are those of `sftlsegy`, such as `iline=9`. Trace axes of length 1 are left out, but for the first.
    """
    placement = Placement(geometry, duplicates, header_bytes, Reading(format, endian, depth, ns, revision))
    with open_input(os.fspath(path)) as file:
        survey = Survey(file, os.fspath(path), placement, dt)
        time, *traces = survey.axes
        traces = [axis for axis in traces if axis.n > 1] or traces[:1]
        shape = [axis.n for axis in reversed(traces)]
        samples = np.concatenate(list(survey.blocks())).reshape(*shape, time.n)
        return samples, [time, *traces], survey.live.reshape(shape)
