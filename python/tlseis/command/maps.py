"""The inputs and outputs of a program that makes maps: series of dates, noise, and maps as RSF, IRAP or XYZ."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from tlseis.command import program
from tlseis.command.horizons import read_window, write_with_holes
from tlseis.command.surveys import check_same_grid
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of, within
from tlseis.core.errors import InputError, naming
from tlseis.core.files import write_all
from tlseis.core.scratch import scratch_file
from tlseis.core.text import number
from tlseis.core.windows import Window
from tlseis.formats.horizons.placing import Traces, counts_dates, numbers_lines
from tlseis.formats.horizons.writer import format_map
from tlseis.formats.rsf.ground import read_ground
from tlseis.formats.rsf.paths import path_of
from tlseis.formats.rsf.reader import Reader
from tlseis.reservoir.maps import ATTRIBUTES, OF_PAIRS

FORMATS = ("rsf", "irap", "iraptext", "xyz")
_ENDINGS = {".rsf": "rsf", ".gri": "irap", ".irap": "iraptext", ".fgr": "iraptext", ".xyz": "xyz", ".txt": "xyz"}


@dataclass(frozen=True)
class Series:
    """The axes of one survey, time first, its map coordinates, and the axis of dates if there are several."""

    axes: list[Axis]
    coordinates: Array | None
    dates: Axis | None

    @classmethod
    def of(cls, data: Reader, base: Reader | None, dated: bool | None) -> Series:
        """The last axis counts dates if `dated` or its label says so, or if `base` lacks it."""
        axes = data.all_axes if len(data.all_axes) > 1 else [data.axis(1), data.axis(2)]
        last = max((at for at, axis in enumerate(axes) if axis.n > 1), default=0)
        if dated is None:
            lacking = base is not None and len(base.axes) == len(data.axes) - 1
            dated = counts_dates(axes[last]) or (lacking and not numbers_lines(axes[last]))
        dates = axes[last] if dated and last > 1 else None
        if dates:
            axes, dates = axes[:last], dates if counts_dates(dates) else replace(dates, label="Date")
        return cls(axes, read_ground(data.keys, axes[1:]), dates)

    def chosen(self, date: int | None) -> tuple[Series, range]:
        """The series of one `date`, counted from 0, or with None all of it; and the numbers of its gathers."""
        each = self.gathers
        if date is None:
            return self, range(each * self.count)
        within("date", date, 0, self.count - 1)
        return replace(self, dates=None), range(each * date, each * (date + 1))

    @property
    def count(self) -> int:
        return self.dates.n if self.dates else 1

    @property
    def gathers(self) -> int:
        """How many each date has."""
        return math.prod([axis.n for axis in self.axes[1:] if axis.n > 1][1:])

    def windows(self, live: Bools | None) -> Iterator[Window]:
        """The window of each gather, date after date: that of the program's keys, or else the whole trace."""
        ends, shape = (0.0, self.axes[0].n - 1.0), Traces(self.axes[1:]).shape
        window = read_window(self.axes, self.coordinates) or Window(*(np.broadcast_to(end, shape) for end in ends))
        parts = (part for _ in range(self.count) for part in window.split(self.gathers))
        return parts if live is None else map(Window.only, parts, live)

    def gathers_of(self, other: Reader | None, data: Reader) -> Iterator[Floats | None]:
        """The gathers of `other` that go with those of `data`. One survey serves every date."""
        if other is None:
            return repeat(None)
        if self.dates is None or len(other.axes) == len(data.axes):
            check_same_grid(data, other)
            return other.gathers()
        check_same_grid(data, other, data.axes[:-1])
        return _repeated(other, self.count)


def _repeated(survey: Reader, times: int) -> Iterator[Floats]:
    """Its gathers over and over, from a scratch file, since it may be a pipe."""
    shape = survey.gather_shape()
    with scratch_file() as copy:
        for gather in survey.gathers():
            write_all(copy, gather.data)
            yield gather
        for _ in range(times - 1):
            copy.seek(0)
            for _ in range(survey.count()):
                yield np.frombuffer(copy.read(4 * shape[0] * shape[1]), np.float32).reshape(shape)


def read_sigma(text: str | None, series: Series, data: Reader) -> Iterator[Floats | float | None]:
    """The noise of each gather, from `sigma=`: one number, or a file of the data's shape."""
    level = number(text) if text and not os.path.isfile(text) else None
    if text is None or level is not None:
        within("sigma", level, 0)
        return repeat(level)
    return series.gathers_of(program.Input("sigma"), data)


def describe(attribute: str, data: Reader, paired: bool) -> tuple[str, str]:
    """The label and unit of a map of `data`."""
    name, subject = ATTRIBUTES[attribute], data.keys.get("label", "")
    if attribute == "nrms":
        return name, "%"
    if paired and attribute not in OF_PAIRS:
        subject = f"difference in {subject}" if subject else "difference"
    subject = re.sub(r"\b[A-Z](?=[a-z])", lambda letter: letter[0].lower(), subject or "amplitude", count=1)
    return subject[0].upper() + subject[1:] if attribute == "value" else f"{name} {subject}", data.keys.get("unit", "")


class MapOutput:
    """A map on standard output, or in the file that `tag=` names. It takes the values in order, NaN in holes.

    `form` overrules the ending of standard output, and gives way to that of a named file.
    """

    def __init__(self, tag: str, form: str | None, series: Series, label: str, unit: str) -> None:
        piped = tag == "out"
        self.name = (path_of(program.binary_stdout()) or "standard output") if piped else program.Par().values[tag]
        ending = _ENDINGS.get(os.path.splitext(self.name)[1].lower())
        self.form = ((form or ending) if piped else (ending or form)) or "rsf"
        one_of("format", self.form, FORMATS)
        self._series, self._label = series, label
        self._parts: list[Floats] = []
        self._rsf = program.Output(tag) if self.form == "rsf" else None
        if self._rsf:
            axes = [axis for axis in series.axes[1:] if axis.n > 1] or series.axes[1:2]
            axes += [series.dates] if series.dates else []
            self._rsf.set_axes(axes, label=label, unit=unit, map="y")
        else:
            self._emit = program.print_bytes if piped else program.output_file(tag).write
            if self.form != "xyz":  # refuse what IRAP cannot hold before the work, not after it
                self._format(np.zeros((series.count, math.prod(axis.n for axis in series.axes[1:])), np.float32))

    def write(self, values: Floats) -> None:
        if np.isinf(values).any():
            raise InputError(f"{self.name}: the result overflows 32-bit floats; scale the input down")
        if self._rsf:
            write_with_holes(self._rsf, values)
        else:
            self._parts.append(values)

    def finish(self) -> None:
        if not self._rsf:
            self._emit(self._format(np.concatenate(self._parts, axis=None).reshape(self._series.count, -1)))

    def _format(self, maps: Array) -> bytes:
        series = self._series
        names = [f"{self._label} {value:g}" for value in series.dates.values] if series.dates else [self._label]
        with naming(self.name):
            return format_map(maps, Traces(series.axes[1:], series.coordinates), names, self.form)
