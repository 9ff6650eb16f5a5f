"""Passes of the gather loop over scratch volumes, a line or a tile at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from tlseis.loop.gathers import Loop
from tlseis.loop.tiles import OVERLAP, TEAM, Mosaic, Tile, plan_tiles
from tlseis.loop.volume import Volume

_STRIP_SAMPLES = 2**20


@dataclass(frozen=True)
class Passes:
    """In a `volume` neighbouring lines belong together; else each line is a gather. `side` is a tile's, in traces."""

    loop: Loop
    volume: bool
    side: int

    def _strips(self, shape: tuple[int, ...]) -> list[Tile]:
        """Single lines, cut only where one is too long to hold."""
        spans = [span for _, span in plan_tiles((1, *shape[1:]), max(_STRIP_SAMPLES // shape[2], 16 * OVERLAP))]
        return [(slice(line, line + 1), span) for line in range(shape[0]) for span in spans]

    def blend(
        self, work: Callable[..., Any], inputs: Sequence[Any], count: int, *, tiled: bool = False
    ) -> list[Volume]:
        """The `count` volumes that `work` makes of blocks of the inputs, blended where the blocks overlap.

        Blocks are `tiled` across lines, or are single lines. The first input is a volume, and
        each is cut as `input[lines, traces]`.
        """
        shape = inputs[0].shape
        tiles = plan_tiles(shape, self.side) if tiled else self._strips(shape)
        tasks = (tuple(source[tile] for source in inputs) for tile in tiles)
        mosaics = [Mosaic(Volume(shape)) for _ in range(count)]
        unit, team = ("tile", TEAM) if tiled else (self._unit, 1)
        results = self.loop.map(work, tasks, len(tiles), unit=unit, team=team)
        overlapping = len(tiles) > (1 if tiled else shape[0])
        for blocks, tile in zip(results, tiles, strict=True):
            for mosaic, block in zip(mosaics, blocks, strict=True):
                if overlapping:
                    mosaic.add(tile, block)
                else:
                    mosaic.volume[tile] = block
        return [mosaic.volume for mosaic in mosaics]

    def lines(self, work: Callable[..., Any], inputs: Sequence[Volume]) -> Iterator[Any]:
        """`work` of each whole line of the inputs."""
        tasks = zip(*(volume.lines() for volume in inputs), strict=True)
        return self.loop.map(work, tasks, inputs[0].shape[0], unit=self._unit)

    @property
    def _unit(self) -> str:
        return "line" if self.volume else "gather"
