"""Headers for traces that have only RSF axes."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence

import numpy as np

from tlseis import __version__
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, naming
from tlseis.core.text import printable
from tlseis.formats.segy import words
from tlseis.formats.segy.layout import Layout
from tlseis.formats.segy.numbering import FLOAT_BITS
from tlseis.formats.segy.options import Placement
from tlseis.formats.segy.sampling import Sampling, is_whole
from tlseis.formats.segy.vertical import DEPTH_CARD, SAYS_DEPTH, SU_DEPTH
from tlseis.formats.segy.words import NAMED, Word

_MEANINGS = {
    "shot": ("shot", "source", "record"),
    "channel": ("channel", "receiver"),
    "offset": ("offset",),
    "xline": ("crossline", "xline", "cross-line", "x-line"),
    "iline": ("inline", "iline", "in-line"),
}
_MIDPOINTS = ("cdp", "cmp", "midpoint")
# The keys of 1, 2 and 3 axes whose labels say nothing.
_USUAL = {
    "lines": (("xline",), ("xline", "iline"), ("offset", "xline", "iline")),
    "shots": (("channel",), ("channel", "shot"), ("channel", "shot", "iline")),
    "cdp": (("cdp",), ("offset", "cdp"), ("offset", "xline", "iline")),
}
_COORDINATES = {"xline": "cdpx", "cdp": "cdpx", "iline": "cdpy", "shot": "sx", "channel": "gx"}
_SAMPLING = [NAMED[name] for name in ("trid", "delrt", "ns", "dt")]


def meaning(axis: Axis) -> str | None:
    """The header key that an axis's label stands for."""
    return next((key for key, names in _MEANINGS.items() if axis.label.lower().startswith(names)), None)


def choose_keys(axes: Sequence[Axis], kind: str) -> list[str | None]:
    """The header key that numbers each axis: the one that its label names, else the usual one that is left."""
    counted = [at for at, axis in enumerate(axes) if len(axes) <= 3 or axis.n > 1]
    if kind == "list" or len(counted) not in (1, 2, 3):
        return [None] * len(axes)
    said = {at: meaning(axes[at]) or ("cdp" if axes[at].label.lower().startswith(_MIDPOINTS) else "") for at in counted}
    named = set(said.values())
    if kind == "auto":
        is_cdp = not named & {"xline", "iline"} and (len(said) == 1 or "offset" in named)
        kind = "shots" if named & {"shot", "channel"} else "cdp" if is_cdp else "lines"
    usual = _USUAL[kind][len(said) - 1]
    takes = {key: key for key in (*usual, *(_USUAL[kind][2] if kind == "lines" else ()))}
    if kind == "shots":
        takes |= {"shot": "shot", "offset": "channel"} | ({"xline": "xline"} if len(said) == 3 else {})
    if "xline" in usual or (len(said) == 3 and kind == "shots"):
        takes["cdp"] = "xline"
    keys: dict[int, str] = {}
    for at in sorted(said, key=lambda at: takes.get(said[at]) != said[at]):
        if said[at] in takes and takes[said[at]] not in keys.values():
            keys[at] = takes[said[at]]
    left = (key for key in usual if key not in keys.values())
    return [keys.get(at) or (next(left) if at in said else None) for at in range(len(axes))]


