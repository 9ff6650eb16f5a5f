"""The family of known changes that the planted test uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Floats


class Shape(NamedTuple):
    """A reflection `width` traces wide at half its height, which dips by `dip` periods a trace."""

    name: str
    width: int
    dip: float = 0.0

    def event(self, across: Array, down: Array) -> Floats:
        """Its Ricker wavelet of peak 1, `across` traces and `down` periods from its middle."""
        edge = min(self.width / 2, 8)
        height = np.sin(np.pi / 2 * np.clip((self.width / 2 - np.abs(across)) / edge + 0.5, 0, 1)) ** 2
        squared = (np.pi * (down - self.dip * across)) ** 2
        return np.asarray(np.where(squared < 25, height * (1 - 2 * squared) * np.exp(-squared), 0), np.float32)


BROAD, NARROW, DIPPING = SHAPES = Shape("broad", 48), Shape("narrow", 6), Shape("dipping", 32, 1 / 12)
STRENGTHS = (3.0, 12.0, 6.0)
"""Peaks over the rms of the noise, in the order in which they are planted where room is short."""
