"""Files of blended acquisition: a schedule, as RSF or as text, and the grid of gathers behind a record."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass, replace

import numpy as np

from tlseis.acquisition.positions import outside_grid
from tlseis.command.par import Parameters
from tlseis.command.program import input_path
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis, si_unit
from tlseis.core.checks import positive
from tlseis.core.errors import InputError, naming, warn
from tlseis.core.files import open_input, write_all, writing
from tlseis.core.scratch import scratch_file
from tlseis.core.text import decode_lines
from tlseis.formats.rsf.header import to_float, to_int
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.formats.schedule import parse_schedule

VERSION = 1
MAX_BYTES = 64 * 2**20
_CLOCK = 3600  # a first shot later than this is on a clock of its own, not timed from the record's start
_FEW_SHOTS = 4
_COARSE = 3  # on a grid this fine, shots one unit apart may be meant


@dataclass(frozen=True)
class Schedule:
    """Rows of (firing time in s, position), and the file that they came from."""

    name: str
    rows: Array

    def record_origin(self) -> float:
        """When a record of these shots starts, in seconds."""
        first = self.rows[:, 0].min()
        return 0.0 if 0 <= first <= _CLOCK else float(math.floor(first))

    def delays(self, time: Axis, record: Axis) -> Array:
        """Where each shot's first sample lies in the record, in samples."""
        return record.si().cells(self.rows[:, 0] + time.si().o)

    def shots(self, time: Axis, sources: Axis, record: Axis) -> tuple[Array, Array]:
        """The delays, and the positions in cells, once every shot is known to lie in the record and on the grid."""
        delays, cells = self.delays(time, record), sources.cells(self.rows[:, 1])
        for column, stray, what, axis, remedy in (
            (1, outside_grid(cells, sources.n), "position {} is outside the grid", sources, "units, nx=, dx= and ox="),
            (
                0,
                (delays <= -1) | (delays >= record.n),
                "time {} is outside the record",
                record.si(),
                "units and columns",
            ),
        ):
            if stray.any():
                where = what.format(f"{self.rows[stray.argmax(), column]:.10g}")
                span = f"{axis.o:.10g} to {axis.last:.10g} {axis.unit}".strip()
                raise InputError(f"{self.name}: shot {stray.argmax() + 1}: {where} ({span}); check the {remedy}")
        self._check_spread(cells, sources)
        return delays, cells

    def _check_spread(self, cells: Array, sources: Axis) -> None:
        """Shot numbers or times, taken for positions, can lie on the grid, but crowd into its first cells."""
        if len(cells) < _FEW_SHOTS or sources.n < _FEW_SHOTS:
            return
        positions = np.sort(self.rows[:, 1])
        if abs(sources.d) > _COARSE and positions[0].is_integer() and (np.diff(positions) == 1).all():
            raise InputError(
                f"{self.name}: no column is a position: {positions[0]:.10g} to {positions[-1]:.10g} are shot numbers, "
                f"since sources are {abs(sources.d):g} {sources.unit or 'units'} apart; give the positions"
            )
        if 0 < np.ptp(cells) < 1:
            warn(f"{self.name}: all shots lie within one cell of the grid; check the schedule's columns and units")


def read_schedule(tag: str, unit: str = "") -> Schedule:
    """The schedule that `tag=` names, with positions in `unit` where the file states its own."""
    path = input_path(tag)
    with open_input(path) as file:
        raw = b""
        while len(raw) <= MAX_BYTES and (more := file.read(2**20)):
            raw += more
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a schedule may hold at most {MAX_BYTES >> 20} MiB")
    lines = decode_lines(raw)
    if not any(re.search(r"(^|\s)n1=", line) for line in lines):
        with naming(path):
            return Schedule(path, parse_schedule(lines, unit))
    if os.path.isfile(path):
        return Schedule(path, _rows(Reader(path), unit))
    with scratch_file() as copy:  # a pipe cannot be read twice
        with writing(f"a scratch copy of {path}"):
            write_all(copy, raw)
        copy.seek(0)
        return Schedule(path, _rows(Reader(copy), unit))


def _rows(reader: Reader, unit: str) -> Array:
    with reader:
        if reader.shape[-1] != 2 or len(reader.shape) > 2:
            raise InputError(
                f"{reader.name}: a schedule needs n1=2 (firing time, position) and a row for each shot; "
                f"this is {' x '.join(map(str, reversed(reader.shape)))}"
            )
        if to_int("schedule_version", reader.keys.get("schedule_version", "1")) > VERSION:
            raise InputError(f"{reader.name}: schedule_version={reader.keys['schedule_version']} needs a newer tlseis")
        rows = reader.take_exact((reader.size // 2, 2)).astype(np.float64)
        reader.check_finite(rows.astype(np.float32), 0)
    return rows


def note_grid(records: Writer, time: Axis, sources: Axis) -> None:
    """Put the gathers' grid in the header of their records, so that it need not be typed again."""
    keys: dict[str, str | float] = {"nt": time.n, "ot": time.o, "nx": sources.n, "dx": sources.d, "ox": sources.o}
    keys |= {"label": sources.label, "unit": sources.unit}
    records.keys |= {f"gather_{key}": value for key, value in keys.items()}


def read_grid(records: Reader, par: Parameters) -> tuple[Axis, Axis]:
    """The gathers' time and source axes, from `nt= ot= nx= dx= ox=` or else from the records' header."""
    noted = {key.removeprefix("gather_"): value for key, value in records.keys.items() if key.startswith("gather_")}
    keys = {"ot": "0", "ox": "0", "label": "Source", "unit": ""} | noted | par.values
    if missing := [f"{key}=" for key in ("nt", "nx", "dx") if key not in keys]:
        raise InputError(f"{records.name}: its header does not say what gathers it holds; add {' '.join(missing)}")
    nt, nx = (to_int(key, keys[key]) for key in ("nt", "nx"))
    ot, dx, ox = (to_float(key, keys[key]) for key in ("ot", "dx", "ox"))
    positive(nt=nt, nx=nx, dx=abs(dx), d1=records.dt)
    return replace(records.axes[0], n=nt, o=ot), Axis(nx, dx, ox, keys["label"], keys["unit"])


def record_axis(time: Axis, schedule: Schedule) -> Axis:
    """The time axis, but for its length, of the record that `schedule` makes of gathers with the axis `time`."""
    return replace(time, o=time.o + schedule.record_origin() / si_unit(time.unit)[0])
