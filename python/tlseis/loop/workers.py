"""Where the gather loop's tasks run, and the threads of this process as the default place."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from tlseis.core.errors import collect_warnings
from tlseis.core.memory import sharing_memory
from tlseis.core.parallel import limit_threads

Outcome = tuple[Any, list[str]]
"""A task's result, and the warnings that it raised."""

Pending = Callable[[], Outcome]


class Workers(Protocol):
    def submit(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Pending: ...

    def capacity(self) -> int:
        """How many tasks may be in flight."""

    def release(self) -> None:
        """The current loop has ended."""


def perform(work: Callable[..., Any], task: tuple[Any, ...], threads: int, at_once: int = 1) -> Outcome:
    """One task on `threads` threads. `at_once` such tasks share this machine's memory."""
    with limit_threads(threads), sharing_memory(at_once), collect_warnings() as notes:
        return work(*task), notes


class Threads:
    """`count` tasks at a time, which share `jobs` cores.

    Even a single task runs off the main thread, which thus hears Ctrl-C during a long compiled call.
    """

    def __init__(self, count: int, jobs: int) -> None:
        self._count = max(count, 1)
        self._each = max(jobs // self._count, 1)
        self._pool = ThreadPoolExecutor(self._count)

    def submit(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Pending:
        return self._pool.submit(perform, work, task, self._each, self._count).result

    def capacity(self) -> int:
        return 2 * self._count

    def release(self) -> None:
        self._pool.shutdown()
