"""How much memory a job may use, and how many of its tasks fit into that side by side."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache

_side_by_side: ContextVar[int] = ContextVar("side_by_side", default=1)
_largest_need: ContextVar[float] = ContextVar("largest_need", default=0.0)


def _lines(path: str) -> list[str]:
    with suppress(OSError), open(path, errors="replace") as file:
        return file.read().splitlines()
    return []


def cgroup_limits(process: str = "/proc/self") -> Iterator[int]:
    """The limits in bytes of a process's control group and of those above it, as containers and SLURM set them."""
    groups: dict[str, str] = {}
    for line in _lines(f"{process}/cgroup"):
        _, controllers, group = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), group)
    for line in _lines(f"{process}/mountinfo"):
        mount, _, source = (part.split() for part in line.partition(" - "))
        if source[:1] == ["cgroup2"] and "" in groups:
            group, name = groups[""], "memory.max"
        elif source[:1] == ["cgroup"] and "memory" in source[-1].split(",") and "memory" in groups:
            group, name = groups["memory"], "memory.limit_in_bytes"
        else:
            continue
        root, folder = mount[3:5]
        steps = [step for step in os.path.relpath(group, root).split("/") if step != "."]
        for depth in range(1 if ".." in steps else len(steps) + 1):
            yield from (int(word) for word in _lines(os.path.join(folder, *steps[:depth], name)) if word.isdecimal())


@cache
def memory_limit() -> int:
    """The bytes of this machine, or the fewer that this job is held to."""
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *cgroup_limits()])


def side_by_side() -> int:
    """How many tasks like the calling one share the memory."""
    return _side_by_side.get()


@contextmanager
def sharing_memory(tasks: int) -> Iterator[None]:
    token = _side_by_side.set(tasks)
    try:
        yield
    finally:
        _side_by_side.reset(token)


def note_need(size: float) -> None:
    """Work that is being set up will need `size` bytes for each task."""
    _largest_need.set(max(_largest_need.get(), size))


def tasks_that_fit(wanted: int) -> int:
    """How many of `wanted` tasks may run at once, by the largest need that was noted."""
    need = _largest_need.get()
    return max(min(wanted, int(memory_limit() // need)), 1) if need else wanted


def forget_needs() -> None:
    _largest_need.set(0.0)
