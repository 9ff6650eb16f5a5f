"""SEG-Y's sample formats, to and from float32."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Floats

IBM, IEEE = 1, 5
TYPES = {
    1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1",
    9: "i8", 10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1",
}  # fmt: skip
NAMES = {
    1: "ibm", 2: "int32", 3: "int16", 5: "ieee", 6: "double", 7: "int24", 8: "int8",
    9: "int64", 10: "uint32", 11: "uint16", 12: "uint64", 15: "uint24", 16: "uint8",
}  # fmt: skip
FLOATING = (IBM, IEEE, 6)


def width(code: int) -> int:
    return int(TYPES[code][1])


def decode(raw: Array, code: int, order: str) -> Floats:
    """The samples in rows of bytes. What float32 cannot hold becomes infinity."""
    if width(code) == 3:
        wide = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
        wide[..., :3] = raw.reshape(*wide.shape[:2], 3)[..., :: 1 if order == ">" else -1]
        return np.asarray(wide.view(f">{TYPES[code][0]}4")[..., 0] >> 8, np.float32)
    stored = raw.view(order + TYPES[code])
    if code == IBM:
        return from_ibm(stored.astype(np.uint32))
    with np.errstate(over="ignore", invalid="ignore"):
        return stored.astype(np.float32)


def encode(samples: Floats, code: int, order: str) -> Array:
    """Rows of bytes in one of the `FLOATING` formats."""
    return np.ascontiguousarray(to_ibm(samples) if code == IBM else samples, order + TYPES[code]).view(np.uint8)


def from_ibm(bits: Array) -> Floats:
    """A sign, a power of 16 in excess 64, and a 24-bit fraction that need not be normalised. `bits` is overwritten.

    The top byte alone, taken as an IEEE float, is the signed square root of that power but for a constant. Two
    multiplications by it are exact, and leave float32's range only where the value does.
    """
    values: Floats = (bits & np.uint32(0x00FFFFFF)).view(np.int32).astype(np.float32)
    values *= np.float32(2.0**-26)
    with np.errstate(over="ignore", under="ignore"):
        for mask in 0xFF000000, 0x7F000000:
            bits &= np.uint32(mask)
            values *= bits.view(np.float32)
    return values


def to_ibm(samples: Floats) -> Array:
    """The normalised words. segyio encodes only into files that it opens."""
    fraction, power = np.frexp(np.abs(samples))
    sixteens = -(-power // 4)
    mantissa = np.rint(np.ldexp(fraction, 24 + power - 4 * sixteens)).astype(np.uint32)
    bits = (samples < 0).astype(np.uint32) << 31 | (sixteens + 64).astype(np.uint32) << 24 | mantissa
    return np.where(samples == 0, np.uint32(0), bits)
