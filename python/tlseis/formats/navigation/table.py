"""Text or CSV as rows of cells, and the lines above them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from tlseis.core.errors import InputError
from tlseis.core.text import number
from tlseis.formats.navigation.clock import is_clock

_COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t])[# ]*|(?:%+|//) *")  # but not a spreadsheet's #DIV/0!
_REMARK = re.compile(r"(?<=[\w\"])\s+(?:#(?=\s|$|[a-z])|//).*")
_LONGEST_NOTE = 9  # lines
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_SPACES = "[ '\u2019\xa0\u202f]"
_BY_SPACES = re.compile(rf"[-+]?\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d*)?")
_BY_COMMAS = re.compile(r"[-+]?\d{1,3}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})")
_BY_POINTS = re.compile(r"[-+]?\d{1,3}(?:(?:\.\d{3})+,\d*|(?:\.\d{3}){2,})")


class Cell(NamedTuple):
    line: int
    text: str


class Table(NamedTuple):
    """`headings` are the cells of the lines above the data: titles, names and units."""

    headings: list[list[str]]
    columns: list[list[Cell]]


def read_table(lines: list[str]) -> Table:
    numbered = [(count, line.strip(" \ufeff\xa0")) for count, line in _records(lines)]
    numbered = [(count, line) for count, line in numbered if _has_content(line)]
    samples = [_REMARK.sub("", line) for _, line in numbered[-99:] if not _COMMENT.match(line)]
    delimiter = max(";\t|, ", key=[_delimiter(line) for line in samples if re.search(r"\d", line)].count)
    last = _cells(samples[-1], delimiter, numbered[-1][0]) if samples else []
    headings: list[list[str]] = []
    rows: list[tuple[int, list[str]]] = []
    for count, line in numbered:
        if comment := _COMMENT.match(line.lstrip("\t")):
            headings += [] if rows else [_heading(line.lstrip("\t")[comment.end() :], delimiter, count)]
            continue
        cells = _cells(_REMARK.sub("", line), delimiter, count)
        if rows or not _is_heading(cells, delimiter, last):
            rows.append((count, cells))
        else:
            headings.append(_heading(line, delimiter, count))
    if not rows:
        raise InputError("no rows of numbers; a schedule has a firing time and a position on each line")
    return Table([cells for cells in headings if any(cells)], _columns(rows))


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines. A quoted cell, such as a note, may go on over a few."""
    start = 0
    while start < len(lines):
        stop = start + 1
        if lines[start].count('"') % 2 and re.search(r'[,;\t]"[^"]*$', lines[start]):
            ahead = enumerate(lines[stop : stop + _LONGEST_NOTE], stop + 1)
            stop = next((end for end, line in ahead if re.match(r'[^"]*[^",;\t]"([,;\t]|$)', line)), stop)
        yield start + 1, " ".join(lines[start:stop])
        start = stop


def _has_content(line: str) -> bool:
    """Not an empty row, a rule under the names, or a spreadsheet's note of its delimiter."""
    is_rule = "--" in line or "==" in line
    return bool(line.strip(' \t,;|"\xa0' + "-=+:" * is_rule)) and not line.lstrip('"').startswith(("sep=", "```"))


def _is_heading(cells: list[str], delimiter: str, last_row: list[str]) -> bool:
    """A title or a row of names, unlike a first row of data with one bad value, which must not be dropped."""
    filled = [cell for cell in cells if cell]
    if not any(is_datum(cell) for cell in filled):
        return True
    if filled[0].endswith((":", "=")):
        return True
    if list(map(is_datum, cells)) == list(map(is_datum, last_row)):  # rows may start with the name of a gun
        return False
    return delimiter == " " and not re.match(r"[-+.]?\d|[-+]?(nan|inf|n/?a|null|none)$", filled[0], re.IGNORECASE)


def is_datum(cell: str) -> bool:
    """A number, with or without a unit behind it, or a clock time."""
    return value_of(split_unit(cell)[0]) is not None or is_clock(cell)


