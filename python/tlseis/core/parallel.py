"""Threads within one gather. The gather loop decides how many a method may use."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from tlseis.core.memory import sharing_memory, side_by_side

Item = TypeVar("Item")
Result = TypeVar("Result")

_allowed: ContextVar[int | None] = ContextVar("threads", default=None)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads() -> int:
    """The threads that the calling method may use: all cores, unless `limit_threads` says otherwise."""
    return _allowed.get() or cores()


def set_threads(count: int) -> None:
    _allowed.set(count)


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    token = _allowed.set(count)
    try:
        yield
    finally:
        _allowed.reset(token)


def each(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`function` of every item, on the allowed threads.

    Split work by its size and never by the thread count, so that results do not depend on `jobs=`.
    """
    listed = list(items)
    workers = min(threads(), len(listed))
    if workers <= 1:
        return [function(item) for item in listed]
    with limit_threads(threads() // workers), sharing_memory(side_by_side() * workers):
        contexts = [copy_context() for _ in listed]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(lambda context, item: context.run(function, item), contexts, listed))
