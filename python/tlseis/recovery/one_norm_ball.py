"""The one-norm as spgl1 needs it: the norm, its dual, and the projection onto its ball.

spgl1's own projection sorts every coefficient at every step, which takes longer than the transforms.
"""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array


class OneNorm:
    """The sum of the magnitudes in a float32 vector. With `paired`, each two floats are one complex number."""

    def __init__(self, paired: bool) -> None:
        self._kind = np.complex64 if paired else np.float32

    def _numbers(self, vector: Array) -> Array:
        return np.ascontiguousarray(vector, np.float32).view(self._kind)

    def primal(self, vector: Array, _weights: object) -> float:
        return float(np.abs(self._numbers(vector)).sum())

    def dual(self, vector: Array, _weights: object) -> float:
        return float(np.abs(self._numbers(vector)).max())

    def project(self, vector: Array, _weights: object, radius: float) -> Array:
        """The nearest vector whose norm is at most `radius`: every magnitude less one threshold."""
        numbers = self._numbers(vector)
        sizes = np.abs(numbers)
        threshold = _threshold(sizes, float(radius))
        if threshold <= 0:
            return numbers.view(np.float32)
        np.maximum(sizes, threshold, out=sizes)
        return np.asarray(numbers * (1 - threshold / sizes)).view(np.float32)


def _threshold(sizes: Array, radius: float) -> float:
    """Michelot's (1986) iteration: a guess from a superset of the survivors is never too high."""
    while True:
        threshold = (float(sizes.sum(dtype=np.float64)) - radius) / sizes.size
        kept = sizes > threshold
        if np.count_nonzero(kept) in (0, sizes.size):
            return threshold
        sizes = np.compress(kept, sizes)
