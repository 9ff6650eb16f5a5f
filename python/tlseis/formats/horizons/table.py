"""Picks as text or CSV: a row for each, with or without a header, as programs and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import si_unit
from tlseis.core.errors import InputError
from tlseis.core.text import number

_ROLES = {
    "inline": r"(in|i) ?line|il|inl|line|subline",
    "crossline": r"(cross|x) ?line|xl|crl|xln",
    "x": r"((cdp|cmp|utm|world|map|bin|coord) ?)?x( ?(coord\w*|utm|pos\w*))?|east(ing)?",
    "y": r"((cdp|cmp|utm|world|map|bin|coord) ?)?y( ?(coord\w*|utm|pos\w*))?|north(ing)?",
    "cdp": r"cdp|cmp|trace|trc|channel|distance|position|midpoint",
    "z": r"z|t|.*\b(twtt?|time|depth|tvd\w*|zeit|temps)\b.*|z ?value|elevation",
}
_UNIT = re.compile(r"[(\[_/ ]\s*([^\W_]+)\s*[)\]]?$")
_COMMENT = re.compile(r"(#(?!N/A|NV\b|[A-Z/0]+[!?])|[!@%]|//)[#!@%/ ]*")
_CHARISMA = re.compile(r"\b(INLINE|XLINE)\s*[:-](?=\s|\d)", re.IGNORECASE)
_DECLARED = re.compile(r"(?:z[_ ]?units?|unit in z)[\W_]+([^\W_]+)", re.IGNORECASE)
_NULL = re.compile(r"|-+|\*+|[-+]?nan|#?n/?a|#nv|null|none|undef(ined)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_POINTED = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+")
_HUNDREDS = re.compile(r"(?!-999)[-+]?[1-9]\d\d")
_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class Table:
    """`columns` of numbers, NaN where a cell is null. A header gives each a role, such as "inline" or "z", and a
    unit; where it does not, they are empty."""

    columns: Array
    roles: list[str]
    units: list[str]
    declared_unit: str = ""


def parse_table(lines: list[str]) -> Table:
    """The numbers of a table. Columns of text, such as a line's name, are left out."""
    charisma = any(_CHARISMA.match(line.lstrip()) for line in lines[:_SAMPLED_ROWS])
    lines = [(_CHARISMA.sub("", line) if charisma else line).strip(" \ufeff\xa0") for line in lines]
    body = [at for at, line in enumerate(lines) if not _COMMENT.match(line) and re.search(r"\d", line)]
    sample = [lines[at] for at in body[:: -max(1, len(body) // _SAMPLED_ROWS)]]
    marks = Counter(map(_delimiter, sample))
    delimiter = max(";\t|, ", key=lambda mark: marks[mark])
    kinds = Counter(_numeric(_cells(line, delimiter)) for line in sample)
    numeric = max(kinds, key=lambda kind: (len(kind) > 1, kinds[kind] * len(kind)), default=())
    if len(numeric) < 2:
        raise InputError("no rows of numbers; a horizon has a position and a time on each line")
    first = next(at for at in body if _is_row(_cells(lines[at], delimiter), numeric, delimiter))
    rows = [at for at in body if at >= first]
    columns = _plain_numbers([lines[at] for at in rows], delimiter, len(numeric))
    if columns is None:
        columns = _numbers(lines, rows, delimiter, numeric)
    names = _names(lines[:first], delimiter, numeric, len(_cells(lines[first], delimiter)))
    roles, units = [_role(name) for name in names], [_unit(name) for name in names]
    if charisma:
        roles[:2] = "inline", "crossline"
    declared = _DECLARED.search("\n".join(lines[:first]))
    return Table(columns, roles, units, _known(declared[1]) if declared else "")


def parse_long_table(head: list[str], rest: IO[bytes]) -> Table | None:
    """The table whose first lines are `head`, with no string made for each line of the `rest`.

    None unless the rest is plain numbers like the head's, so that `parse_table` must read it all.
    """
    try:
        table = parse_table(head)
        more = np.loadtxt(rest, delimiter=_delimiter(head[-1]).strip(" ") or None, ndmin=2, comments=None).T
    except ValueError:
        return None
    if len(more) != len(table.columns) or len(_cells(head[-1], _delimiter(head[-1]))) != len(more):
        return None
    for first, later in zip(table.columns, more, strict=True):
        if not (first % 1).any() and (later % 1).any():  # 999 may be followed by 1.000
            return None
    return replace(table, columns=np.hstack([table.columns, more]))


def _delimiter(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "0", line)
    mark = next((mark for mark in ";\t|," if mark in bare), " ")
    spaced = mark == "," and re.search(r"\d +[-+]?\d", bare) and not re.search(r"[.]|, ", bare)
    return " " if spaced else mark  # decimal commas between spaces


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = re.sub(r"\s+", " ", re.sub(r"\s+(?=[(\[])", "", line))
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"this is not a table of picks ({error})") from error


def _value(cell: str) -> float | None:
    """A number as a spreadsheet may show it: 1 005,5 or 1,005.5 or 1005.5 ms, and negative as (1005.5)."""
    if (plain := number(cell)) is not None:
        return plain
    cell = re.sub(r"(?<=\d)([ '\u2019\xa0\u202f](?=\d{3})|\s*m?s$)", "", cell)
    cell = re.sub(r"^\((.*)\)$|^(.*\d)-$", r"-\1\2", cell)
    if (_GROUPED.fullmatch(cell) and "." in cell) or cell.count(",") > 1:
        return number(cell.replace(",", "")) if _GROUPED.fullmatch(cell) else None
    return number(cell.replace(".", "").replace(",", ".") if "," in cell else cell)


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(at for at, cell in enumerate(cells) if _value(cell) is not None)


def _is_row(cells: list[str], numeric: tuple[int, ...], delimiter: str) -> bool:
    """Unlike a title, a first row with a null or one bad value is a row, and must not be dropped."""
    found = set(_numeric(cells)) & set(numeric)
    starts_well = numeric[0] in found or re.match(r"[-+.]?\d", "".join(cells[numeric[0] :][:1]))
    may_be_title = delimiter == " " or len(numeric) == 2
    return bool(starts_well or not may_be_title) and len(cells) > numeric[-1] and len(found) >= len(numeric) - 1


def _plain_numbers(lines: list[str], delimiter: str, width: int) -> Array | None:
    """The columns of a table that has nothing but plain numbers, which NumPy reads far faster."""
    try:
        plain = np.loadtxt(lines, delimiter=delimiter.strip(" ") or None, ndmin=2, comments=None)
    except ValueError:
        return None
    sample = (_cells(line, delimiter) for line in lines[:: len(lines) // _SAMPLED_ROWS + 1])
    grouped = any(_thousands_mark(column, False) for column in zip(*sample, strict=False))
    return plain.T if plain.shape[1] == width and not grouped else None


def _numbers(lines: list[str], rows: list[int], delimiter: str, numeric: tuple[int, ...]) -> Array:
    table = {at + 1: _cells(lines[at], delimiter) for at in rows}
    table = {count: cells for count, cells in table.items() if any(_value(cell) is not None for cell in cells)}
    usual = Counter(len(cells) for cells in table.values()).most_common(1)[0][0]
    for count, cells in table.items():
        ragged = delimiter == " " and len(cells) != usual
        if ragged or len(cells) < numeric[-1] or _numeric(cells[numeric[-1] + 1 :]):
            raise InputError(f"line {count} has {len(cells)} columns, unlike the others; mend it or remove it")
    columns = [{count: "".join(cells[at : at + 1]) for count, cells in table.items()} for at in numeric]
    commas = any("," in cell and not _GROUPED.fullmatch(cell) for column in columns for cell in column.values())
    return np.array([_column(column, _thousands_mark(column.values(), commas)) for column in columns])


def _thousands_mark(cells: Collection[str], decimal_commas: bool) -> str:
    """The comma or point that groups thousands in a column that shows it, as by holding both 999 and 1,000."""
    hundreds = any(map(_HUNDREDS.fullmatch, cells))
    commas, points = ([cell for cell in cells if mark in cell] for mark in ",.")
    if commas and all(map(_GROUPED.fullmatch, commas)) and (hundreds or points):
        return ","
    if points and all(_POINTED.fullmatch(cell.partition(",")[0]) for cell in points):
        follows = hundreds and all(cell.lstrip("+-")[1] == "." for cell in points)
        return "." if follows or decimal_commas else ""
    return ""


def _column(cells: dict[int, str], thousands: str) -> list[float]:
    values = []
    for count, cell in cells.items():
        value = math.nan if _NULL.fullmatch(cell) else _value(cell.replace(thousands, ""))
        if value is None:
            raise InputError(f"line {count}: {cell[:40]!r} is not a number; mend it, or leave a hole empty")
        values.append(value)
    return values


def _names(heading: list[str], delimiter: str, numeric: tuple[int, ...], width: int) -> list[str]:
    """The last line above the numbers that names their columns, with any row of units that follows it."""
    units = [""] * len(numeric)
    for line in reversed(heading):
        for mark in delimiter, " ":
            cells = _cells(_COMMENT.sub("", line, count=1) if _COMMENT.match(line) else line, mark)
            if len(cells) <= numeric[-1] or (delimiter == " " and len(cells) != width):
                continue
            names = [cells[at] for at in numeric]
            if any(_role(name) not in ("", "z") for name in names) or (all(names) and _role(names[0]) == "z"):
                return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=True)]
            units = [unit or _known(name.strip("()[]")) for name, unit in zip(names, units, strict=True)]
    return [f" ({unit})" for unit in units]


def _known(unit: str) -> str:
    return unit if si_unit(unit)[1] in ("s", "m") else ""


def _unit(name: str) -> str:
    found = _UNIT.search(name)
    return _known(found[1]) if found else ""


def _role(name: str) -> str:
    words = re.sub(r"[\W_]+", " ", _UNIT.sub("", name) if _unit(name) else name).strip().lower()
    words = re.sub(r" (no|nr|num|number)$", "", words)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), "")


def format_table(names: list[str], places: Array, values: Array) -> bytes:
    """Rows of `places` and then `values`, under a comment that names them. A row with no value is left out."""
    kept = ~np.isnan(values).all(axis=1) & ~np.isnan(places).any(axis=1)
    form = " ".join(["%.12g"] * places.shape[1] + ["%.8g"] * values.shape[1]) + "\n"
    heading = "# " + " ".join(re.sub(r"\s+", "_", name) for name in names) + "\n" if names else ""
    return (heading + "".join(form % tuple(row) for row in np.hstack([places.round(4), values])[kept])).encode()
