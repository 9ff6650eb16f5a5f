"""The gather loop of the running program, set up from its keys."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from tlseis.command import program
from tlseis.command.par import Parameters
from tlseis.core.errors import InputError
from tlseis.core.memory import tasks_that_fit
from tlseis.core.parallel import set_threads
from tlseis.formats.rsf.reader import Reader
from tlseis.loop.gathers import Loop, count_jobs
from tlseis.loop.volume import Sink
from tlseis.loop.workers import Workers

if TYPE_CHECKING:
    from tlseis.loop.checkpoint import Journal


def for_each_gather(
    work: Callable[..., Any],
    inputs: Sequence[Reader | Iterable[Any] | None],
    outputs: Sequence[Sink | None],
    par: Parameters,
    *,
    ndim: int = 2,
    count: int | None = None,
    unit: str = "gather",
) -> None:
    """Call `work` with one item of every input, and write one item of its result to every output.

    An RSF input gives gathers of `ndim` axes, and None gives None. An output that is None is skipped.
    Where no input is an RSF file, `count` says how many items there are.
    """
    if count is None:
        count = next(source.count(ndim) for source in inputs if isinstance(source, Reader))
    streams = [
        itertools.repeat(None) if source is None else source.gathers(ndim) if isinstance(source, Reader) else source
        for source in inputs
    ]
    for result in map_gathers(work, zip(*streams, strict=False), count, par, unit=unit):
        for output, samples in zip(outputs, result if isinstance(result, tuple) else (result,), strict=True):
            if output is not None:
                output.write(samples)


def map_gathers(
    work: Callable[..., Any],
    tasks: Iterable[tuple[Any, ...]],
    count: int,
    par: Parameters,
    *,
    unit: str = "gather",
    team: int = 1,
    fork: bool = False,
) -> Iterator[Any]:
    """`Loop.map` on the program's own loop."""
    yield from loop_of(par).map(work, tasks, count, unit=unit, team=team, fork=fork)


def loop_of(par: Parameters) -> Loop:
    """The loop that `jobs=`, `scheduler=`, `checkpoint=` and `verb=` ask for. Open every input first."""
    program.stop_if_dry_run()
    state = program.state
    names = [*(reader.name for reader in state.inputs.values()), *state.other_inputs.values()]
    return Loop(
        jobs=use_jobs(par),
        journal=_journal(par),
        cluster=_cluster(par),
        progress=state.name if par.bool("verb", os.isatty(2)) else None,
        source=names[0] if names else None,
        cleanups=state.cleanups,
    )


def use_jobs(par: Parameters) -> int:
    """Read `jobs=`, and hold work outside the loop to it as well."""
    jobs = count_jobs(par.int("jobs", 0))
    set_threads(jobs)
    return jobs


@cache
def _journal(par: Parameters) -> Journal | None:
    if "checkpoint" not in par:
        return None
    path = program.unused_path("checkpoint")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"checkpoint={path} is not a regular file; give a file name")
    from tlseis.command.identity import describe_job
    from tlseis.loop.checkpoint import Journal

    names = {tag: reader.name for tag, reader in program.state.inputs.items()} | program.state.other_inputs
    return Journal(path, describe_job(), names)


@cache
def _cluster(par: Parameters) -> Workers | None:
    address = par.string("scheduler")
    if address is None:
        return None
    from tlseis.loop.cluster import Cluster

    cluster = Cluster(address, tasks_that_fit(use_jobs(par)), program.say)
    program.state.cleanups.append(cluster.close)
    return cluster
