"""The gather loop: read a gather, work on it somewhere, write the results in order.

Work is a module-level function of the library, or a `partial` of one, so that Dask can send it. It
depends on nothing but itself and its task, by which a checkpoint knows it. It returns what a checkpoint can hold:
arrays, numbers, strings, slices, None, and tuples, lists, dicts or the library's dataclasses of them.
"""

from __future__ import annotations

import itertools
import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from tlseis.core.checks import within
from tlseis.core.errors import naming, warn
from tlseis.core.memory import forget_needs, tasks_that_fit
from tlseis.core.parallel import cores
from tlseis.loop.workers import Outcome, Pending, Threads, Workers

if TYPE_CHECKING:
    from tlseis.loop.checkpoint import Journal

_REPEATS_SHOWN = 3


def count_jobs(jobs: int = 0) -> int:
    """The cores to use. Zero asks for all, or for the share that a batch system or a user has set."""
    within("jobs", jobs, 0, 4096)
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return jobs or min(cores(), int(allowed) if allowed.isdecimal() and int(allowed) else cores())


@dataclass(frozen=True)
class Loop:
    """Where tasks run: on `jobs` cores, or on a `cluster`. A `journal` keeps their results for a second run.

    `progress` labels a progress bar, and `source` names the input in messages. `cleanups` collects what must be
    done if the job is abandoned.
    """

    jobs: int = field(default_factory=count_jobs)
    journal: Journal | None = None
    cluster: Workers | None = None
    progress: str | None = None
    source: str | None = None
    cleanups: list[Callable[[], None]] = field(default_factory=list)

    def map(
        self,
        work: Callable[..., Any],
        tasks: Iterable[tuple[Any, ...]],
        count: int,
        *,
        unit: str = "gather",
        team: int = 1,
        fork: bool = False,
    ) -> Iterator[Any]:
        """`work(*task)` for each of `count` tasks, in order, with a bounded number in memory.

        At least `team` cores share each task, so that fewer large ones are in memory at once. `fork` asks for
        processes in place of threads, which pays where tasks are small and spend much time in the interpreter.
        """
        workers = self.cluster or self._local(count, team, fork, unit)
        repeats: Counter[str] = Counter()
        outcomes = _in_order(work, itertools.islice(tasks, count), workers, self.journal)
        for index, finish in enumerate(self._with_progress(outcomes, count, unit), 1):
            place = ", ".join(filter(None, [self.source, f"{unit} {index}" if count > 1 or not self.source else None]))
            with naming(place):
                result, notes = finish()
            kinds = [" ".join(note.split()[:3]) for note in notes]
            repeats.update(dict.fromkeys(kinds, 1))
            for note, kind in zip(notes, kinds, strict=True):
                if repeats[kind] <= _REPEATS_SHOWN:
                    warn(f"{place}: {note}")
            yield result
        for kind, times in repeats.items():
            if times > _REPEATS_SHOWN:
                warn(f'"{kind} ..." holds for {times - _REPEATS_SHOWN} more {unit}s')
        workers.release()
        forget_needs()

    def _local(self, count: int, team: int, fork: bool, unit: str) -> Workers:
        wanted = min(-(-self.jobs // team), count)
        at_once = tasks_that_fit(wanted)
        if at_once < wanted:
            warn(f"memory holds {at_once} of {wanted} {unit}s at once, so they share the cores of jobs={self.jobs}")
        elif fork and team == 1 and 1 < self.jobs < count:
            from tlseis.loop.processes import Processes, can_fork

            if can_fork():
                workers = Processes(self.jobs)
                self.cleanups.append(workers.release)
                return workers
        return Threads(at_once, self.jobs)

    def _with_progress(self, items: Iterator[Any], count: int, unit: str) -> Iterable[Any]:
        if self.progress is None:
            return items
        from tqdm import tqdm

        return tqdm(items, total=count, desc=self.progress, unit=unit)


def _recorded(wait: Pending, journal: Journal, digest: bytes) -> Outcome:
    outcome = wait()
    journal.append(digest, outcome)
    return outcome


def _in_order(
    work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], workers: Workers, journal: Journal | None
) -> Iterator[Callable[[], Outcome]]:
    """For each task, a function that waits for its outcome and records it."""
    flight: deque[Pending] = deque()
    seed = journal.identify(work) if journal else b""

    def start(task: tuple[Any, ...]) -> Pending:
        if journal is None:
            return workers.submit(work, task)
        digest = journal.identify(task, seed)
        return journal.find(digest) or partial(_recorded, workers.submit(work, task), journal, digest)

    def finish() -> Outcome:
        return flight.popleft()()

    for task in tasks:
        flight.append(start(task))
        while len(flight) >= workers.capacity():
            yield finish
    while flight:
        yield finish
