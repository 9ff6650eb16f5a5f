"""A well's file as a `Well` in time, and the traces of a survey that stand around it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import within
from tlseis.core.errors import InputError, naming, warn
from tlseis.core.files import open_input
from tlseis.core.text import decode_lines
from tlseis.formats.horizons.placing import counts_dates
from tlseis.formats.las import LogFile, parse_logs
from tlseis.formats.rsf.ground import read_ground
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.reservoir.well import TimeLogs

_NEIGHBOURS = 15  # traces on each side
_NEAR, _FAR = 100.0, 2000.0
"""Metres from the nearest trace, beyond which a well is doubted, and refused."""


class Place(NamedTuple):
    """A well's trace, counted from 0; or its values on axes 2 and 3; or its map coordinates."""

    trace: int | None
    values: tuple[float | None, float | None]
    position: tuple[float, float] | None


class Surroundings(NamedTuple):
    """The traces of a line near the well, which stands on number `at` of them, and on number `trace` of the file."""

    section: Floats
    at: int
    trace: int

    @property
    def well_first(self) -> Floats:
        return np.roll(self.section, -self.at, axis=0)


def open_logs(path: str) -> LogFile:
    with open_input(path) as file, naming(path):
        return parse_logs(decode_lines(file.read()))


def _by_values(survey: Reader, values: tuple[float | None, float | None]) -> int:
    trace = 0
    for number, value in (3, values[1]), (2, values[0]):
        axis = survey.axis(number)
        if value is None and axis.n > 1 and not counts_dates(axis):
            raise InputError(f"{survey.name} has {axis.n} places on axis {number}; give the well's as at{number}=")
        index = 0 if value is None else round((value - axis.o) / axis.d)
        if not 0 <= index < axis.n:
            raise InputError(f"at{number}={value:g} lies outside {survey.name}, {axis.o:g} to {axis.last:g}")
        trace = trace * axis.n + index
    return trace


def _by_position(survey: Reader, position: tuple[float, float] | None) -> int:
    ground = read_ground(survey.keys, survey.axes[1:])
    if position is None or ground is None:
        lacking = f"{survey.name} has" if ground is None else "the logs have"
        keys = "trace= or at2=" if ground is None else "x= and y=, trace= or at2="
        raise InputError(f"{lacking} no map coordinates; say where the well is with {keys}")
    distances = np.hypot(*(ground.reshape(-1, 2) - position).T)
    trace = int(np.nanargmin(distances))
    away = f"the well at x={position[0]:.0f} y={position[1]:.0f} is {distances[trace]:.0f} m from {survey.name}"
    if distances[trace] > _FAR:
        raise InputError(f"{away}; give x= and y= in the survey's system, or trace=")
    if distances[trace] > _NEAR:
        warn(f"{away}, so the tie may be poor")
    return trace


def read_surroundings(survey: Reader, place: Place) -> Surroundings:
    count = survey.size // survey.shape[-1]
    if place.trace is not None:
        within("trace", place.trace, 0, count - 1)
        trace = place.trace
    elif place.values != (None, None) or count == 1:
        trace = _by_values(survey, place.values)
    else:
        trace = _by_position(survey, place.position)
    line, at = divmod(trace, survey.gather_shape()[0])
    for _ in range(line + 1):
        gather = survey.take(survey.gather_shape(), check=False)
    for _ in range(0 if survey.seekable else survey.count() - line - 1):  # a pipe is drained, or its writer would fail
        survey.take(survey.gather_shape(), check=False)
    first = max(at - _NEIGHBOURS, 0)
    section = gather[first : at + _NEIGHBOURS + 1]
    survey.check_finite(section, trace - at + first)
    return Surroundings(section, at - first, trace)


def own_time_axis(last: float, dt: float) -> Axis:
    """From zero to a little past the end of a log."""
    within("dt", dt, 1e-5, 0.1)
    return Axis(max(math.ceil((last + 0.1) / dt), 2), dt, 0, "Time", "s")


def write_logs(output: Writer, logs: TimeLogs, time: Axis) -> None:
    names = "impedance (kg/m2/s), velocity (m/s), density (kg/m3), depth (m), logged (0 or 1)"
    output.set_axes([time, Axis(5, 1, 0, "Log")], label="", unit="", logs=names)
    output.write([np.exp(logs.log_impedance), logs.velocity, logs.density, logs.depth, logs.logged])
