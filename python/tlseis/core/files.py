"""Files whose faults are told in one line, and outputs that appear whole or not at all."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from tlseis.core.errors import InputError


def open_input(path: str) -> IO[bytes]:
    try:
        return io.FileIO(path)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn a failure to write, such as a full disk, into a line that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name}: cannot write: {error.strerror or error}") from error


def write_all(file: IO[bytes], data: bytes | memoryview) -> None:
    """Write past Python's buffers, so that nothing is left to fail at exit."""
    view = memoryview(data).cast("B")
    while view:
        view = view[os.write(file.fileno(), view[: 2**30]) :]


class StagedFile:
    """A file written as `<path>.part` and renamed by `commit`. A device or a pipe is written directly."""

    def __init__(self, path: str) -> None:
        self.name = path
        self.direct = os.path.exists(path) and not os.path.isfile(path)
        self._final = os.path.realpath(path)
        self.working_path = path if self.direct else self._final + ".part"
        with writing(path):
            self.file = io.FileIO(self.working_path, "w")

    def write(self, data: bytes | memoryview) -> None:
        with writing(self.name):
            write_all(self.file, data)

    def prepare(self) -> None:
        with writing(self.name):
            self.file.close()

    def commit(self) -> None:
        with writing(self.name):
            self.file.close()
            if not self.direct:
                os.replace(self.working_path, self._final)

    def discard(self) -> None:
        with suppress(OSError):
            self.file.close()
            if not self.direct:
                os.remove(self.working_path)
