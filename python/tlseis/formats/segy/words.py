"""The words of SEG-Y headers. Bytes count from 1, as in the standard, and names are those of Seismic Unix."""

from __future__ import annotations

import itertools

import numpy as np
from segyio.su import words as _names

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240
SCALARS = [sign * 10**power for sign in (1, -1) for power in range(5)]

BYTE: dict[str, int] = {name: byte for name, byte in vars(_names).items() if isinstance(byte, int)}
_STARTS = sorted({*BYTE.values(), TRACE_HEADER_BYTES + 1})
_SHORT = {start for start, following in itertools.pairwise(_STARTS) if following - start == 2}


def _place(word: str | int, order: str) -> tuple[slice, np.dtype[np.signedinteger]]:
    """A word has two bytes where the standard says so, and four anywhere else."""
    byte = BYTE[word] if isinstance(word, str) else word
    kind = np.dtype(f"{order}i{2 if byte in _SHORT or byte == TRACE_HEADER_BYTES - 1 else 4}")
    return slice(byte - 1, byte - 1 + kind.itemsize), kind


def get(headers: Array, word: str | int, order: str) -> Array:
    """One word of each header. Headers are bytes along the last axis, and `order` is "<" or ">"."""
    place, kind = _place(word, order)
    return np.ascontiguousarray(headers[..., place]).view(kind)[..., 0].astype(kind.newbyteorder("="))


def put(headers: Array, word: str | int, order: str, values: Array | int) -> None:
    place, kind = _place(word, order)
    headers[..., place] = np.asarray(values).astype(kind)[..., None].view(np.uint8)


def byte_of(key: str, value: str | int) -> int:
    """The first byte of the trace header word that a user gave as a number or a name."""
    text = str(value).strip().lower()
    byte = int(text) if text.isdecimal() and len(text) < 9 else BYTE.get(text, 0)
    if not 1 <= byte <= TRACE_HEADER_BYTES - 3 and byte != TRACE_HEADER_BYTES - 1:
        raise InputError(f"{key}={value} is not in a trace header; give a byte from 1 to 237, or a name such as cdp")
    return byte


def factor(scalars: Array) -> Array:
    """What a SEG-Y scalar multiplies by: a negative one divides, and zero counts as one."""
    size = np.maximum(np.abs(scalars.astype(np.float64)), 1)
    return np.where(scalars < 0, 1 / size, size)
