"""What a column holds and in which unit, from its name and from a row of units."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

from tlseis.core.axis import si_unit
from tlseis.core.errors import InputError
from tlseis.formats.navigation.table import is_datum


class Unit(NamedTuple):
    """`factor` leads to the `kind`, s or m. Other kinds are "hhmmss", and the names of units that cannot serve."""

    factor: float
    kind: str


class Role(Enum):
    UNKNOWN = "nothing known"
    COUNTER = "shot numbers"
    OTHER = "something else"
    TIME = "a time"
    POSITION = "a position"
    EASTING = "an easting"
    NORTHING = "a northing"
    PLACE = "perhaps a position"


@dataclass(frozen=True)
class Name:
    """`doubt` is a word that stands where a unit would, and is none that we know."""

    text: str = ""
    role: Role = Role.UNKNOWN
    unit: Unit | None = None
    doubt: str = ""


_SPELLINGS = {
    Unit(1e-3, "s"): "msecs millis millisec",
    Unit(1e-6, "s"): "usecs micros microsec",
    Unit(1e-9, "s"): "ns nsec nanosecond nanoseconds",
    Unit(60, "s"): "min mins minute minutes",
    Unit(3600, "s"): "h hr hrs hour hours",
    Unit(86400, "s"): "days",
    Unit(1e-3, "m"): "mm",
    Unit(1e-2, "m"): "cm",
    Unit(0.1, "m"): "dm",
    Unit(0.9144, "m"): "yd yards",
    Unit(1200 / 3937, "m"): "ftus usft",
    Unit(1609.344, "m"): "mi mile miles",
    Unit(1852, "m"): "nmi",
    Unit(1, "hhmmss"): "hhmmss",
    Unit(1, "samples"): "sample samples",
    Unit(1, "degrees"): "deg degree degrees",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_ROLES = (
    (Role.OTHER, r"\b(depth|elev\w*|height|z|lat(itude)?|lon(g|gitude)?|heading|speed|pressure|volume|date|zone)\b"),
    (Role.TIME, r"time|^t\b|\bt$|^tfire|zeit|temps|tiempo|\b(tid|utc|clock|heure)\b"),
    (Role.COUNTER, r"\b(no|nr|num|number|id|idx|index|seq|ffid|fldr|shotno|shotnum|shotid)\b|#"),
    (Role.EASTING, r"\b(s|src|utm|cdp)?x(pos|coord|src|s)?\b|\beast(ings?)?\b|^(utm )?e$|rechtswert"),
    (Role.NORTHING, r"\b(s|src|utm|cdp)?y(pos|coord|src|s)?\b|\bnorth(ings?)?\b|^utm n$|hochwert"),
    (Role.POSITION, r"pos|dist|chainage|\balong\b"),
    (Role.PLACE, r"loc|coord|offset|^source$"),
    (Role.COUNTER, r"^(shots?( ?point)?|sp|spn|record|rec|file|event|n|i)$"),
    (Role.OTHER, r"\b(gun|array|line|vessel|day)\b"),
)
"""The first that matches the words of a name, without its unit, counts."""
_NO_UNIT = re.compile(r"|-+|#|no\.?|nr|n/?a|none|1|utc|gps|local|utm|count|id|[hms:.]*:[hmsf:.]*", re.IGNORECASE)


def unit_of(word: str) -> Unit | None:
    word = word.strip("()[]{}<>. ").lower()
    factor, kind = si_unit(word)
    return Unit(factor, kind) if kind in ("s", "m") else _UNITS.get(word.partition(".")[0])


def _words(text: str) -> list[str]:
    text = re.sub(r"(?i)\b(hh?:)?mm:ss[.sf]*|'s\b", " ", text)
    text = re.sub(r"(?i)(?<![a-z])(ft[ _-]?us|us[ _-]?(survey[ _-]?)?f(ee|oo)?t)(?![a-z])", " ftus ", text)
    words: list[str] = []
    for piece in re.findall(r"[^\W\d_]+|#", text):
        for word in [piece] if unit_of(piece) else re.sub(r"(?<=[a-z])(?=[A-Z])", " ", piece).split():
            joined = re.fullmatch(r"(.*time|t|x|position|pos|distance|dist|easting)(\w{2,})", word.lower())
            words += joined.groups() if joined and unit_of(joined[2]) else [word.lower()]
    return words


def read_name(text: str) -> Name:
    words = _words(text)
    plain = " ".join(word for word in words if not unit_of(word))
    role = next((role for role, pattern in _ROLES if re.search(pattern, plain)), Role.UNKNOWN)
    units = [unit for word in words if len(text) > 1 and (unit := unit_of(word))]  # s or h alone is a symbol
    suited = [unit for unit in units if role is not Role.UNKNOWN and (unit.kind == "m") != (role is Role.TIME)]
    unit = next(iter(suited or units), None)
    if role is Role.COUNTER and unit:  # shot (m)
        role = Role.UNKNOWN
    bracketed = re.search(r"[(\[]([^()\[\]]*)[)\]]", text)
    inside = bracketed[1].strip() if bracketed else ""
    if unit and re.match(r"[x*\u00d7]? ?\d", inside):
        unit = Unit(1, inside[:40])  # a multiple, such as 10 ms
    return Name(text, role, unit, "" if unit or _NO_UNIT.fullmatch(inside) else inside)


def _is_units(cells: list[str]) -> bool:
    units = [cell for cell in cells if unit_of(cell) or re.search("(?i)mm:ss", cell)]
    names = [
        cell for cell in cells if cell not in units and read_name(cell).role in (Role.TIME, Role.POSITION, Role.EASTING)
    ]
    return bool(units) and all(_NO_UNIT.fullmatch(name.strip("()[] ")) for name in names)


def _fitted(cells: list[str], width: int) -> list[str] | None:
    """A row of names, one for each column. Those of columns that are empty to the end are dropped."""
    filled = list(cells)
    while len(filled) > width and (not filled[-1] or (width > 2 and re.search("(?i)note|comment|remark", filled[-1]))):
        filled.pop()
    if len(filled) != width:
        filled = _regrouped([word for cell in cells for word in cell.split()], width)
    return filled if len(filled) == width else None


def _regrouped(words: list[str], width: int) -> list[str]:
    """Names of several words between single spaces, as in `shot time in ms source x in m`."""
    if len(words) == width:
        return words
    names: list[str] = []
    for word in words:
        is_new = read_name(word).role is not Role.UNKNOWN and not unit_of(word)
        if not names or (is_new and not re.fullmatch(r"(?i)shot|source|firing|fire|gun", names[-1])):
            names.append(word)
        else:
            names[-1] += f" {word}"
    return names


def name_columns(headings: list[list[str]], width: int) -> list[Name]:
    """A name for each column, empty where the lines above the data give none."""
    names, units, loose = [Name()] * width, None, None
    for cells in headings:
        words = [word for cell in cells for word in cell.split() or [""]]
        if all(unit_of(word) or _NO_UNIT.fullmatch(word.strip("()[]")) for word in words):
            cells = words
        if _is_units(cells):
            units = cells
        elif not any(is_datum(cell) for cell in cells):
            row = [read_name(cell) for cell in _fitted(cells, width) or ()]
            known = sum(name.role is not Role.UNKNOWN for name in row)
            if row and known >= min(sum(name.role is not Role.UNKNOWN for name in names), 2):
                names = row
            elif row and not known:  # under the names, so units, though none that we know
                units = units or cells
            elif not row and any(read_name(word).unit for cell in cells for word in cell.split()):
                loose = cells
    if units is None and loose and not any(name.unit for name in names):
        return _by_kind(names, [word for cell in loose for word in _words(cell)])
    if units is None:
        return names
    if any(units[width:]):
        units = [word for word in units if word]
    if len(units) < width or any(units[width:]):
        return _by_kind(names, units)
    return [_with_unit(name, word) for name, word in zip(names, units, strict=False)]


def _with_unit(name: Name, word: str) -> Name:
    word = word.strip("()[] ")
    unit = unit_of(word) or read_name(f"({word})").unit
    if unit and name.unit and unit != name.unit:
        raise InputError(f"the column {name.text[:40]!r} has the unit {word[:40]} under it; keep one of the two")
    doubt = name.doubt if unit or _NO_UNIT.fullmatch(word) else word
    return replace(name, unit=unit or name.unit, doubt=doubt)


def _by_kind(names: list[Name], words: list[str]) -> list[Name]:
    """Units that do not line up with the columns go to those of their kind."""
    units = list(dict.fromkeys(unit for word in words if (unit := unit_of(word))))
    if len({unit.kind for unit in units}) < len(units):
        raise InputError("it is not clear which column has which unit; put each in its name, as in time (ms)")
    if len(names) == 2 and all(name.role is Role.UNKNOWN for name in names):
        roles = [Role.TIME, Role.POSITION]
        names = [Name(role=role) for role in (roles[::-1] if [unit.kind for unit in units] == ["m", "s"] else roles)]
    of_time = next((unit for unit in units if unit.kind not in ("m", "degrees")), None)
    of_length = next((unit for unit in units if unit.kind == "m"), None)
    timed = any(name.role is Role.TIME for name in names)
    return [replace(name, unit=name.unit or (of_time if _may_be_time(name, timed) else of_length)) for name in names]


def _may_be_time(name: Name, timed: bool) -> bool:
    return name.role is Role.TIME or (not timed and name.role is Role.UNKNOWN)
