"""The words of SEG-Y headers. Bytes count from 1, as in the standard, and names are those of Seismic Unix."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from segyio.su import words as _names

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.formats.segy.samples import from_ibm, to_ibm

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
SCALARS = [sign * 10**power for sign in (1, -1) for power in range(5)]

_SPELLINGS = {
    "i1": "1 int8", "i2": "2 int16 short", "i4": "4 int32 int", "i8": "8 int64",
    "u1": "uint8", "u2": "uint16", "u4": "uint32",
    "f4": "float32 float ieee", "f8": "float64 double", "ibm": "",
}  # fmt: skip
_KINDS = {name: kind for kind, names in _SPELLINGS.items() for name in (kind, *names.split())}


class Word(NamedTuple):
    """A word's first byte, and its type as NumPy spells it, or "ibm"."""

    byte: int
    kind: str

    @property
    def width(self) -> int:
        return 4 if self.kind == "ibm" else int(self.kind[1])

    @property
    def place(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + self.width)

    def overlaps(self, other: Word) -> bool:
        return self.byte < other.byte + other.width and other.byte < self.byte + self.width

    def __str__(self) -> str:
        return str(self.byte) if self == standard(self.byte) else f"{self.byte}:{self.kind}"


BYTE: dict[str, int] = {name: byte for name, byte in vars(_names).items() if isinstance(byte, int)}
_STARTS = sorted({*BYTE.values(), TRACE_HEADER_BYTES + 1})
_SHORT = {start for start, following in itertools.pairwise(_STARTS) if following - start == 2}


def standard(byte: int) -> Word:
    """A word has two bytes where the standard says so, and four anywhere else."""
    return Word(byte, "i2" if byte in _SHORT or byte == TRACE_HEADER_BYTES - 1 else "i4")


def _extension(byte: int, kind: str) -> Word:
    return Word(TRACE_HEADER_BYTES + byte, kind)


NAMED = {name: standard(byte) for name, byte in BYTE.items()} | {
    "ns": Word(115, "u2"), "dt": Word(117, "u2"), "hdt": Word(3217, "u2"), "hns": Word(3221, "u2"),
    "rev": Word(3501, "u1"), "revmin": Word(3502, "u1"),
    # Seismic Unix
    "d1": Word(181, "f4"), "f1": Word(185, "f4"),
    # Revision 2. Revision 2.1 keeps only the first half of `extra_headers`.
    "exthns": Word(3269, "i4"), "exthdt": Word(3273, "f8"), "byte_order": Word(3297, "u4"),
    "extra_headers": Word(3507, "i4"), "extra_headers_21": Word(3507, "i2"),
    "trace_count": Word(3513, "u8"), "first_trace": Word(3521, "u8"), "trailers": Word(3529, "i4"),
    # Its trace header extension 1, which follows the standard header.
    "ext_fldr": _extension(17, "i8"), "ext_cdp": _extension(25, "i8"),
    "ext_sx": _extension(97, "f8"), "ext_sy": _extension(105, "f8"),
    "ext_gx": _extension(113, "f8"), "ext_gy": _extension(121, "f8"), "ext_offset": _extension(129, "f8"),
    "ext_ns": _extension(137, "u4"), "ext_dt": _extension(145, "f8"), "ext_headers": _extension(157, "u2"),
    "ext_cdpx": _extension(161, "f8"), "ext_cdpy": _extension(169, "f8"),
}  # fmt: skip


def get(headers: Array, word: str | Word, order: str) -> Array:
    """One word of each header. Headers are bytes along the last axis, and `order` is "<" or ">"."""
    word = NAMED[word] if isinstance(word, str) else word
    kind = "u4" if word.kind == "ibm" else word.kind
    values = headers[..., word.place].view(order + kind)[..., 0].astype(kind)
    return from_ibm(values.reshape(-1)).reshape(values.shape) if word.kind == "ibm" else values


def put(headers: Array, word: str | Word, order: str, values: Array | float) -> None:
    """Set one word of each header, to the nearest value that it holds. A value beyond its range is refused."""
    word = NAMED[word] if isinstance(word, str) else word
    numbers = np.asarray(values)
    if word.kind == "ibm":
        stored = np.asarray(to_ibm(numbers.astype(np.float32)), order + "u4")
    else:
        if word.kind[0] in "iu":
            numbers = np.floor(numbers + 0.5) if numbers.dtype.kind == "f" else numbers
            _check_range(word, numbers)
        stored = np.asarray(numbers).astype(order + word.kind)
    headers[..., word.place] = stored[..., None].view(np.uint8)


def _check_range(word: Word, numbers: Array) -> None:
    limits = np.iinfo(word.kind)
    for value in numbers.min(initial=0).item(), numbers.max(initial=0).item():
        if not limits.min <= value <= limits.max:
            raise InputError(
                f"{value:.0f} does not fit the {word.width}-byte word at byte {word.byte} ({limits.min} to "
                f"{limits.max}); choose another byte, or a wider word such as {word.byte}:i{min(2 * word.width, 8)}"
            )


def parse(key: str, value: str | int) -> Word:
    """The trace header word that a user gave as a byte or a name, with or without a type after a colon."""
    place, _, spelled = (part.strip() for part in str(value).lower().partition(":"))
    word = standard(int(place) if place.isdecimal() and len(place) < 9 else BYTE.get(place, 0))
    if has_type(value):
        if spelled not in _KINDS:
            raise InputError(f"{key}={value} has an unknown type; after the colon give one of {', '.join(_SPELLINGS)}")
        word = Word(word.byte, _KINDS[spelled])
    if word.byte < 1 or word.place.stop > TRACE_HEADER_BYTES:
        raise InputError(
            f"{key}={value} is not in a trace header; give a byte from 1 to 237 or a name such as cdp, "
            "and a type if need be, as in 189:i2"
        )
    return word


def has_type(value: str | int | None) -> bool:
    return ":" in str(value)


def factor(scalars: Array) -> Array:
    """What a SEG-Y scalar multiplies by: a negative one divides, and zero counts as one."""
    size = np.maximum(np.abs(scalars.astype(np.float64)), 1)
    return np.where(scalars < 0, 1 / size, size)


def time_factor(scalars: Array) -> Array:
    """`factor`, for the time scalar: anything but a power of ten is some other use of its bytes."""
    return factor(np.where(np.isin(scalars, SCALARS), scalars, 1))
