"""A SEG-Y or SU file as a survey: traces on their grid and on one time axis."""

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
from tlseis.formats.rsf.ground import Keys, Plane, fit_plane, ground_keys, origin_keys
from tlseis.formats.segy import words
from tlseis.formats.segy.coordinates import WORDS, midpoints
from tlseis.formats.segy.geometry import Placement, place
from tlseis.formats.segy.samples import FLOATING, decode
from tlseis.formats.segy.tape import Layout, Tape
from tlseis.transforms.resample import resample

LONGEST_INTERVAL = 0.1
_NOT_SEISMIC = range(2, 11)  # dead, dummy, time break, uphole, sweep, timing, water break, gun signatures
_LONGEST_SPREAD = 20


class Survey:
    """An open file. `axes` are time, then the trace axes, the fastest first. `dt` overrides the headers' interval."""

    def __init__(self, file: IO[bytes], name: str, placement: Placement | None = None, dt: float | None = None) -> None:
        if dt is not None and not 0 < dt <= LONGEST_INTERVAL:
            raise InputError(f"need 0 < dt <= {LONGEST_INTERVAL:g}, in seconds, got dt={dt:g}")
        self.name = name
        placement = placement or Placement()
        with naming(name), collect_warnings() as notes:
            self.tape = Tape(file)
            headers = self.tape.scan([*placement.wanted, "trid", "dt", "delrt", "sctrh", *WORDS])
            self._places = {word: headers[word] for word in WORDS}
            self.seismic: Bools = ~np.isin(headers["trid"], _NOT_SEISMIC)
            self.seismic |= not self.seismic.any()  # a flag on every trace means something else
            interval = dt or self._interval(headers["dt"][self.seismic])
            self.delays = self._delays(headers["delrt"], headers["sctrh"])
            time = self._time_axis(interval)
            self.grid = place(headers, self.seismic, placement)
        for note in notes:
            warn(f"{name}: {note}")
        self.axes = [time, *self.grid.axes]
        self.live: Bools = (self.grid.traces >= 0) & self.seismic[self.grid.traces]

    def __str__(self) -> str:
        time, layout, holes = self.axes[0], self.tape.layout, int((~self.live).sum())
        return (
            f"{self.name}: {'big' if layout.order == '>' else 'little'}-endian {'SU' if layout.su else 'SEG-Y'}, "
            f"{self.tape.count} traces, {time.o:g} to {time.last:g} s at {time.d * 1e3:g} ms; {self.grid}"
            + (f"; {holes} of {self.live.size} positions are empty or flagged dead" if holes else "")
        )

    def _file_word(self, word: str) -> int:
        return 0 if self.tape.layout.su else int(words.get(self.tape.file_header, word, self.tape.layout.order))

    def _interval(self, of_traces: Array) -> float:
        stated = {self._file_word("hdt"), *np.unique(of_traces).tolist()}
        usable = sorted(value for value in stated if value > 0)
        if len(usable) != 1:
            found = " and ".join(f"{value} us" for value in sorted(stated - {0})[:4])
            cause = "the headers disagree on the sample interval" if usable else "no sample interval in the headers"
            raise InputError(f"{cause}{f' ({found})' if found else ''}; give it in seconds with dt=")
        if min(stated) < 0:
            warn(f"one header has a sample interval of {min(stated)} us; using the other's {usable[0]} us (see dt=)")
        return float(usable[0] / 1e6)

    def _delays(self, delays: Array, scalars: Array) -> Array:
        """The time of each trace's first sample, in seconds."""
        if all(values.min() == values.max() for values in (delays, scalars)):
            delays, scalars = delays[:1], scalars[:1]
        valid = np.isin(scalars, words.SCALARS) & (not self.tape.layout.su)
        return np.broadcast_to(delays * words.factor(np.where(valid, scalars, 1)) / 1e3, self.tape.count)

    def _time_axis(self, interval: float) -> Axis:
        samples, delays = self.tape.layout.samples, self.delays[self.seismic]
        first, last = float(delays.min()), float(delays.max())
        spread = math.ceil((last - first) / interval - 1e-6)
        if spread > _LONGEST_SPREAD * samples:
            raise InputError(
                f"delay times of {first:g} to {last:g} s are too far apart for one axis; mend bytes 109-110"
            )
        return Axis(samples + spread, interval, first, "Time", "s")

    @property
    def block_count(self) -> int:
        return math.ceil(self.live.size / self.tape.block_traces)

    def tasks(self) -> Iterator[tuple[Array, Array, Bools, Array]]:
        """The arguments of `unpack` for each run of cells."""
        time, step = self.axes[0], self.tape.block_traces
        for start in range(0, self.live.size, step):
            live = self.live[start : start + step]
            numbers = self.grid.traces[start : start + step][live]
            yield self.tape.records(numbers), numbers, live, (self.delays[numbers] - time.o) / time.d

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
        shape = [axis.n for axis in reversed(self.grid.axes)]
        traces, live = self.grid.traces.reshape(shape), self.live.reshape(shape)
        return midpoints(self._places, traces, live, su=self.tape.layout.su, feet=self._file_word("mfeet") == 2)

    def ground(self) -> Array | None:
        """Map coordinates in metres of the first cell, then their step along each trace axis, as rows of (x, y).

        None unless the headers' midpoints lie on such a grid.
        """
        plane = _regular(self.coordinates())
        return np.vstack([plane.origin, plane.steps]) if plane else None

    def ground_keys(self) -> Keys:
        """The coordinates as RSF keys."""
        coordinates = self.coordinates()
        plane = _regular(coordinates)
        return (origin_keys(plane) if plane else {}) | ground_keys(coordinates, self.grid.axes)


