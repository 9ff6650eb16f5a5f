"""SEG-Y's sample formats, to and from float32."""

from __future__ import annotations

import numpy as np
import segyio._segyio  # segyio.tools.native needs it loaded, which only opening a file would do

from tlseis.core.arrays import Array, Floats

IBM, IEEE = 1, 5
TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}
FLOATING = (IBM, IEEE, 6)


def decode(raw: Array, code: int, order: str) -> Floats:
    """The samples in rows of bytes."""
    stored = np.ascontiguousarray(raw).view(order + TYPES[code])
    if code == IBM:
        return np.asarray(segyio.tools.native(stored.astype(">u4"), IBM, copy=False))
    with np.errstate(over="ignore", invalid="ignore"):
        return stored.astype(np.float32)


def encode(samples: Floats, code: int, order: str) -> Array:
    """Rows of bytes in one of the `FLOATING` formats."""
    return np.ascontiguousarray(_ibm_bits(samples) if code == IBM else samples, order + TYPES[code]).view(np.uint8)


def _ibm_bits(samples: Floats) -> Array:
    """A sign, a power of 16 in excess 64, and a 24-bit fraction. segyio encodes only into files that it opens."""
    fraction, power = np.frexp(np.abs(samples))
    sixteens = -(-power // 4)
    mantissa = np.rint(np.ldexp(fraction, 24 + power - 4 * sixteens)).astype(np.uint32)
    bits = (samples < 0).astype(np.uint32) << 31 | (sixteens + 64).astype(np.uint32) << 24 | mantissa
    return np.where(samples == 0, np.uint32(0), bits)
