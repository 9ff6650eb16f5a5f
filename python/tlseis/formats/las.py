"""Well logs as LAS, read by lasio, and as the tables that a spreadsheet makes of them."""

from __future__ import annotations

import csv
import io
import logging
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.core.text import number

_USUAL_NULLS = (-999.25, -999.0, -9999.0, -9999.25, -99999.0)
_EMPTY = re.compile(r"|-+|[-+]?(nan|inf)|#?n/?a|#nv|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]]|\.\s*(\S*))?")


class Curve(NamedTuple):
    """NaN marks its gaps."""

    name: str
    unit: str
    description: str
    values: Array


class Item(NamedTuple):
    """A number in the header."""

    value: float
    unit: str


@dataclass(frozen=True)
class LogFile:
    """`curves` in the file's order, and the header's `items` by their names in capitals."""

    well: str
    curves: list[Curve]
    items: dict[str, Item]


def parse_logs(lines: list[str]) -> LogFile:
    """A LAS file, or a table with a row of curve names and, in brackets or in the next row, their units."""
    lines = [unicodedata.normalize("NFKC", line).strip(" \ufeff") for line in lines]
    starts = [at for at, line in enumerate(lines) if re.match(r'"?~(A|Log_Data)', line, re.IGNORECASE)]
    if starts:
        return _parse_las(lines, starts[0] + 1)
    if any(re.match(r'"?~[VWC]', line, re.IGNORECASE) for line in lines):
        raise InputError("the LAS file has no ~A section of data; it may be truncated")
    return _parse_table(lines)


def _delimiter(lines: list[str]) -> str:
    def mark(line: str) -> str:
        bare = re.sub(r'"[^"]*"', "0", line).rstrip(",;\t")
        found = next((mark for mark in ";\t," if mark in bare), " ")
        return " " if found == "," and re.search(r"\d\s+[-+]?\d", bare) else found

    marks = Counter(mark(line) for line in lines[-200:] if re.search(r"\d", line))
    return max(";\t, ", key=lambda one: marks[one])


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.strip('",;\t').split()
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"this is neither LAS nor a table of logs ({error})") from error


def _value(cell: str) -> float | None:
    if _EMPTY.fullmatch(cell):
        return math.nan
    cell = re.sub(r"(?<=\d)[ '\u2019\xa0\u202f](?=\d{3})", "", cell)
    if "," in cell and "." in cell:  # the first of the two groups the thousands
        cell = cell.replace(min(",.", key=cell.index), "")
    return number(cell.replace(",", "."))


def _numbers(lines: list[str], first: int, width: int, delimiter: str, wrapped: bool = False) -> Array:
    """The columns of the lines from `first` on. What is not a number is NaN in a column of text, and else refused."""
    rows: list[tuple[int, list[str]]] = []
    for count, line in enumerate(lines[first:], first + 1):
        if line.lstrip('"').startswith("~"):
            break
        if line.strip('",;\t') and not line.lstrip('"').startswith("#"):
            cells = _split(line, delimiter)
            if wrapped and rows and len(rows[-1][1]) < width:
                rows[-1][1].extend(filter(None, cells))
            else:
                rows.append((count, list(filter(None, cells)) if wrapped else cells))
    if not rows:
        raise InputError("the logs have no rows of data")
    for count, cells in rows:
        if len(cells) > width and not cells[0]:
            del cells[0]  # a spreadsheet makes a column of a line's leading blanks
        if any(cells[width:]) or (len(cells) < width and (delimiter == " " or count == rows[-1][0])):
            raise InputError(f"line {count} has {len(cells)} values for {width} curves; mend it or remove it")
        cells[:] = [*cells, *[""] * width][:width]
    try:
        return np.array([cells for _, cells in rows], float).T
    except ValueError:
        table = [[_value(cell) for cell in cells] for _, cells in rows]
    for at, column in enumerate(zip(*table, strict=True)):
        if 0 < column.count(None) < len(column) / 2:
            count, cells = rows[column.index(None)]
            raise InputError(f"line {count}: {cells[at][:40]!r} is not a number; mend it, or make it the null value")
    return np.array(table, float).T


def _header_line(line: str, delimiter: str) -> str:
    """A spreadsheet pads a line with delimiters, quotes it, or cuts it into cells."""
    line = line.rstrip(",;\t")
    if delimiter != " " and (line.startswith('"') or delimiter in line.partition(":")[0]):
        return " ".join(filter(None, _split(line, delimiter)))
    return line[1:-1] if line.startswith('"') and line.endswith('"') else line


def _parse_las(lines: list[str], first: int) -> LogFile:
    import lasio

    logging.getLogger("lasio").setLevel(logging.CRITICAL)
    delimiter = _delimiter(lines[first:])
    header = "\n".join(_header_line(line, delimiter) for line in lines[: first - 1])
    try:
        las = lasio.read(io.StringIO(header + "\n~A\n"), ignore_data=True, ignore_header_errors=True)
    except Exception as error:  # lasio has no error type of its own for most damage
        raise InputError(f"the LAS header cannot be read ({str(error)[:80]})") from error
    if not las.curves:
        raise InputError("the LAS file names no curves; it needs a ~C section")
    items = {}
    for item in [*las.params, *las.well]:
        value = _value(str(item.value).strip())
        if value is not None and not math.isnan(value):
            items[item.original_mnemonic.upper()] = Item(value, item.unit)
    nulls = [*_USUAL_NULLS, *([items["NULL"].value] if "NULL" in items else [])]
    wrapped = "WRAP" in las.version and str(las.version["WRAP"].value).upper().startswith("Y")
    columns = _numbers(lines, first, len(las.curves), delimiter, wrapped)
    columns[np.isin(columns, nulls) | np.isinf(columns)] = math.nan
    curves = [Curve(c.original_mnemonic, c.unit, c.descr, v) for c, v in zip(las.curves, columns, strict=True)]
    well = str(las.well["WELL"].value) if "WELL" in las.well else ""
    return LogFile(well, curves, {name: item for name, item in items.items() if item.value not in nulls})


def _parse_table(lines: list[str]) -> LogFile:
    delimiter = _delimiter(lines)
    heading: list[list[str]] = []
    for first, line in enumerate(lines):  # noqa: B007 - the first row of numbers is where the loop stops
        cells = _split(re.sub(r"\s+(?=[(\[])", "", line.lstrip("# ")), delimiter)
        values = [_value(cell) for cell in cells if not _EMPTY.fullmatch(cell)]
        if values and not line.startswith("#") and values.count(None) < len(values) / 2:
            break
        if values.count(None) > 1:
            heading.append(cells)
    else:
        heading = []
    if not heading:
        raise InputError("this is neither LAS nor a table of logs under a row of their names")
    has_units = len(heading) > 1 and any(re.search(r"/|^\W*(m|ft?)\W*$", cell, re.IGNORECASE) for cell in heading[-1])
    has_units = has_units and not any(re.match(r"\w+[.(\[]", cell) for cell in heading[-1])
    names, units = heading[-2:] if has_units else (heading[-1], [])
    columns = _numbers(lines, first, len(names), delimiter)
    columns[np.isin(columns, _USUAL_NULLS) | np.isinf(columns)] = math.nan
    curves = []
    for text, below, column in zip(names, [*units, *[""] * len(names)], columns, strict=False):
        parts = _NAME_AND_UNIT.fullmatch(text)
        assert parts
        curves.append(Curve(parts[1], parts[2] or parts[3] or below.strip("()[]"), "", column))
    return LogFile("", curves, {})
