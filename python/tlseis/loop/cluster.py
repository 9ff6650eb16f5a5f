"""The gather loop's tasks on a Dask distributed cluster."""

from __future__ import annotations

import logging
import socket
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from tlseis.core.errors import InputError, require
from tlseis.core.tuning import hold_blas_to_one_thread, keep_freed_memory
from tlseis.loop.workers import Outcome, Pending, perform

_CONNECT_SECONDS = 10
_POLL_SECONDS = 5
_MOST_IN_FLIGHT = 256
_PARCEL_SECONDS, _PARCEL_BYTES, _LARGEST_BATCH = 0.4, 8 << 20, 16
"""Dask spends milliseconds on each message, so small tasks travel together, up to these."""

Tasks = list[tuple[Callable[..., Any], tuple[Any, ...]]]


class Cluster:
    """A cluster of `jobs` worker processes if `address` is "local", else the one at that address."""

    def __init__(self, address: str, jobs: int, say: Callable[[str], None]) -> None:
        self._address, self._say = address, say
        self._dask = require("distributed", "cluster")
        self._local = None
        self._threads, self._counted = 0, -float("inf")
        self._waiting = False
        self._batch = 1
        self._open: _Parcel | None = None
        logging.disable(logging.CRITICAL)  # Dask logs a traceback for each fault that we report in a line
        try:
            if address == "local":
                self._local = self._start(jobs)
            self._client = self._dask.Client(self._local or address, timeout=_CONNECT_SECONDS, set_as_default=False)
            # Beside the scheduler we reach the workers as it does, so results need not pass through it.
            self._client.direct_to_workers = _is_this_machine(self._client.scheduler.address)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"scheduler={address}: cannot connect ({error}); give local or tcp://HOST:PORT") from error

    def _start(self, jobs: int) -> Any:
        require("dask", "cluster").config.set(
            {
                "distributed.worker.profile.enabled": False,
                "distributed.admin.system-monitor.gil.enabled": False,
                "distributed.worker.multiprocessing-method": "forkserver",  # the workers share one import of Dask
            }
        )
        return self._dask.LocalCluster(
            n_workers=jobs,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )

    def _lost(self) -> InputError:
        return InputError(f"lost the scheduler at {self._address}; run again, and checkpoint= keeps finished work")

    def _count_threads(self) -> int:
        """Workers come and go under a batch system, so count them every few seconds."""
        if time.monotonic() - self._counted > _POLL_SECONDS:
            if self._client.status != "running":
                raise self._lost()
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, AttributeError, CancelledError) as error:
                raise self._lost() from error
            self._counted = time.monotonic()
            if not self._threads and not self._waiting:
                self._say(f"waiting for workers to join {self._address}")
            self._waiting = not self._threads
        return self._threads

    def capacity(self) -> int:
        return min(3 * max(self._count_threads(), 1) * self._batch, _MOST_IN_FLIGHT)

    def submit(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Pending:
        parcel = self._open = self._open or _Parcel()
        parcel.tasks.append((work, task))
        index = len(parcel.tasks) - 1
        if len(parcel.tasks) >= self._batch:
            self._send()
        return lambda: self._collect(parcel, index)

    def _send(self) -> None:
        parcel, self._open = self._open, None
        assert parcel
        try:
            parcel.future = self._client.submit(_Errand(parcel.tasks), pure=False)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._lost() from error

    def _collect(self, parcel: _Parcel, index: int) -> Outcome:
        if parcel is self._open:
            self._send()
        if not parcel.outcomes:
            parcel.outcomes, seconds = self._wait(parcel.future)
            share = max(seconds / _PARCEL_SECONDS, _size([parcel.tasks, parcel.outcomes]) / _PARCEL_BYTES)
            self._batch = max(min(int(len(parcel.tasks) / max(share, 1e-3)), _LARGEST_BATCH), 1)
        outcome = parcel.outcomes[index]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _wait(self, future: Any) -> tuple[list[Outcome | InputError], float]:
        while True:
            try:
                outcomes, seconds = future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                self._count_threads()
            except self._dask.KilledWorker as error:
                raise InputError("every worker that tried it died; give the workers more memory") from error
            except (CancelledError, OSError) as error:
                raise self._lost() from error
            except ImportError as error:
                raise InputError(f"a worker lacks {error.name}; install tlseis on every worker") from error
            else:
                future.release()
                return outcomes, seconds

    def release(self) -> None:
        """The cluster stays up for the program's next loop, whose tasks may be of another size."""
        self._batch = 1

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)
        if self._local:
            self._local.close(timeout=5)


def _is_this_machine(address: str) -> bool:
    with suppress(OSError), socket.socket() as probe:
        probe.bind((urlsplit(address).hostname or "", 0))
        return True
    return False


def _size(item: Any) -> int:
    return sum(map(_size, item)) if isinstance(item, tuple | list) else int(getattr(item, "nbytes", 0))


@dataclass
class _Parcel:
    """Tasks that travel together, and what became of them."""

    tasks: Tasks = field(default_factory=list)
    future: Any = None
    outcomes: list[Outcome | InputError] = field(default_factory=list)


class _Errand:
    """What a worker runs. Dask passes it on unopened: it would otherwise search and rebuild tuples and dataclasses."""

    def __init__(self, tasks: Tasks) -> None:
        self.tasks = tasks
        self.__name__ = "gathers"

    def __call__(self) -> tuple[list[Outcome | InputError], float]:
        hold_blas_to_one_thread()
        keep_freed_memory()
        start = time.monotonic()
        return [self._attempt(*task) for task in self.tasks], time.monotonic() - start

    @staticmethod
    def _attempt(work: Callable[..., Any], task: tuple[Any, ...]) -> Outcome | InputError:
        """A refusal is returned, so that it is reported for its own gather and those before it are kept."""
        try:
            return perform(work, task, 1)
        except InputError as error:
            return error
