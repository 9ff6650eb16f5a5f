"""The array types of the library. Samples are float32 with time last."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float32]
Bools = NDArray[np.bool_]


def peak(*arrays: Array) -> float:
    """The largest absolute sample, or 1 if all are zero: divide by it to keep squares in float32's range."""
    return max(max(float(a.max(initial=0)), -float(a.min(initial=0))) for a in arrays) or 1.0


def ratio(numerator: Array, denominator: Array) -> Array:
    """`numerator / denominator`, and zero where the denominator is."""
    empty = denominator == 0
    return np.where(empty, 0, numerator) / np.where(empty, 1, denominator)
