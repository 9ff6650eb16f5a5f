"""Sums over the traces near each block of the grid: how trials on some traces speak for their neighbours."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.recovery.priors import smoother

_SIDE = 16
_FAR = 0.02  # the weight of the whole grid's mean, which serves blocks that have no trial nearby


class Blocks:
    """Squares of the grid (lines, traces), counted in one number."""

    def __init__(self, grid: tuple[int, ...]) -> None:
        self._shape = (-(-grid[0] // _SIDE), -(-grid[1] // _SIDE))
        self.count = self._shape[0] * self._shape[1]

    def of(self, chosen: Bools) -> Array:
        """The block of each chosen trace. The last two axes of `chosen` are the grid."""
        *_, line, trace = np.nonzero(chosen)
        return np.asarray(line // _SIDE * self._shape[1] + trace // _SIDE)

    def spread(self, sums: Array, width: float) -> Array:
        """A Gaussian mean, `width` blocks wide, over the first axis."""
        down, across = (smoother(count, width) for count in self._shape)
        near = down @ (across @ sums.reshape(*self._shape, -1)).reshape(len(down), -1)
        return np.asarray(near.reshape(sums.shape) + np.float32(_FAR) * sums.mean(axis=0))
