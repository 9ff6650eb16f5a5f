"""The gather loop's tasks in forked processes, for work whose threads would queue for the interpreter's lock."""

from __future__ import annotations

import ctypes
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from typing import Any

from tlseis.core.errors import InputError
from tlseis.loop.workers import Outcome, Pending, perform

_PR_SET_PDEATHSIG = 1


def can_fork() -> bool:
    """A fork is unsafe beside other threads, and Linux alone ends a child with its parent."""
    return sys.platform == "linux" and threading.active_count() == 1


class Processes:
    """`count` copies of this process, with a core each.

    Each has a pipe of its own. With the shared one of `ProcessPoolExecutor`, a worker that is killed halfway
    through a reply leaves the reader waiting for ever.
    """

    def __init__(self, count: int) -> None:
        self._children: list[int] = []
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        # The children keep these blocked: the parent alone answers them, in one line.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM, signal.SIGHUP})
        try:
            for _ in range(count):
                self._fork(count)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)
        self._couriers = ThreadPoolExecutor(count)

    def _fork(self, count: int) -> None:
        (ours, theirs), parent = Pipe(), os.getpid()
        if not (child := os.fork()):
            try:
                _serve(theirs, parent, count)
            finally:
                os._exit(1)  # the outputs, and their clean-up, are the parent's
        theirs.close()
        self._children.append(child)
        self._idle.put(ours)

    def submit(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Pending:
        return self._couriers.submit(self._ask, work, task).result

    def _ask(self, work: Callable[..., Any], task: tuple[Any, ...]) -> Outcome:
        pipe = self._idle.get()
        try:
            pipe.send((work, task))
            reply: Outcome | Exception = pipe.recv()
        except (EOFError, OSError) as error:
            raise InputError("its worker process died, perhaps for lack of memory; try fewer jobs=") from error
        finally:
            self._idle.put(pipe)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def capacity(self) -> int:
        return 2 * len(self._children)

    def release(self) -> None:
        while self._children:
            with suppress(ChildProcessError, ProcessLookupError):  # already reaped, where SIGCHLD is ignored
                os.kill(child := self._children.pop(), signal.SIGKILL)
                os.waitpid(child, 0)
        self._couriers.shutdown(cancel_futures=True)


def _serve(pipe: Connection, parent: int, at_once: int) -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    while os.getppid() == parent:  # it may have died before the line above
        try:
            work, task = pipe.recv()
            pipe.send(perform(work, task, 1, at_once))
        except Exception as error:
            error.add_note(traceback.format_exc())
            pipe.send(error)
