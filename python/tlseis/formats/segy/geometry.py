"""Where a file's traces belong: a regular grid, found from the numbers in their headers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy.numbering import FLOAT_BITS, Numbers
from tlseis.formats.segy.options import KINDS, Placement
from tlseis.formats.segy.words import Word

Scheme = tuple[tuple[str, str], ...]
"""A label and a key of the numbers for each trace axis, the fastest first."""

LABELS = {
    "iline": "Inline",
    "xline": "Crossline",
    "cdp": "CDP",
    "shot": "Shot",
    "channel": "Channel",
    "offset": "Offset",
    "cdpt": "Trace",
}
_SPARSEST = 20
_SPARSEST_ON_REQUEST = 1000
_CHUNK = 2**15


@dataclass(frozen=True)
class Grid:
    """Trace axes, the fastest first, the word that gave each, and the number of the trace in each cell, or -1."""

    axes: list[Axis]
    words: tuple[Word, ...]
    traces: Array

    def __str__(self) -> str:
        spans = [
            f"{axis.label} {axis.o:.15g} to {axis.last:.15g}{f' by {axis.d:.15g}' if axis.d != 1 else ''} (byte {word})"
            for axis, word in zip(self.axes, self.words, strict=False)
        ]
        return ", ".join(reversed(spans)) or "a plain list in file order"


def place(numbers: Mapping[str, Numbers], seismic: Bools, placement: Placement) -> Grid:
    """The grid of the first scheme that gives each trace a place of its own, else a plain list.

    Traces that are not `seismic` take only the cells that the others leave, within the others' grid or near it.
    """
    kind, count = placement.kind, len(seismic)
    if kind == "list":
        return _plain(count)
    reason, crowded = "its inline, crossline, CDP and channel numbers do not tell the traces apart", None
    for scheme, usual in _schemes(numbers, seismic, kind):
        used = [numbers[key] for _, key in scheme]
        placed = seismic | np.all([found.values != 0 for found in used], axis=0)
        axes = [_axis(numbers[key].values[placed], label) for label, key in scheme]
        cells = math.prod(axis.n for axis in axes)
        if cells > count * (_SPARSEST if kind == "auto" else _SPARSEST_ON_REQUEST):
            sparse = Grid(axes, tuple(found.word for found in used), np.zeros(0))
            reason = f"{count} traces are too few for {sparse}" if usual else reason
            continue
        grid, repeats, clash = _fill(used, placed, seismic, axes, placement.duplicates == "last")
        if not repeats:
            return grid
        if usual and (2 * repeats <= count or kind != "auto" or placement.duplicates != "refuse"):
            crowded = crowded or (grid, repeats, clash)
            # Offsets may yet tell them apart; other numbers would only hide a fault in the file.
            if not _varies(numbers["offset"].values[seismic]) or 2 * repeats < count:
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
        keys = " and ".join(f"{key}=" for key in reversed(KINDS[kind]))
        raise InputError(f"no usable geometry: {reason}; give other bytes with {keys}, or geometry=list")
    if count > 1:
        warn(
            f"no usable geometry ({reason}), so it is a plain list of traces; "
            "iline= xline= cdp= shot= channel= name other bytes"
        )
    return _plain(count)


def _plain(count: int) -> Grid:
    return Grid([Axis(count, 1, 1, "Trace")], (), np.arange(count, dtype=np.int32))


def _varies(values: Array) -> bool:
    return bool(values.min() < values.max())


def _scheme(*keys: str) -> Scheme:
    return tuple((LABELS[key], key) for key in keys)


def _schemes(numbers: Mapping[str, Numbers], seismic: Bools, kind: str) -> Iterator[tuple[Scheme, bool]]:
    """Schemes worth trying, and whether each is a usual one, whose faults the user should hear of."""
    chosen = slice(None) if seismic.all() else seismic
    varies = {key: _varies(found.values[chosen]) for key, found in numbers.items()}
    lines = [numbers[key].values[chosen] for key in KINDS["lines"]]
    numbered = varies["iline"] or varies["xline"] or (len(lines[0]) == 1 and lines[0].any())
    plausible = all(values.min() > -FLOAT_BITS and values.max() < FLOAT_BITS for values in lines)
    if numbered and (kind == "lines" or (kind == "auto" and plausible)):
        oblique = len(lines[0]) > 2 and all(len(np.unique(values)) == len(values) for values in lines)
        within = varies["offset"] or varies["cdpt"] or varies["channel"]
        if within and not oblique and _mostly_shared(lines):
            if varies["offset"]:
                yield _scheme("offset", "xline", "iline"), False
            if varies["shot"] and varies["channel"] and not varies["xline"] and kind == "auto":
                yield _scheme("channel", "shot", "iline"), False
            if varies["cdpt"] and _mostly_shared([numbers["cdpt"].values[chosen]]):
                yield _scheme("cdpt", "xline", "iline"), False
        yield _scheme(*KINDS["lines"][: 1 if oblique else 2]), True
    shots = varies["channel"] and kind in ("auto", "shots")
    if shots and (varies["shot"] or varies["offset"] or kind == "shots"):
        yield _scheme("channel", "shot"), True
    if varies["cdp"] and kind in ("auto", "cdp"):
        if _mostly_shared([numbers["cdp"].values[chosen]]):
            yield _scheme("offset", "cdp"), False
            yield _scheme("cdpt", "cdp"), False
        if kind == "auto":  # revision 0 had no line numbers, and these two places were common for them
            for key in "fldr", "tracr":
                if varies[key] and _mostly_shared([numbers[key].values[chosen]]):
                    yield (("Crossline", "cdp"), ("Inline", key)), False
        yield _scheme("cdp"), True
    if shots:
        yield _scheme("channel", "shot"), True
    elif varies["shot"] and kind in ("auto", "shots"):
        yield _scheme("shot"), False


def _mostly_shared(numbers: list[Array]) -> bool:
    """Whether most traces share these numbers with another."""
    joined = numbers[0].astype(np.int64)
    if len(numbers) > 1:
        joined <<= 32
        joined ^= numbers[1].astype(np.uint32)
    joined.sort()
    return 3 * (1 + int(np.count_nonzero(joined[1:] != joined[:-1]))) <= 2 * len(joined)


def _axis(numbers: Array, label: str) -> Axis:
    values = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(values))) or 1
    exact = Axis(int(values[-1] - values[0]) // step + 1, step, int(values[0]), label)
    may_be_rounded = label == "Offset" and step == 1 and exact.n > len(values)
    return (_before_rounding(values, label) if may_be_rounded else None) or exact


def _before_rounding(values: Array, label: str) -> Axis | None:
    """The axis with a step such as 12.5 that gives these whole numbers, each off by at most a half."""
    gaps = np.diff(values)
    if gaps.min() < 3:
        return None
    index = np.concatenate([[0], np.cumsum(np.rint(gaps / gaps[gaps <= gaps.min() + 1].mean()))])
    mean = (values[-1] - values[0]) / index[-1]
    for parts in 2, 4, 8, 100, 1000:
        step = round(mean * parts) / parts
        misses = values - step * index
        low, high = misses.max() - 0.5, misses.min() + 0.5
        for origin in step * round(values[0] / step), values[0], (low + high) / 2:
            if step % 1 and low - 1e-9 <= origin <= high + 1e-9:
                return Axis(int(index[-1]) + 1, step, float(origin), label)
    return None


def _fill(
    numbers: list[Numbers], placed: Bools, seismic: Bools, axes: list[Axis], keep_last: bool
) -> tuple[Grid, int, str]:
    """The grid, how many seismic traces lost their cell to another, and a description of the first clash."""

    def cells(chosen: Array) -> Array:
        found = np.zeros(len(chosen), np.int64)
        for (_, values), axis in zip(reversed(numbers), reversed(axes), strict=True):
            found *= axis.n
            found += np.rint(axis.cells(values[chosen])).astype(np.int64)
        return found

    def chunks(among: Bools) -> Iterator[Array]:
        starts = range(0, len(among), _CHUNK)
        for start in starts if keep_last else reversed(starts):
            yield (start + np.flatnonzero(among[start : start + _CHUNK]))[:: 1 if keep_last else -1]

    traces = np.full(math.prod(axis.n for axis in axes), -1, np.int32)
    for chosen in itertools.chain(chunks(placed & ~seismic), chunks(seismic)):
        traces[cells(chosen)] = chosen  # the last assignment to a cell stands
    losers = np.concatenate([chosen[traces[cells(chosen)] != chosen] for chosen in chunks(seismic)])
    clash = ""
    if len(losers):
        loser = losers.min(keepdims=True)
        first, second = sorted((loser[0] + 1, traces[cells(loser)[0]] + 1))
        where = ", ".join(f"{axis.label} {found.values[loser[0]]}" for axis, found in zip(axes, numbers, strict=True))
        clash = f"traces {first} and {second} are both at {where}"
    return Grid(axes, tuple(found.word for found in numbers), traces), len(losers), clash
