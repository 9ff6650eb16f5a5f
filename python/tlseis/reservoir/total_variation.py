"""A change that is sparse and has few edges: reweighted one-norms of it and of its differences, by ADMM."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Floats
from tlseis.reservoir.spectral import Spectral

_RELAXATION = 1.7
_CONVEX_SHARE = 0.15
"""The share of the iterations that run before the weights first follow the result."""
_REWEIGHT_EVERY = 5
_MOST_RELIEF = 10.0
"""No weight falls by more than this factor. With more, a strong change rings where the wavelet is not exact."""


@dataclass(frozen=True, eq=False)
class Penalty:
    """`weight` times the size of the differences along `axis`, or with None of the values.

    The weight halves where their mean size over `window` reaches `knee`, so that what is well above the
    noise keeps its amplitude. `stiffness` is ADMM's rho, which sets only the speed. With a `growth`
    above 1, the weight on what stays faint rises by that factor as the iterations go on, and falls away more
    steeply above the knee: that clears the halo of the other sign which missing low frequencies leave.
    """

    axis: int | None
    weight: Array | float
    knee: Array | float
    window: tuple[int, int, int]
    stiffness: float
    growth: float = 1.0


class _Split:
    """ADMM's copy of one penalised quantity, and its scaled multiplier."""

    def __init__(self, penalty: Penalty, shape: tuple[int, ...]) -> None:
        self.penalty = penalty
        self.copy, self.multiplier = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        self.restart(1.0)

    def restart(self, scale: float) -> None:
        self.full = self.threshold = np.asarray(scale * self.penalty.weight / self.penalty.stiffness, np.float32)

    def _along(self, array: Floats) -> Floats:
        return np.moveaxis(array, self.penalty.axis or 0, 0)

    def pull(self, total: Floats, scratch: Floats) -> None:
        """Add this term's share of the right-hand side to `total`."""
        np.subtract(self.copy, self.multiplier, out=scratch)
        scratch *= np.float32(self.penalty.stiffness)
        if self.penalty.axis is None:
            total += scratch
            return
        total -= scratch
        target, source = self._along(total), self._along(scratch)
        target[1:] += source[:-1]
        if self.penalty.axis == 2:
            target[0] += source[-1]

    def update(self, model: Floats, scratch: Floats) -> None:
        if self.penalty.axis is None:
            scratch[...] = model
        else:
            target, source = self._along(scratch), self._along(model)
            np.subtract(source[1:], source[:-1], out=target[:-1])
            target[-1] = source[0] - source[-1] if self.penalty.axis == 2 else 0  # time wraps, as its FFT does
        scratch *= np.float32(_RELAXATION)
        self.copy *= np.float32(1 - _RELAXATION)
        self.copy += scratch
        self.copy += self.multiplier
        np.minimum(self.copy, self.threshold, out=self.multiplier)
        np.maximum(self.multiplier, np.negative(self.threshold, out=scratch), out=self.multiplier)
        self.copy -= self.multiplier

    def reweight(self, progress: float) -> None:
        penalty = self.penalty
        size = ndimage.uniform_filter(np.abs(self.copy), np.minimum(penalty.window, self.copy.shape))
        size /= penalty.knee
        relief = penalty.growth**-progress + size**2 if penalty.growth > 1 else 1 + size
        self.threshold = np.asarray(self.full / np.minimum(relief, _MOST_RELIEF), np.float32)


class Solver:
    """Minimises m' H m / 2 - m' `matched` plus the penalties, where H is `precision` in the `Spectral` frame."""

    def __init__(self, matched: Floats, precision: Array, penalties: list[Penalty]) -> None:
        self._matched, self._frame = matched, Spectral(matched.shape)
        diagonal = precision.astype(np.float32)
        for penalty in penalties:
            roughness = 1.0 if penalty.axis is None else 4 * np.sin(np.pi * self._frame.cycles[penalty.axis]) ** 2
            diagonal += penalty.stiffness * roughness
        self._inverse = 1 / diagonal
        self._splits = [_Split(penalty, matched.shape) for penalty in penalties]

    def run(self, niter: int, scale: float = 1.0) -> Floats:
        """Go on from the last result, with the weights multiplied by `scale`."""
        model, scratch = np.zeros_like(self._matched), np.empty_like(self._matched)
        for split in self._splits:
            split.restart(scale)
        for iteration in range(niter):
            model[...] = self._matched
            for split in self._splits:
                split.pull(model, scratch)
            coefficients = self._frame.forward(model)
            coefficients *= self._inverse
            model = self._frame.inverse(coefficients)
            for split in self._splits:
                if iteration >= _CONVEX_SHARE * niter and iteration % _REWEIGHT_EVERY == 0:
                    split.reweight(min(2 * (iteration / niter - _CONVEX_SHARE), 1))
                split.update(model, scratch)
        return model
