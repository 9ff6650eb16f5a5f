"""Drives a method over 3-D volumes in overlapping tiles, when its outputs have the shape of its inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from tlseis.command.gathers import map_gathers
from tlseis.command.par import Parameters
from tlseis.command.program import stop_if_dry_run
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.loop.tiles import Mosaic, plan_tiles
from tlseis.loop.volume import Volume


def spool(survey: Reader) -> Volume:
    """All gathers of a file or a pipe, in a scratch file that can be read again and in any order."""
    stop_if_dry_run()
    return Volume.of(survey.gathers(), (survey.count(), *survey.gather_shape()))


def for_each_tile(
    work: Callable[..., Any], inputs: Sequence[Reader], outputs: Sequence[Writer | None], par: Parameters, side: int
) -> None:
    """Call `work` with one tile of every input, and blend one item of its result into every output."""
    cubes, tiles = inputs[0].count(3), plan_tiles(inputs[0].gather_shape(3), side)
    sources = [spool(survey) for survey in inputs]
    volumes = [Volume(sources[0].shape) if output else None for output in outputs]
    parts = [iter(volume.split(cubes)) if volume else None for volume in volumes]
    groups = zip(*(source.split(cubes) for source in sources), strict=True)
    tasks = (tuple(cube[tile] for cube in group) for group in groups for tile in tiles)
    for index, results in enumerate(map_gathers(work, tasks, cubes * len(tiles), par, unit="tile")):
        if index % len(tiles) == 0:
            mosaics = [Mosaic(next(part)) if part else None for part in parts]
        for mosaic, block in zip(mosaics, results, strict=True):
            if mosaic:
                mosaic.add(tiles[index % len(tiles)], block)
    for output, volume in zip(outputs, volumes, strict=True):
        if output and volume:
            volume.write_to(output)