def _delimiter(line: str) -> str:
    line = re.sub(r'"[^"]*"', "0", line)
    words = line.split()
    data = [word for word in words if value_of(word) is not None or is_clock(word)]
    if len(data) > 1 and not re.search(r"[;\t|]|,(?!\d)", line) and all(word in data for word in words if "," in word):
        return " "  # any commas are decimal
    return next((mark for mark in ";\t|," if mark in line.strip()), " ")


def _cells(line: str, delimiter: str, count: int) -> list[str]:
    if delimiter in " \t":
        line = re.sub(r"\s+" if delimiter == " " else "\t+", delimiter, line)
    try:
        cells = next(csv.reader([line.lstrip().rstrip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"line {count} is not a row of a table ({error})") from error
    return [cell.strip() for cell in cells]


def _heading(line: str, delimiter: str, count: int) -> list[str]:
    """Names may be parted otherwise than the numbers. Between spaces, a unit in brackets belongs to its name."""
    if delimiter not in line.strip() or delimiter == " ":
        delimiter = next((mark for mark in ";\t|," if mark in line.strip()), " ")
    if delimiter == " " and not line.lstrip().startswith(("(", "[")):
        line = re.sub(r"\s+(?=[(\[])", "", line)
        if len(wide := re.split(r"\s{2,}", line.strip())) > 1 and '"' not in line:
            return wide
    if delimiter == "\t":  # an empty cell keeps a unit under its name
        return [cell.strip(' "') for cell in line.split("\t")]
    return _cells(line, delimiter, count)


def _filled_width(cells: list[str]) -> int:
    return max((index for index, cell in enumerate(cells, 1) if cell), default=0)


def _columns(rows: list[tuple[int, list[str]]]) -> list[list[Cell]]:
    widest, width = max(((count, _filled_width(cells)) for count, cells in rows), key=lambda row: row[1])
    for count, cells in rows:
        if len(cells) < width:
            raise InputError(f"line {count} has {len(cells)} columns and line {widest} has {width}")
    return [[Cell(count, cells[index]) for count, cells in rows] for index in range(width)]


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of a cell such as `12.5 m`."""
    parts = re.fullmatch(r"(.*\d)\s*([^\W\d_]+)", cell)
    return (parts[1], parts[2]) if parts else (cell, "")


def value_of(text: str) -> float | None:
    """A number with a decimal point or comma, and any marks for thousands that cannot be mistaken."""
    for pattern, mark in (_BY_SPACES, _SPACES), (_BY_COMMAS, ","), (_BY_POINTS, r"\."):
        if pattern.fullmatch(text):
            text = re.sub(mark, "", text)
            break
    return number(text.replace(",", "."))


def shows_decimal_commas(column: list[Cell]) -> bool:
    """Whether a cell leaves no doubt of it, as 0,5 does and 1,250 does not."""
    marked = (text for _, text in column if "," in text or text.count(".") > 1)
    return any(
        value_of(text) is not None and not (_GROUPED.fullmatch(text) or _BY_COMMAS.fullmatch(text)) for text in marked
    )


def numbers(column: list[Cell], decimal_commas: bool = False) -> list[float]:
    """The values of a column. A mark that could part decimals or thousands is read as the other cells have it."""
    texts = [cell.text for cell in column]
    doubtful = [cell for cell in column if _GROUPED.fullmatch(cell.text.replace(".", ","))]
    if any(map(_BY_COMMAS.fullmatch, texts)):
        texts = [text.replace(",", "") if _GROUPED.fullmatch(text) else text for text in texts]
    elif decimal_commas or shows_decimal_commas(column):
        _refuse_doubtful([cell for cell in doubtful if "." in cell.text])
    else:
        _refuse_doubtful([cell for cell in doubtful if "," in cell.text])
    values = []
    for cell, text in zip(column, texts, strict=True):
        if (value := value_of(text)) is None:
            raise InputError(f"line {cell.line}: {cell.text[:40]!r} is not a finite number; give a time and a position")
        values.append(value)
    return values


def _refuse_doubtful(cells: list[Cell]) -> None:
    if cells:
        line, text = cells[0]
        raise InputError(
            f"line {line}: the {'comma' if ',' in text else 'point'} in {text} may mark decimals or thousands; "
            "save the numbers with a decimal point and no other mark"
        )
