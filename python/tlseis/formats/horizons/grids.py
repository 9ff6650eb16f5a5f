"""Regular grids on the map: IRAP, binary and text, and ZMAP+."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.core.text import number

IRAP_MARK = b"\0\0\0\x20\xff\xff\xfc\x1c"
"""How a binary IRAP file starts: a record of 32 bytes, which opens with -996."""

_IRAP_NULL = 9999900.0
_IRAP_HEADER_WORDS = 19
_IRAP_COLUMNS = 6
_FIELD = re.compile(r"[-+]?[\d.]+(?:[ed][-+]?\d+)?|[^\s,]+", re.IGNORECASE)  # full fields touch: -99999.0-99999.0
_SKEW = 2e-3  # radians between a survey's axes and a right angle that rounded coordinates can explain


@dataclass(frozen=True)
class Grid:
    """`values` (rows, columns), NaN in holes. `origin` is the (x, y) of the first node, and `steps` has the
    move to the next column, then that to the next row."""

    values: Array
    origin: Array
    steps: Array

    def cells(self, points: Array) -> Array:
        """(x, y) as fractional (column, row)."""
        return np.asarray((points - self.origin) @ np.linalg.inv(self.steps))

    @property
    def corners(self) -> Array:
        rows, columns = self.values.shape
        return np.asarray(
            self.origin + np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * (columns - 1, rows - 1) @ self.steps
        )


def _grid(values: Array, origin: tuple[float, float], spacing: tuple[float, float], degrees: float = 0) -> Grid:
    if not (np.isfinite([*origin, *spacing, degrees]).all() and all(spacing) and values.size):
        raise InputError("the grid's header gives it no size; export it again")
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    steps = np.array([[cos, sin], [-sin, cos]]) * np.array(spacing)[:, None]
    return Grid(np.asarray(values, np.float64), np.array(origin), steps)


def is_irap_text(lines: list[str]) -> bool:
    return next((line for line in lines if line.strip()), "").split()[:1] == ["-996"]


def parse_irap(content: bytes | list[str]) -> Grid:
    """An IRAP grid, from the bytes of a binary file or the lines of a text one. It turns about its first node."""
    from surfio import IrapSurface

    try:
        if isinstance(content, bytes):
            surface = IrapSurface.from_binary_buffer(content)
        else:
            words = " ".join(content).replace("+", "").split()
            surface = IrapSurface.from_ascii_string(" ".join(words) + "\n")
            if len(words) != _IRAP_HEADER_WORDS + surface.values.size:
                raise ValueError("more values than its header claims")
    except (ValueError, RuntimeError) as error:
        raise InputError(f"this IRAP grid is damaged or cut short ({error}); export it again") from error
    header = surface.header
    return _grid(surface.values.T, (header.xori, header.yori), (header.xinc, header.yinc), header.rot)


def format_irap(grid: Grid, text: bool) -> bytes:
    """The bytes of an IRAP file. A left-handed grid has its rows reversed, as not every reader takes one."""
    from surfio import IrapHeader, IrapSurface

    values, origin, (along, across) = grid.values, grid.origin, grid.steps
    rows, columns = values.shape
    if np.linalg.det(grid.steps) < 0:
        values, origin, across = values[::-1], origin + (rows - 1) * across, -across
    dx, dy = math.hypot(*along), math.hypot(*across)
    if not abs(along @ across) < _SKEW * dx * dy:
        raise InputError("IRAP needs a grid with right angles, and this survey is skewed; use format=xyz")
    if (values >= (_IRAP_NULL if text else 1e30)).any():
        raise InputError("the map has values that IRAP would take for holes; scale the data down, or use format=xyz")
    x, y = map(float, origin)
    xmax, ymax, degrees = (
        x + dx * (columns - 1),
        y + dy * (rows - 1),
        math.degrees(math.atan2(along[1], along[0])) % 360,
    )
    if not text:
        header = IrapHeader(
            ncol=columns, nrow=rows, xori=x, yori=y, xmax=xmax, ymax=ymax, xinc=dx, yinc=dy, rot=degrees, xrot=x, yrot=y
        )
        return bytes(IrapSurface(header, np.ascontiguousarray(values.T, np.float32)).to_binary_buffer())
    # surfio's text has six decimals, which would turn a map of small amplitudes into zeros.
    lines = [f"-996 {rows} {dx:.6f} {dy:.6f}", f"{x:.6f} {xmax:.6f} {y:.6f} {ymax:.6f}"]
    lines += [f"{columns} {degrees:.6f} {x:.6f} {y:.6f}", "0 0 0 0 0 0 0"]
    flat = np.nan_to_num(values, nan=_IRAP_NULL).ravel()
    lines += [" ".join(f"{v:.8g}" for v in flat[at : at + _IRAP_COLUMNS]) for at in range(0, flat.size, _IRAP_COLUMNS)]
    return "".join(line + "\n" for line in lines).encode()


def is_zmap(lines: list[str]) -> bool:
    first = next((line for line in lines if line.strip() and line.lstrip()[0] != "!"), "")
    return bool(re.match(r"\s*@.*,\s*GRID\s*,", first, re.IGNORECASE))


def parse_zmap(lines: list[str]) -> Grid:
    """A ZMAP+ grid: columns from west to east, each from north to south, with its limits on the outer nodes."""
    kept = [line.strip() for line in lines if line.strip() and not re.match(r"\s*!|\+(\s|$)", line)]
    try:
        end = next(at for at, line in enumerate(kept) if at and line.startswith("@"))
        _, null, null_text, decimals = (field.strip() for field in kept[1].split(",")[:4])
        rows, columns, west, east, south, north = (float(field) for field in kept[2].split(",")[:6])
        spacing = (east - west) / (columns - 1), (north - south) / (rows - 1)
        implied = 10.0 ** -int(decimals or 0)
    except (StopIteration, IndexError, ValueError, ArithmeticError) as error:
        raise InputError("the header of this ZMAP+ grid is damaged; export it again") from error
    fields = _FIELD.findall(" ".join(kept[end + 1 :]))
    if len(fields) != rows * columns or min(rows, columns) < 2 or rows % 1 or columns % 1:
        raise InputError(
            f"this ZMAP+ grid claims {rows:g} x {columns:g} values and holds {len(fields)}; export it again"
        )
    values = np.array([_zmap_value(field, null_text) for field in fields])
    for marker in number(null), number(null_text):
        if marker is not None:
            values[np.isclose(values, marker, rtol=1e-7, atol=0)] = np.nan
    values[["." not in field for field in fields]] *= implied  # as Fortran reads a number with no point
    return _grid(values.reshape(int(columns), int(rows)).T[::-1], (west, south), spacing)


def _zmap_value(field: str, null_text: str) -> float:
    if field == null_text or field.lower() == "nan":
        return math.nan
    if (value := number(field)) is None:
        raise InputError(f"{field[:40]!r} in this ZMAP+ grid is not a number; export it again")
    return value