def _regular(coordinates: Array | None) -> Plane | None:
    plane = None if coordinates is None else fit_plane(coordinates)
    return plane if plane and plane.bin and plane.misfit < np.hypot(*plane.steps.T).max() / 2 else None


def _unpack(records: Array, numbers: Array, live: Bools, lags: Array, *, layout: Layout, length: int) -> Floats:
    """Traces `numbers` in the `live` rows of a block, each `lags` samples down a common time axis."""
    samples = decode(records[:, words.TRACE_HEADER_BYTES :], layout.code, layout.order)
    if layout.code not in FLOATING:
        weights = words.get(records, "trwf", layout.order)
        samples *= np.exp2(-np.where(np.abs(weights) < 64, weights, 0)).astype(np.float32)[:, None]
    good = np.isfinite(samples).all(axis=1)
    if not good.all():
        raise InputError(
            f"NaN or infinity in trace {numbers[good.argmin()] + 1}; repair it, or flag it dead in bytes 29-30"
        )
    block, rows = np.zeros((len(live), length), np.float32), np.flatnonzero(live)
    for lag in np.unique(lags):
        block[rows[lags == lag]] = resample(samples[lags == lag], Axis(layout.samples, 1, lag), Axis(length))
    return block


def read_segy(
    path: str | os.PathLike[str], *, dt: float | None = None, geometry: str = "auto", **header_bytes: str | int
) -> tuple[Floats, list[Axis], Bools]:
    """A whole SEG-Y or SU file on its grid: the samples with time last, the axes with time first, and the live traces.

    The keywords are those of `sftlsegy`, such as `iline=9`. Trace axes of length 1 are left out, but for the first.
    """
    with open_input(os.fspath(path)) as file:
        survey = Survey(file, os.fspath(path), Placement(geometry, bytes=header_bytes), dt)
        time, *traces = survey.axes
        traces = [axis for axis in traces if axis.n > 1] or traces[:1]
        shape = [axis.n for axis in reversed(traces)]
        samples = np.concatenate(list(survey.blocks())).reshape(*shape, time.n)
        return samples, [time, *traces], survey.live.reshape(shape)
