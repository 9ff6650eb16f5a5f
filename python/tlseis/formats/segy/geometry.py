"""Where a file's traces belong: a regular grid, found from the numbers in their headers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy.words import BYTE, byte_of

Scheme = tuple[tuple[str, int], ...]
"""A label and a header byte for each trace axis, the fastest first."""

STANDARD = {"iline": "iline", "xline": "xline", "cdp": "cdp", "shot": "fldr", "channel": "tracf", "offset": "offset"}
LABELS = {
    "iline": "Inline",
    "xline": "Crossline",
    "cdp": "CDP",
    "shot": "Shot",
    "channel": "Channel",
    "offset": "Offset",
}
_KINDS = {"lines": ("xline", "iline"), "cdp": ("cdp",), "shots": ("channel", "shot")}
_SPARSEST = 20
_SPARSEST_ON_REQUEST = 1000
_FLOAT_BITS = 2**24  # Seismic Unix keeps floats where SEG-Y has line numbers; as integers they are above this


@dataclass(frozen=True)
class Placement:
    """How to place traces: the keys of `sftlsegy`. `bytes` maps keys such as "iline" to a byte or a word's name."""

    geometry: str = "auto"
    duplicates: str = "refuse"
    bytes: Mapping[str, str | int | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        one_of("geometry", self.geometry, ("auto", *_KINDS, "list"))
        one_of("duplicates", self.duplicates, ("refuse", "first", "last"))
        for key in self.bytes:
            one_of("a header key", key, STANDARD)
            self.byte(key)

    def byte(self, key: str) -> int:
        return byte_of(key, self.bytes.get(key) or STANDARD[key])

    def scheme(self, *keys: str) -> Scheme:
        return tuple((LABELS[key], self.byte(key)) for key in keys)

    @property
    def kind(self) -> str:
        """Giving a byte chooses the geometry that uses it."""
        chosen = (kind for kind, keys in _KINDS.items() if any(self.bytes.get(key) for key in keys))
        return next(chosen, "auto") if self.geometry == "auto" else self.geometry

    @property
    def wanted(self) -> set[int]:
        """The header bytes that `place` looks at."""
        return {*map(self.byte, STANDARD), BYTE["tracr"], BYTE["cdpt"]}


@dataclass(frozen=True)
class Grid:
    """Trace axes, the fastest first, and the number of the trace in each cell: -1 in a hole."""

    axes: list[Axis]
    scheme: Scheme
    traces: Array

    def __str__(self) -> str:
        spans = [
            f"{axis.label} {axis.o:.0f} to {axis.last:.0f}{f' by {axis.d:.0f}' if axis.d != 1 else ''} (byte {byte})"
            for axis, (_, byte) in zip(self.axes, self.scheme, strict=False)
        ]
        return ", ".join(reversed(spans)) or "a plain list in file order"


def place(headers: Mapping[str | int, Array], seismic: Bools, placement: Placement) -> Grid:
    """The grid of the first scheme that gives each trace a place of its own, else a plain list.

    Traces that are not `seismic` take only the cells that the others leave, within the others' grid or near it.
    """
    kind, count = placement.kind, len(seismic)
    plain = Grid([Axis(count, 1, 1, "Trace")], (), np.arange(count, dtype=np.int32))
    if kind == "list":
        return plain
    reason, crowded = "its inline, crossline, CDP and channel numbers do not tell the traces apart", None
    for scheme, usual in _schemes(headers, seismic, placement):
        numbers = [headers[byte] for _, byte in scheme]
        placed = seismic | np.all([values != 0 for values in numbers], axis=0)
        axes = [_axis(values[placed], label) for values, (label, _) in zip(numbers, scheme, strict=True)]
        cells = math.prod(axis.n for axis in axes)
        if cells > count * (_SPARSEST if kind == "auto" else _SPARSEST_ON_REQUEST):
            reason = f"{count} traces are too few for {Grid(axes, scheme, plain.traces)}" if usual else reason
            continue
        grid, repeats, clash = _fill(numbers, placed, seismic, axes, scheme, placement.duplicates == "last")
        if not repeats:
            return grid
        if usual and (2 * repeats <= count or kind != "auto" or placement.duplicates != "refuse"):
            crowded = crowded or (grid, repeats, clash)
            # Offsets may yet tell them apart; other numbers would only hide a fault in the file.
            if not _varies(headers[placement.byte("offset")][seismic]) or 2 * repeats < count:
                break
        elif usual:
            reason = clash
    if crowded:
        grid, repeats, clash = crowded
        if placement.duplicates == "refuse":
            raise InputError(
                f"duplicate positions: {clash} ({repeats} in all); choose with duplicates=first or duplicates=last, "
                "name other header bytes, or give geometry=list"
            )
        warn(f"dropped {repeats} traces at duplicate positions, keeping the {placement.duplicates} of each")
        return grid
    if kind != "auto":
        keys = " and ".join(f"{key}=" for key in reversed(_KINDS[kind]))
        raise InputError(f"no usable geometry: {reason}; give other bytes with {keys}, or geometry=list")
    if count > 1:
        warn(
            f"no usable geometry ({reason}), so it is a plain list of traces; "
            "iline= xline= cdp= shot= channel= name other bytes"
        )
    return plain


def _varies(values: Array) -> bool:
    return bool(values.min() < values.max())


def _schemes(headers: Mapping[str | int, Array], seismic: Bools, placement: Placement) -> Iterator[tuple[Scheme, bool]]:
    """Schemes worth trying, and whether each is a usual one, whose faults the user should hear of."""
    kind = placement.kind
    varies = {key: _varies(headers[placement.byte(key)][seismic]) for key in STANDARD}
    lines = [headers[placement.byte(key)][seismic] for key in _KINDS["lines"]]
    numbered = varies["iline"] or varies["xline"] or (len(lines[0]) == 1 and lines[0].any())
    plausible = all(values.min() > -_FLOAT_BITS and values.max() < _FLOAT_BITS for values in lines)
    if numbered and (kind == "lines" or (kind == "auto" and plausible)):
        oblique = len(lines[0]) > 2 and all(len(np.unique(values)) == len(values) for values in lines)
        if varies["offset"] and not oblique and _mostly_shared(lines):
            yield placement.scheme("offset", "xline", "iline"), False
        yield placement.scheme(*_KINDS["lines"][: 1 if oblique else 2]), True
    shots = varies["channel"] and kind in ("auto", "shots")
    if shots and (varies["shot"] or varies["offset"] or kind == "shots"):
        yield placement.scheme("channel", "shot"), True
    if varies["cdp"] and kind in ("auto", "cdp"):
        if _mostly_shared([headers[placement.byte("cdp")][seismic]]):
            yield placement.scheme("offset", "cdp"), False
            yield (("Trace", BYTE["cdpt"]), *placement.scheme("cdp")), False
        if kind == "auto":  # revision 0 had no line numbers, and these two places were common for them
            for byte in BYTE["fldr"], BYTE["tracr"]:
                if _mostly_shared([headers[byte][seismic]]) and _varies(headers[byte][seismic]):
                    yield (("Crossline", placement.byte("cdp")), ("Inline", byte)), False
        yield placement.scheme("cdp"), True
    if shots:
        yield placement.scheme("channel", "shot"), True


def _mostly_shared(numbers: list[Array]) -> bool:
    """Whether most traces share these numbers with another."""
    joined = numbers[0] if len(numbers) == 1 else numbers[0].astype(np.int64) << 32 ^ numbers[1].astype(np.uint32)
    return 3 * len(np.unique(joined)) <= 2 * len(joined)


def _axis(numbers: Array, label: str) -> Axis:
    values = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(values))) or 1
    return Axis(int(values[-1] - values[0]) // step + 1, step, int(values[0]), label)


def _fill(
    numbers: list[Array], placed: Bools, seismic: Bools, axes: list[Axis], scheme: Scheme, keep_last: bool
) -> tuple[Grid, int, str]:
    """The grid, how many seismic traces lost their cell to another, and a description of the first clash."""
    cells = np.zeros(len(placed), np.int64)
    for values, axis in zip(reversed(numbers), reversed(axes), strict=True):
        cells *= axis.n
        cells += (values.astype(np.int64) - int(axis.o)) // int(axis.d)
    traces = np.full(math.prod(axis.n for axis in axes), -1, np.int32)
    live = np.flatnonzero(seismic).astype(np.int32)
    for chosen in np.flatnonzero(placed & ~seismic), live if keep_last else live[::-1]:
        traces[cells[chosen]] = chosen  # the last assignment to a cell stands
    losers = live[traces[cells[live]] != live]
    clash = ""
    if len(losers):
        first, second = sorted((losers[0] + 1, traces[cells[losers[0]]] + 1))
        where = ", ".join(f"{axis.label} {values[losers[0]]}" for axis, values in zip(axes, numbers, strict=True))
        clash = f"traces {first} and {second} are both at {where}"
    return Grid(axes, scheme, traces), len(losers), clash