class NewHeaders:
    """Headers from which `Survey` finds the same grid again. `axes` are the trace axes, the fastest first.

    An axis of whole numbers gives line, CDP, shot or channel numbers. One with a unit of length gives coordinates,
    and is numbered from 1. `ground` has the (x, y) of every trace, as `read_ground` gives them.
    """

    def __init__(
        self, sampling: Sampling, axes: Sequence[Axis], layout: Layout, placement: Placement, ground: Array | None
    ) -> None:
        sampling.check(layout)
        self._sampling, self._axes, self._layout, self._placement = sampling, list(axes), layout, placement
        self._keys = choose_keys(axes, placement.kind)
        self._time_scalar = 1 if layout.su else sampling.scalar()
        if self._time_scalar != 1 and not layout.revision:
            raise InputError(f"a first sample at {sampling.delay:g} ms needs the time scalar of revision=1")
        self._ground = None if ground is None else np.nan_to_num(ground.reshape(-1, 2))
        ends = [abs(end) for axis in axes if axis.si().unit == "m" for end in axis.si().limits]
        reach = max(2 * max(ends, default=0), 0 if self._ground is None else np.abs(self._ground).max())
        self._scalar = -next((scale for scale in (100, 10) if reach * scale < 2**31 - 1), 1)
        self._check_overlaps()
        for trace in 0, math.prod(axis.n for axis in axes) - 1:  # the extremes, before anything is written
            self.of(trace, 1)

    def _check_overlaps(self) -> None:
        chosen = {key: self._placement.word(key) for key in self._keys if key}
        needed = [*_SAMPLING, *([NAMED["sctrh"]] if self._time_scalar != 1 else [])]
        if self._layout.su and self._sampling.needs_floats(self._sampling.delay):
            needed += [NAMED["d1"], NAMED["f1"]]
        for key, word in chosen.items():
            for other in [*needed, *(theirs for name, theirs in chosen.items() if name != key)]:
                if word.overlaps(other):
                    raise InputError(f"{key}={word} would overwrite the word at byte {other.byte}; choose another byte")

    def file_header(self, command: str) -> Array:
        layout = self._layout
        if layout.su:
            return np.zeros(0, np.uint8)
        places = [
            f"{axis.title or key}: {key} at byte {self._placement.word(key)}"
            for axis, key in zip(self._axes, self._keys, strict=True)
            if key
        ]
        # Users' text must not be taken for a statement of depth.
        said = [SAYS_DEPTH.sub("", printable(line)) for line in (*places, *textwrap.wrap(command, 76)[:30])]
        lines = [f"Written by tlseis {__version__}", *([DEPTH_CARD] if self._sampling.depth else []), *said]
        lines += [""] * (38 - len(lines)) + [("", "SEG Y REV1", "SEG-Y_REV2.0")[layout.revision], "END TEXTUAL HEADER"]
        text = "".join(f"C{number:2} {line:76.76}" for number, line in enumerate(lines, 1))
        header = np.frombuffer(text.encode("cp037", "replace").ljust(words.FILE_HEADER_BYTES, b"\0"), np.uint8).copy()
        values = {"format": layout.code, "mfeet": 1, "trflag": 1, "rev": layout.revision}
        if layout.revision == 2:
            values |= {"byte_order": 0x01020304, "trace_count": math.prod(axis.n for axis in self._axes)}
        for word, value in values.items():
            words.put(header, word, layout.order, value)
        self._sampling.put_in_file_header(header, layout)
        return header

    def of(self, first: int, count: int) -> Array:
        """The headers of `count` traces, from trace `first` on."""
        layout, sampling, numbers = self._layout, self._sampling, first + np.arange(count)
        headers = np.zeros((count, words.TRACE_HEADER_BYTES), np.uint8)
        indices = np.unravel_index(numbers, [axis.n for axis in reversed(self._axes)])[::-1]
        values: dict[str | Word, Array | float] = {"tracl": numbers + 1, "tracr": numbers + 1}
        values["trid"] = SU_DEPTH if layout.su and sampling.depth else 1
        for word, value in (values | sampling.short_words | self._positions(numbers, indices)).items():
            with naming(f"the header word {word}"):
                words.put(headers, word, layout.order, value)
        if layout.su:
            sampling.put_su(headers, layout.order, sampling.delay, sampling.needs_floats(sampling.delay))
        else:
            words.put(headers, "delrt", layout.order, sampling.delay / words.factor(np.array(self._time_scalar)))
            words.put(headers, "sctrh", layout.order, 0 if self._time_scalar == 1 else self._time_scalar)
        for axis, key, index in zip(self._axes, self._keys, indices, strict=True):
            if key:
                with naming(f"the {axis.label or key} numbers"):
                    words.put(headers, self._placement.word(key), layout.order, _numbers(axis, key)[index])
        return headers

    def _positions(self, numbers: Array, indices: Sequence[Array]) -> dict[str | Word, Array | float]:
        """The words for offsets and coordinates, and for a trace's place within its gather."""
        found: dict[str | Word, Array | float] = {}
        metres: dict[str, Array] = {}
        is_gathered = len(self._keys) > 1 and {"xline", "iline", "cdp"} & {*self._keys}
        for axis, key, index in zip(self._axes, self._keys, indices, strict=True):
            if meaning(axis) == "offset":
                metres["offset"] = axis.si().values[index]
            elif key in _COORDINATES and axis.si().unit == "m":
                metres[_COORDINATES[key]] = axis.si().values[index]
            if is_gathered and key in ("offset", "shot", "channel"):
                found["cdpt"] = index + 1
        if "sx" in metres and "gx" in metres:
            metres.setdefault("offset", metres["gx"] - metres["sx"])
        elif "offset" in metres and "sx" in metres:
            metres["gx"] = metres["sx"] + metres["offset"]
        elif "offset" in metres and "gx" in metres:
            metres["sx"] = metres["gx"] - metres["offset"]
        if self._ground is not None:
            metres["cdpx"], metres["cdpy"] = self._ground[numbers].T
        if "offset" in metres:
            found[self._placement.word("offset")] = metres.pop("offset")
        for name, coordinates in metres.items():
            for word in self._coordinate_words(name, metres):
                found |= {word: coordinates * -self._scalar, "scalco": self._scalar, "counit": 1}
        return found

    def _coordinate_words(self, name: str, metres: dict[str, Array]) -> list[Word]:
        """SU has no words for a midpoint, and puts both ends there. A word that holds numbers is left to them."""
        if not name.startswith("cdp"):
            chosen = [NAMED[name]]
        elif self._layout.su and not self._placement.bytes.get(name):
            chosen = [] if {"sx", "gx"} & {*metres} else [NAMED[end + name[-1]] for end in "sg"]
        else:
            chosen = [self._placement.word(name)]
        taken = [self._placement.word(key) for key in self._keys if key]
        return [] if any(word.overlaps(other) for word in chosen for other in taken) else chosen


def _numbers(axis: Axis, key: str) -> Array:
    """The number of each sample of an axis. An offset is its distance."""
    is_length = axis.si().unit == "m"
    if key == "offset" and (is_length or meaning(axis) == "offset"):
        return axis.si().values
    own = not is_length and is_whole(axis.values) and np.abs(axis.values).max() < FLOAT_BITS
    return np.rint(axis.values) if own else np.arange(axis.n) + 1
