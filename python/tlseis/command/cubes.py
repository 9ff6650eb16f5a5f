"""Drives a method over 3-D volumes in overlapping tiles, when its outputs have the shape of its inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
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


def blend_tiles(
    work: Callable[..., Any],
    groups: Sequence[Sequence[Volume]],
    wanted: Sequence[bool],
    par: Parameters,
    side: int | None,
) -> Iterator[list[Volume | None]]:
    """For each group of cubes, the `wanted` items of the results of `work` on its tiles, blended into cubes."""
    shape = groups[0][0].shape
    tiles = plan_tiles(shape, side)
    tasks = (tuple(cube[tile] for cube in group) for group in groups for tile in tiles)
    for index, results in enumerate(map_gathers(work, tasks, len(groups) * len(tiles), par, unit="tile")):
        if index % len(tiles) == 0:
            mosaics = [Mosaic(Volume(shape)) if keep else None for keep in wanted]
        for mosaic, block in zip(mosaics, results, strict=True):
            if mosaic:
                mosaic.add(tiles[index % len(tiles)], block)
        if (index + 1) % len(tiles) == 0:
            yield [mosaic.volume if mosaic else None for mosaic in mosaics]


def for_each_tile(
    work: Callable[..., Any], inputs: Sequence[Reader], outputs: Sequence[Writer | None], par: Parameters, side: int
) -> None:
    """Call `work` with one tile of every input, and blend one item of its result into every output."""
    plan_tiles(inputs[0].gather_shape(3), side)  # a bad tile= is refused before anything is read
    groups = list(zip(*(spool(survey).split(inputs[0].count(3)) for survey in inputs), strict=True))
    for volumes in blend_tiles(work, groups, [output is not None for output in outputs], par, side):
        for output, volume in zip(outputs, volumes, strict=True):
            if output and volume:
                volume.write_to(output)
