"""A firing schedule as a navigator saves it: text or CSV, with or without a header row."""

from __future__ import annotations

import csv
import re

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import si_unit
from tlseis.core.errors import InputError
from tlseis.core.text import number

_TIME = re.compile(r"time|^t$|^t[^a-z]|^sec|zeit|temps", re.IGNORECASE)
_POSITION = re.compile(r"pos|^s?x$|^s?x[^a-z]|[^a-z]x($|[^a-z])|dist|loc|coord|offset|^source$", re.IGNORECASE)
_UNIT = re.compile(r"[(\[_/ ]\s*([^\W_]+)\s*[)\]]?$")
_COMMENT = re.compile(r"^#(?!N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t])[# ]*")  # but not a spreadsheet's #DIV/0!
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def parse_schedule(lines: list[str], unit: str = "") -> Array:
    """Rows of (firing time in s, position in `unit`), in the file's order.

    Two columns are time and position unless a header row says otherwise. More need a header row that names
    those two. A unit in a name, as in `time (ms)` or `x_km`, is followed.
    """
    numbered = [(count, line.strip(" \ufeff\xa0")) for count, line in enumerate(lines, 1)]
    numbered = [(count, line) for count, line in numbered if line.strip(' \t,;|"\xa0') and not line.startswith("sep=")]
    marks = [_delimiter(line) for _, line in numbered[-99:] if re.search(r"\d", line) and not _COMMENT.match(line)]
    delimiter = max(";\t|, ", key=marks.count)
    names: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for count, line in numbered:
        cells = _cells(_COMMENT.sub("", line), delimiter, count)
        if rows or not (_COMMENT.match(line) or _is_heading(cells, delimiter)):
            rows += [] if _COMMENT.match(line) else [(count, cells)]
        elif len(cells) > 1 and all(_value(cell) is None for cell in cells):
            names = cells
    if not rows:
        raise InputError("no rows of numbers; a schedule has a firing time and a position on each line")
    width = len(rows[0][1])
    for count, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {count} has {len(cells)} columns and line {rows[0][0]} has {width}")
    columns, factors = _columns(names if len(names) == width else [], width, unit)
    return np.column_stack([_column(rows, column) for column in columns]) * factors


def _is_heading(cells: list[str], delimiter: str) -> bool:
    """A title or a row of names, unlike a first row of data with one bad value, which must not be dropped."""
    if all(_value(cell) is None for cell in cells):
        return True
    return delimiter == " " and not re.match(r"[-+.]?\d|[-+]?(nan|inf|n/?a|null|none)$", cells[0], re.IGNORECASE)


def _delimiter(line: str) -> str:
    line = re.sub(r'"[^"]*"', "0", line)
    if re.fullmatch(r"[-+\d]*\d,\d+( +[-+\d]+(,\d+)?)+", line):  # decimal commas, between spaces
        return " "
    return next((mark for mark in ";\t|," if mark in line.strip()), " ")


def _cells(line: str, delimiter: str, count: int) -> list[str]:
    if delimiter in " \t":
        line = re.sub(r"\s+", " ", re.sub(r"\s+(?=[(\[])", "", line)) if delimiter == " " else re.sub("\t+", "\t", line)
    try:
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"line {count} is not a row of a table ({error})") from error
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _value(cell: str) -> float | None:
    return number(cell.replace(",", "."))


def _column(rows: list[tuple[int, list[str]]], column: int) -> list[float]:
    cells = [(count, row[column]) for count, row in rows]
    with_commas = [(count, cell) for count, cell in cells if "," in cell]
    if with_commas and all(_GROUPED.fullmatch(cell) for _, cell in with_commas):
        count, cell = with_commas[0]
        raise InputError(f"line {count}: the comma in {cell} may mark decimals or thousands; save it with a point")
    values = []
    for count, cell in cells:
        if (value := _value(cell)) is None:
            raise InputError(f"line {count}: {cell[:40]!r} is not a finite number; give plain seconds and positions")
        values.append(value)
    return values


def _columns(names: list[str], width: int, unit: str) -> tuple[list[int], list[float]]:
    """Which columns hold time and position, and the factors from their units to seconds and to `unit`."""
    times = [index for index, name in enumerate(names) if _TIME.search(name)]
    places = [index for index, name in enumerate(names) if _POSITION.search(name) and index not in times]
    if width == 2:
        columns = [1, 0] if times == [1] or (places == [0] and not times) else [0, 1]
    elif len(times) == len(places) == 1:
        columns = [*times, *places]
    else:
        raise InputError(
            f"a schedule needs 2 columns, firing time and position, and this has {width}; "
            "remove the others, or name those two in a header row"
        )
    factors = []
    for column, wanted in zip(columns, ("s", unit), strict=True):
        given = _UNIT.search(names[column]) if names else None
        (factor, kind), (divisor, other) = si_unit(given[1] if given else wanted), si_unit(wanted)
        factors.append(factor / divisor if kind == other else 1.0)
    return columns, factors
