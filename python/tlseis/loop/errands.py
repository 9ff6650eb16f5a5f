"""What a Dask worker is sent and runs.

The scheduler unpickles every function and argument that it passes on, and need not have tlseis. So it sees only
`pickle.loads` and plain data, and on the worker the unpickling itself makes the calls.
"""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, require
from tlseis.core.release import check_worker, release
from tlseis.core.tuning import hold_blas_to_one_thread, keep_freed_memory
from tlseis.loop.workers import Outcome, perform


class Reply(NamedTuple):
    """A refusal is returned, so that it is reported for its own gather and those before it are kept."""

    outcomes: list[Outcome | InputError]
    seconds: float


class _Call:
    """Unpickles as the result of a call."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return self._call


def pack_work(work: Callable[..., Any]) -> bytes:
    return bytes(require("cloudpickle", "cluster").dumps(work, protocol=5))


def pack_errand(tasks: list[tuple[Any, ...]], at_once: int, loose: bool) -> tuple[bytes, list[Array]]:
    """An errand and its arrays, which stay `loose` if the scheduler can pass them on, and so are copied less.

    `pickle.loads(errand, buffers=[[packed work], *arrays])` checks the release, does the tasks, and ends in their
    `Reply`. `at_once` workers share one machine's memory.
    """
    work = pickle.PickleBuffer(bytearray())  # holds the place of the first buffer
    arrays: list[Array] = []

    def keep_inside(buffer: pickle.PickleBuffer) -> bool:
        if buffer is not work and loose:
            arrays.append(np.frombuffer(buffer.raw(), np.uint8))
        return buffer is not work and not loose

    errand = _Call(check_worker, release()), _Call(_run, work, tasks, at_once)
    return require("cloudpickle", "cluster").dumps(errand, protocol=5, buffer_callback=keep_inside), arrays


def _run(packed_work: Sequence[bytes], tasks: list[tuple[Any, ...]], at_once: int) -> Reply:
    hold_blas_to_one_thread()
    keep_freed_memory()
    work, start = pickle.loads(packed_work[0]), time.monotonic()
    outcomes: list[Outcome | InputError] = []
    for task in tasks:
        try:
            outcomes.append(perform(work, task, 1, at_once))
        except InputError as error:
            outcomes.append(error)
    return Reply(outcomes, time.monotonic() - start)
