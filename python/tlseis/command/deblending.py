"""Drives deblending over whole files: one receiver at a time, or overlapping runs of receivers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from tlseis.command.gathers import for_each_gather, map_gathers
from tlseis.command.par import Parameters
from tlseis.core.arrays import Floats
from tlseis.core.checks import one_of
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.loop.tiles import TEAM, Mosaic, plan_runs
from tlseis.loop.volume import Volume

Separate = Callable[..., list[Floats]]


def _work(separate: Separate, *records: Floats) -> tuple[Floats, ...]:
    """The surveys, and then their difference if they are two. Beside a dead receiver there is no change."""
    surveys = separate(*records)
    alive = all(record.any() for record in records)
    return (*surveys, *((later - surveys[0]) * alive for later in surveys[1:]))


def deblend_files(
    separate: Separate,
    records: Sequence[Reader],
    outputs: Sequence[Writer | None],
    grid: tuple[int, int],
    par: Parameters,
    ndim: int,
) -> None:
    """`outputs` are one for each of `records`, and then one for the difference if those are two."""
    one_of("ndim", ndim, (2, 3))
    work = partial(_work, separate)
    receivers = records[0].gather_shape()[0]
    if ndim == 2 or receivers == 1:
        for_each_gather(work, records, outputs, par, ndim=1, unit="receiver")
        return
    runs, lines = plan_runs((receivers, *grid)), records[0].count()
    for _ in range(lines):
        sources = [
            Volume.of((file.take((1, file.shape[-1])) for _ in range(receivers)), (receivers, 1, file.shape[-1]))
            for file in records
        ]
        mosaics = [Mosaic(Volume((receivers, *grid))) if output else None for output in outputs]
        tasks = (tuple(source[run[0], :][:, 0] for source in sources) for run in runs)
        for index, results in enumerate(map_gathers(work, tasks, len(runs), par, unit="tile", team=TEAM)):
            for mosaic, block in zip(mosaics, results, strict=True):
                if mosaic:
                    mosaic.add(runs[index], block)
        for output, mosaic in zip(outputs, mosaics, strict=True):
            if output and mosaic:
                mosaic.volume.write_to(output)
