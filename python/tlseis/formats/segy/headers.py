"""Headers for traces that have only RSF axes, and the time words of any header."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import segyio

from tlseis import __version__
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.core.text import printable
from tlseis.formats.segy import words
from tlseis.formats.segy.geometry import Placement
from tlseis.formats.segy.tape import Layout

_LARGEST_SHORT = 2**15 - 1
_MEANINGS = {
    "shot": ("shot", "source", "record"),
    "channel": ("channel", "receiver"),
    "offset": ("offset",),
    "xline": ("crossline", "xline", "cross-line", "x-line"),
    "iline": ("inline", "iline", "in-line"),
}


def meaning(axis: Axis) -> str | None:
    """The header key that an axis's label stands for."""
    return next((key for key, names in _MEANINGS.items() if axis.label.lower().startswith(names)), None)


def _whole(values: Array | float, tolerance: float = 1e-3) -> bool:
    return bool(np.all(np.abs(values - np.rint(values)) < tolerance))


def time_words(time: Axis, layout: Layout) -> dict[str, int]:
    """The trace header words of a time axis. Depth goes in as is usual: metres for milliseconds."""
    time = time.si()
    scale = 1.0 if time.unit == "m" else 1e3
    interval, delay = time.d * scale * 1e3, time.o * scale
    if not _whole(interval, 1e-5 * abs(interval)) or not 1 <= round(interval) <= _LARGEST_SHORT:
        raise InputError(
            f"a sample interval of {time.d:g} {time.unit or 's'} does not fit SEG-Y's 1 to {_LARGEST_SHORT} whole "
            "microseconds; resample, or set d1= and unit1= with sfput"
        )
    if time.n >= 2**16:
        raise InputError(f"{time.n} samples do not fit SEG-Y's 65535; cut the traces with sfwindow")
    for scalar in (1,) if layout.su else (1, -10, -100, -1000, 10):
        stored = delay / float(words.factor(np.array(scalar)))
        if _whole(stored, 0.01) and abs(stored) <= _LARGEST_SHORT:
            scaled = {} if layout.su else {"sctrh": 0 if scalar == 1 else scalar}
            return {"ns": time.n, "dt": round(interval), "delrt": round(stored), **scaled}
    raise InputError(f"a first sample at {time.o:g} {time.unit or 's'} does not fit the delay word; change o1=")


class NewHeaders:
    """Headers from which `Survey` finds the same grid again. `axes` start with time.

    An axis of whole numbers gives line, CDP, shot or channel numbers. One with a unit of length gives
    coordinates, and is numbered from 1.
    """

    def __init__(self, axes: Sequence[Axis], layout: Layout, placement: Placement) -> None:
        self._time, *self._axes = axes
        self._layout = layout
        self._time_words = time_words(self._time, layout)
        self._keys = self._choose_keys(placement.kind)
        self._bytes = [placement.byte(key) for key in self._keys]
        reach = max((abs(end) for axis in self._axes if axis.si().unit == "m" for end in axis.si().limits), default=0)
        self._scalar = -next((scale for scale in (100, 10) if reach * scale < 2**30), 1)

    def _choose_keys(self, kind: str) -> tuple[str, ...]:
        said = [meaning(axis) for axis in self._axes]
        if kind == "list" or len(said) not in (1, 2, 3):
            return ()
        if len(said) == 3:
            return ("offset", "xline", "iline")
        if kind == "auto":
            kind = "shots" if {"shot", "channel"} & {*said} else "lines" if {"xline", "iline"} & {*said} else "auto"
        if len(said) == 1:
            return ({"shots": "channel", "lines": "iline" if said == ["iline"] else "xline"}.get(kind, "cdp"),)
        if kind == "cdp" or (kind == "auto" and said[0] == "offset"):
            return ("offset", "cdp")
        usual = ("channel", "shot") if kind == "shots" else ("xline", "iline")
        return usual[::-1] if said[0] == usual[1] or said[1] == usual[0] else usual

    def file_header(self, command: str) -> Array:
        if self._layout.su:
            return np.zeros(0, np.uint8)
        places = [
            f"{axis.title or key}: {key} at byte {byte}"
            for axis, key, byte in zip(self._axes, self._keys, self._bytes, strict=False)
        ]
        lines = [f"Written by tlseis {__version__}", *places, *textwrap.wrap(command, 76)[:30]]
        text = {number: printable(line)[:76] for number, line in enumerate(lines, 1)}
        text |= {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
        raw = segyio.tools.create_text_header(text).encode("cp037", "replace")
        header = np.frombuffer(raw.ljust(words.FILE_HEADER_BYTES, b"\0"), np.uint8).copy()
        values = {
            "hdt": self._time_words["dt"],
            "hns": self._time.n,
            "format": self._layout.code,
            "mfeet": 1,
            "trflag": 1,
        }
        for word, value in values.items():
            words.put(header, word, self._layout.order, value)
        header[words.BYTE["rev"] - 1] = 1
        return header

    def of(self, first: int, count: int) -> Array:
        """The headers of `count` traces, from trace `first` on."""
        order, numbers = self._layout.order, first + np.arange(count)
        headers = np.zeros((count, words.TRACE_HEADER_BYTES), np.uint8)
        values: dict[str | int, Array | int] = {"tracl": numbers + 1, "tracr": numbers + 1, "trid": 1}
        metres, numbered = {}, {}
        for at, (axis, key, byte) in enumerate(zip(self._axes, self._keys, self._bytes, strict=False)):
            index = numbers // math.prod(faster.n for faster in self._axes[:at]) % axis.n
            length = axis.si().unit == "m"
            coordinates = axis.si().values if length else axis.values
            own = _whole(coordinates) and np.abs(coordinates).max() < 2**24 and (key == "offset" or not length)
            numbered[byte] = np.rint(coordinates)[index] if own else index + 1
            if length:
                metres["offset" if meaning(axis) == "offset" else key] = coordinates[index]
        for word, coordinates in _coordinates(metres).items():
            if word == "offset":
                values[word] = np.rint(coordinates)
            elif not (self._layout.su and word.startswith("cdp")):
                values |= {word: np.rint(coordinates * -self._scalar), "scalco": self._scalar, "counit": 1}
        for place, value in [*values.items(), *self._time_words.items(), *numbered.items()]:
            words.put(headers, place, order, value)
        return headers


def _coordinates(metres: dict[str, Array]) -> dict[str, Array]:
    """The header words of positions along the axes."""
    places = {"xline": "cdpx", "cdp": "cdpx", "iline": "cdpy", "shot": "sx", "channel": "gx", "offset": "offset"}
    found = {places[key]: values for key, values in metres.items()}
    if "sx" in found and "gx" in found:
        found["offset"] = found["gx"] - found["sx"]
    elif "sx" in found and "offset" in found:
        found["gx"] = found["sx"] + found["offset"]
    return found
