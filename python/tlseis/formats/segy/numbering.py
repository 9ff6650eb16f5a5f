"""The line, CDP, shot and channel numbers of a file's traces, from header words whose type may be left open."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy import words
from tlseis.formats.segy.options import NUMBERS, Placement
from tlseis.formats.segy.tape import Tape, brief
from tlseis.formats.segy.words import NAMED, TRACE_HEADER_BYTES, Word

FLOAT_BITS = 2**24  # line numbers are below this, and floats read as integers are above it
_FREE_BYTES = 181  # from here on revision 0 assigned nothing, so old files keep to no width
_EXTENDED = {NAMED[name]: f"ext_{name}" for name in ("fldr", "cdp", "offset")}
_OTHERS = ("fldr", "tracr", "cdpt")


class Numbers(NamedTuple):
    """A word, and its value in every trace."""

    word: Word
    values: Array


def wanted(placement: Placement) -> set[str | Word]:
    """What `read_numbers` needs of the headers."""
    return {*(_scanned(placement, key) for key in NUMBERS), *(NAMED[name] for name in _OTHERS), *_EXTENDED.values()}


def _scanned(placement: Placement, key: str) -> Word:
    """The word itself, or all four bytes if they may be read in more than one way."""
    word = placement.word(key)
    settled = placement.has_type(key) or 2 in placement.gaps(key) or word.byte + 3 > TRACE_HEADER_BYTES
    return word if settled else Word(word.byte, "i4")


def read_numbers(tape: Tape, seismic: Bools, placement: Placement) -> dict[str, Numbers]:
    """The numbers of each key of `NUMBERS`, and of the words that old files use in their place."""
    found = {name: Numbers(NAMED[name], tape.headers[NAMED[name]]) for name in _OTHERS}
    for key in NUMBERS:
        word = _scanned(placement, key)
        values = tape.headers[word]
        # SU keeps floats of its own from byte 181 on.
        is_ours = placement.bytes.get(key) or not (tape.layout.su and word.byte >= _FREE_BYTES)
        if word.kind == "i4" and not placement.has_type(key) and is_ours:
            distinct = np.unique(values[seismic]) if values.strides[0] else values[:1]
            word = Word(word.byte, _likely_kind(distinct, tape.layout.order, placement, key))
            values = _retyped(values, word.kind, tape.layout.order)
            if word != placement.word(key) and distinct.any() and (placement.bytes.get(key) or len(distinct) > 1):
                warn(f"{key}={word.byte} is read as {word.byte}:{word.kind}; a type after the colon overrides")
        if word in _EXTENDED and brief(extended := tape.headers[_EXTENDED[word]])[0].any():
            values = np.where(extended != 0, extended, values)
        found[key] = Numbers(word, _whole(values, seismic, key, word))
    return found


def _retyped(values: Array, kind: str, order: str) -> Array:
    """The bytes of four-byte integers, read as another kind of word."""
    if kind == "i4":
        return values
    raw = brief(values)[0].astype(order + "i4")[:, None].view(np.uint8)
    return np.broadcast_to(words.get(raw, Word(1, kind), order), len(values))


def _likely_kind(distinct: Array, order: str, placement: Placement, key: str) -> str:
    """The type under which the values of four bytes look like numbering."""
    usual, given, gaps = placement.word(key), bool(placement.bytes.get(key)), placement.gaps(key)
    size = np.abs(distinct.astype(np.int64))
    if not size.any():
        return usual.kind
    for kind in ("f4", "ibm") if size[size > 0].min() >= FLOAT_BITS else ():
        floats = _retyped(distinct, kind, order)
        in_range = (distinct == 0) | ((np.abs(floats) >= 1) & (np.abs(floats) < FLOAT_BITS))
        if in_range.all() and (key == "offset" or not (floats % 1).any()) and (usual.width == 4 or 4 in map(abs, gaps)):
            return kind
    if not (distinct % 2**16).any() and order == ">":
        return "i2"
    if not given:
        return usual.kind
    first = _retyped(distinct, "i2", order)
    if not first.any():
        return "i4"
    if -2 in gaps or (order == ">" and len(distinct) > 1 and not np.ptp(distinct % 2**16)):
        return "i2"
    if usual.width == 2:
        should_vary = key in ("cdp", "xline", "channel") and len(distinct) > 1
        is_half = 4 in map(abs, gaps) or (should_vary and not np.ptp(first))
        return "i4" if usual.byte >= _FREE_BYTES and is_half and size.max() < FLOAT_BITS else "i2"
    # Two words that vary side by side leave their joint values far too sparse for an axis.
    steps = np.diff(distinct.astype(np.int64))
    sparse = len(steps) > 0 and steps.sum() > 1000 * len(distinct) * np.gcd.reduce(steps)
    return "i2" if sparse and usual.byte >= _FREE_BYTES and size.max() >= 2**16 and np.ptp(first) else "i4"


def _whole(values: Array, seismic: Bools, key: str, word: Word) -> Array:
    """Offsets are rounded, as the standard word holds them. Any other fraction is a wrong type."""
    if values.dtype.kind == "i" and values.itemsize <= 4:
        return values
    with np.errstate(invalid="ignore"):
        rounded = np.floor(values.astype(np.float64) + 0.5)
        good = (np.abs(rounded) < 2**53) & ((np.abs(rounded - values) < 1e-3) | (key == "offset"))
    if not good[seismic].all():
        trace = int(np.flatnonzero(seismic & ~good)[0])
        raise InputError(f"{key}={word} gives {values[trace]:g} in trace {trace + 1}; give another byte or type")
    return np.where(good, rounded, 0).astype(np.int64)
