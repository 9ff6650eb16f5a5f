"""A firing schedule as a navigator saves it: text or CSV, with or without rows of names and units."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import si_unit
from tlseis.core.errors import InputError, warn
from tlseis.formats.navigation.clock import clock_seconds, is_clock, with_colons
from tlseis.formats.navigation.names import Name, Role, Unit, name_columns, unit_of
from tlseis.formats.navigation.table import Cell, numbers, read_table, shows_decimal_commas, split_unit

_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}")
_ALONG, _ASKEW = 10, 0.25
"""Ranges of northing, as multiples of the easting's: a line that runs north, and one that is plainly not east."""


class _Column(NamedTuple):
    name: Name
    cells: list[Cell]
    decimal_commas: bool

    @property
    def title(self) -> str:
        return f"the column {self.name.text[:40]!r}" if self.name.text else "a column"

    @property
    def is_time(self) -> bool:
        """By its name or its clock times, or, where the name says nothing, by its unit."""
        if self.name.role is Role.TIME or is_clock(self.cells[0].text):
            return True
        return self.name.role is Role.UNKNOWN and self.kind == "s"

    @property
    def kind(self) -> str:
        unit = self.name.unit or unit_of(split_unit(self.cells[0].text)[1])
        return unit.kind if unit else ""


def parse_schedule(lines: list[str], unit: str = "") -> Array:
    """Rows of (firing time in s, position in `unit`), in the file's order.

    Two columns are time and position unless their names say otherwise. More need a row that names those two. A unit
    in a name, under it or behind a value is followed. Clock times count from the first midnight.
    """
    table = read_table(lines)
    names = name_columns(table.headings, len(table.columns))
    decimal_commas = any(map(shows_decimal_commas, table.columns))
    columns = [_Column(name, cells, decimal_commas) for name, cells in zip(names, table.columns, strict=True)]
    time = _find_time(columns)
    others = [column for column in columns if column is not time]
    with np.errstate(over="ignore", invalid="ignore"):
        rows = np.column_stack([_times(time, others), _values(_find_position(others), unit)])
    if not (np.abs(rows) < 1e15).all():
        raise InputError("a time or a position is too large to be meant; check the columns and their units")
    return rows


def _unnamed(width: int) -> InputError:
    return InputError(
        f"a schedule needs 2 columns, firing time and position, and this has {width}; "
        "remove the others, or name those two in a header row"
    )


def _the_one(columns: list[_Column], meaning: str) -> _Column:
    if len(columns) > 1:
        raise InputError(f"{columns[0].title} and {columns[1].title} could each be the {meaning}; remove or rename one")
    return columns[0]


def _find_time(columns: list[_Column]) -> _Column:
    times = [column for column in columns if column.is_time]
    if times and len(columns) > 1:
        named = [column for column in times if column.name.role is Role.TIME]
        firing = [column for column in times if "fir" in column.name.text.lower()]
        return _the_one(firing or named or times, "firing time")
    if len(columns) < 2 or not (len(columns) == 2 or any(column.name.role is not Role.UNKNOWN for column in columns)):
        raise _unnamed(len(columns))
    free = [column for column in columns if column.name.role is Role.UNKNOWN and column.kind != "m"]
    if len(columns) > 2 or not free:
        raise InputError(f"no column is a firing time ({_listed(columns)}); name it time")
    return free[0]


def _find_position(columns: list[_Column]) -> _Column:
    """Among the columns other than the time."""
    by_role = {role: [column for column in columns if column.name.role is role] for role in Role}
    east, north = by_role[Role.EASTING], by_role[Role.NORTHING]
    if len(east) == len(north) == 1 and not by_role[Role.POSITION]:
        return _along_line(east[0], north[0])
    lengths = [column for column in by_role[Role.UNKNOWN] if column.kind == "m" or len(columns) == 1]
    if found := by_role[Role.POSITION] or east or north or by_role[Role.PLACE] or lengths:
        return _the_one(found, "position")
    if not any(column.name.text for column in columns):
        raise _unnamed(len(columns) + 1)
    counted = "; shot numbers are not distances" if by_role[Role.COUNTER] else ""
    raise InputError(f"no column is a position ({_listed(columns)}){counted}; add one named position, x or easting")


def _listed(columns: list[_Column]) -> str:
    return "there is " + ", ".join(repr(column.name.text[:20]) for column in columns[:9])


def _along_line(east: _Column, north: _Column) -> _Column:
    try:
        across = float(np.ptp(_values(north, "m")))
    except InputError:  # it is not needed
        return east
    along = float(np.ptp(_values(east, "m")))
    if across > _ALONG * along:
        warn(f"the line runs north, so {north.title} gives the positions")
        return north
    if across > _ASKEW * along:
        warn(f"the line runs askew, and {east.title} alone gives the positions; name a distance along it position")
    return east


def _times(time: _Column, others: list[_Column]) -> Array:
    cells = [Cell(line, with_colons(text)) for line, text in time.cells] if time.kind == "hhmmss" else time.cells
    if not is_clock(cells[0].text):
        return _values(time, "s")
    dates = next((other.cells for other in others if _DATE.fullmatch(other.cells[0].text)), [])
    return np.array(clock_seconds(cells, [date.text for date in dates]))


def _values(column: _Column, wanted: str) -> Array:
    """A column's numbers in the unit `wanted`, which is s, a length, or the grid's own."""
    divisor, kind = si_unit(wanted)
    cells, factors = [], []
    for cell in column.cells:
        text, word = split_unit(cell.text)
        own = unit_of(word)
        cells.append(Cell(cell.line, text) if own else cell)
        factors.append(_factor(column, own or column.name.unit, divisor, kind))
    if column.name.doubt and not column.name.unit:
        warn(f"{column.title}: {column.name.doubt[:40]} is no known unit, so it is read in {wanted or 'the grid unit'}")
    return np.array(numbers(cells, column.decimal_commas)) * factors


def _factor(column: _Column, unit: Unit | None, divisor: float, kind: str) -> float:
    if unit is None:
        return 1.0
    if unit.kind == kind:
        return unit.factor / divisor
    if kind == "s" or (kind == "m" or unit.kind == "s"):
        needed = "times in s or ms" if kind == "s" else "positions in m, km or ft"
        raise InputError(f"{column.title} is in {'units of time' if unit.kind == 's' else unit.kind}; give {needed}")
    return 1.0  # the grid names no unit, so it has the schedule's
