"""The gather loop's tasks on a Dask distributed cluster."""

from __future__ import annotations

import logging
import pickle
import platform
import socket
import time
import warnings
from collections import deque
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import numpy as np

from tlseis.core.errors import InputError, require
from tlseis.loop.errands import Reply, pack_errand, pack_work
from tlseis.loop.workers import Outcome, Pending

_CONNECT_SECONDS = 10
_POLL_SECONDS = 5
_MOST_IN_FLIGHT = 256
_PARCEL_SECONDS, _PARCEL_BYTES, _LARGEST_BATCH = 0.4, 8 << 20, 16
"""Dask spends milliseconds on each message, so small tasks travel together, up to these."""
_SMALL_WORK_BYTES = 16 << 10
"""Work up to this size goes with every parcel, which leaves Dask free to place it. Larger work is sent once."""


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
        self._works: dict[int, _Work] = {}
        self._at_once = jobs if address == "local" else 1
        self._fetcher = ThreadPoolExecutor(1)
        warnings.filterwarnings("ignore", "Sending large graph")
        logging.disable(logging.CRITICAL)  # Dask logs a traceback for each fault that we report in a line
        try:
            if address == "local":
                self._local = self._start(jobs)
            self._client = self._dask.Client(self._local or address, timeout=_CONNECT_SECONDS, set_as_default=False)
            # Beside the scheduler we reach the workers as it does, so results need not pass through it.
            self._client.direct_to_workers = bool(self._local) or self._is_beside_scheduler()
            self._loose_arrays = bool(self._local) or self._scheduler_has_numpy()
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

    def _is_beside_scheduler(self) -> bool:
        """The near end of a tunnel is on this machine too, but the scheduler does not know itself by that address."""
        with suppress(Exception):  # a scheduler may forbid functions; the way through it always works
            dialled, own = urlsplit(self._client.scheduler.address), urlsplit(self._client.scheduler_info()["address"])
            if (socket.gethostbyname(dialled.hostname), dialled.port) == (own.hostname, own.port):
                return bool(self._client.run_on_scheduler(platform.node) == platform.node())
        return False

    def _scheduler_has_numpy(self) -> bool:
        with suppress(Exception):
            self._client.run_on_scheduler(len, np.zeros(1))
            return True
        return False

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
                if self._client.status != "running":  # else the link is only busy
                    raise self._lost() from error
                self._counted = time.monotonic()
                return self._threads
            self._counted = time.monotonic()
            if not self._threads and not self._waiting:
                self._say(f"waiting for workers to join {self._address}")
            self._waiting = not self._threads
        return self._threads

    def capacity(self) -> int:
        return min(3 * max(self._count_threads(), 1) * self._batch, _MOST_IN_FLIGHT)

    def submit(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Pending:
        if self._open and self._open.work.function is not work:
            self._send()
        parcel = self._open = self._open or _Parcel(self._share(work))
        parcel.tasks.append(task)
        index = len(parcel.tasks) - 1
        if len(parcel.tasks) >= self._batch:
            self._send()
        return lambda: self._collect(parcel, index)

    def _share(self, work: Callable[..., Any]) -> _Work:
        """Large work, such as a model, becomes a task of its own: the scheduler keeps it for workers to come."""
        if id(work) not in self._works:
            packed = [pack_work(work)]
            # Dask takes a deque for small, and so does not crowd all parcels onto the first worker that holds it.
            shared = packed if len(packed[0]) <= _SMALL_WORK_BYTES else self._submit(deque, packed)
            self._works[id(work)] = _Work(work, shared)
        return self._works[id(work)]

    def _submit(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        try:
            return self._client.submit(function, *arguments, pure=False, **keywords)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._lost() from error

    def _send(self) -> None:
        parcel, self._open = self._open, None
        assert parcel
        errand, arrays = pack_errand(parcel.tasks, self._at_once, self._loose_arrays)
        parcel.future = self._submit(pickle.loads, errand, buffers=[parcel.work.packed, *arrays])
        parcel.tasks, parcel.bytes_sent = [], len(errand) + _size(arrays)

    def _collect(self, parcel: _Parcel, index: int) -> Outcome:
        if parcel is self._open:
            self._send()
        if not parcel.outcomes:
            parcel.outcomes, seconds = self._wait(parcel.future)
            share = max(seconds / _PARCEL_SECONDS, (parcel.bytes_sent + _size(parcel.outcomes)) / _PARCEL_BYTES)
            self._batch = max(min(int(len(parcel.outcomes) / max(share, 1e-3)), _LARGEST_BATCH), 1)
        outcome = parcel.outcomes[index]
        if isinstance(outcome, InputError):
            raise outcome
        return outcome

    def _wait(self, future: Any) -> Reply:
        """A timeout on the result would cover its transfer too, so another thread waits for as long as it takes."""
        fetching = self._fetcher.submit(future.result)
        while not wait([fetching], _POLL_SECONDS).done:
            self._count_threads()
        try:
            _, reply = fetching.result()
        except self._dask.KilledWorker as error:
            raise InputError("every worker that tried it died; give the workers more memory") from error
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except ImportError as error:
            fault = "has an older tlseis" if str(error.name).startswith("tlseis.") else f"lacks {error.name}"
            raise InputError(f"a worker {fault}; install this program's tlseis on every worker") from error
        future.release()
        return Reply(*reply)

    def release(self) -> None:
        """The cluster stays up for the program's next loop, whose tasks may be of another size."""
        self._batch = 1
        self._works.clear()

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)
        if self._local:
            self._local.close(timeout=5)


def _size(item: Any) -> int:
    if is_dataclass(item):
        return sum(_size(getattr(item, part.name)) for part in fields(item))
    return sum(map(_size, item)) if isinstance(item, tuple | list) else int(getattr(item, "nbytes", 0))


class _Work(NamedTuple):
    """A loop's function, and what stands for it in an errand: a list that holds its pickle, or the future of that."""

    function: Callable[..., Any]
    packed: Any


@dataclass
class _Parcel:
    """Tasks that travel together, and what became of them."""

    work: _Work
    tasks: list[tuple[Any, ...]] = field(default_factory=list)
    bytes_sent: int = 0
    future: Any = None
    outcomes: list[Outcome | InputError] = field(default_factory=list)
