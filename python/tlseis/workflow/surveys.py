"""A baseline and its monitors on one grid."""

from __future__ import annotations

from dataclasses import dataclass

from tlseis.core.arrays import Bools
from tlseis.loop.tiles import Tile
from tlseis.loop.volume import Volume


@dataclass(frozen=True)
class Surveys:
    """Volumes of (lines, traces, samples), the baseline first, all zero outside `area`.

    `live` is (surveys, lines, traces). The other traces within the area are holes, and are zero too.
    """

    volumes: tuple[Volume, ...]
    area: Bools
    live: Bools

    @property
    def baseline(self) -> Volume:
        return self.volumes[0]

    @property
    def monitors(self) -> tuple[Volume, ...]:
        return self.volumes[1:]

    @property
    def shared(self) -> float:
        """The least share of the area that the baseline and a monitor both recorded."""
        return min(float((self.live[0] & live)[self.area].mean()) for live in self.live[1:])

    def excerpt(self, tile: Tile, date: int) -> Surveys:
        """A copy of one tile of the baseline and of the monitor numbered `date` from zero."""
        blocks = self.baseline[tile], self.monitors[date][tile]
        volumes = tuple(Volume.of(block, block.shape) for block in blocks)
        return Surveys(volumes, self.area[tile], self.live[[0, date + 1]][:, *tile])
