"""Arrays laid out in memory as the finite-difference kernels need them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array, Floats

ALIGNMENT = 16  # samples in a cache line
_VECTOR = 8  # samples in the narrower of the two vector widths that the compiler uses
_PAGE = 1024
_allocations = itertools.count()


def whole_vectors(length: int) -> int:
    return _VECTOR * math.ceil(length / _VECTOR)


def zeros(shape: Sequence[int]) -> Floats:
    """An array that starts on a cache line, as the generated code assumes.

    Successive arrays start on different lines of a page, or dozens of fields would compete for one cache set.
    """
    size = math.prod(shape)
    space = np.zeros(size + _PAGE, np.float32)
    start = (7 * ALIGNMENT * next(_allocations) - space.ctypes.data // space.itemsize) % _PAGE
    return space[start : start + size].reshape(shape)


def aligned(values: Array) -> Floats:
    """`values` as the generated code needs them: themselves if they already are, else a copy."""
    if values.dtype == np.float32 and values.flags.c_contiguous and values.ctypes.data % (4 * ALIGNMENT) == 0:
        return values
    copy = zeros(values.shape)
    copy[...] = values
    return copy
