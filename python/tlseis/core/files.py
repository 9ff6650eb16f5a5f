"""Files whose faults are told in one line, and outputs that appear whole or not at all."""

from __future__ import annotations

import errno
import fcntl
import io
import os
import re
import select
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from tlseis.core.errors import InputError

_LARGEST_CALL = 2**30
"""Linux moves under 2 GiB in one call, and macOS refuses more."""
_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}

_watcher: Callable[[str], None] | None = None


def watch_inputs(watcher: Callable[[str], None]) -> None:
    """Have `watcher` told of every file that this process opens with `open_input`."""
    global _watcher
    _watcher = watcher


def open_input(path: str) -> IO[bytes]:
    if "\0" in path:
        raise InputError(f"{path}: cannot read: the name holds a zero byte")
    if _watcher:
        _watcher(path)
    try:
        return io.FileIO(path)
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error


def _as_bytes(data: bytes | memoryview) -> memoryview:
    view = memoryview(data)
    return view.cast("B") if view.nbytes else memoryview(b"")


def read_some(file: IO[bytes], space: memoryview) -> int:
    """Read into `space` what has come, past Python's buffers. It returns 0 only at the end of the file."""
    while True:
        try:
            return os.readv(file.fileno(), [space[:_LARGEST_CALL]])
        except BlockingIOError:  # whoever made the pipe left it non-blocking
            select.select([file], [], [])


def read_at(file: IO[bytes], space: memoryview, position: int) -> int:
    """Fill `space` from `position` on, and return the bytes read: fewer only where the file ends."""
    view, filled = _as_bytes(space), 0
    while filled < view.nbytes:
        got = os.preadv(file.fileno(), [view[filled : filled + _LARGEST_CALL]], position + filled)
        if not got:
            break
        filled += got
    return filled


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn a failure to write, such as a full disk, into a line that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{name}: cannot write: {error.strerror or error}") from error


def write_all(file: IO[bytes], data: bytes | memoryview, position: int | None = None) -> None:
    """Write past Python's buffers, so that nothing is left to fail at exit. A `position` leaves the file's own."""
    view, descriptor, done = _as_bytes(data), file.fileno(), 0
    while done < view.nbytes:
        part = view[done : done + _LARGEST_CALL]
        try:
            done += os.write(descriptor, part) if position is None else os.pwrite(descriptor, part, position + done)
        except BlockingIOError:
            select.select([], [file], [])


def check_replaceable(path: str) -> None:
    """Refuse a write-protected file. Renaming over it would succeed, and so would anything that root does."""
    if os.path.isfile(path) and not (os.stat(path).st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(f"{path}: cannot write: the file is write-protected; choose another name, or chmod +w it")


class SharedFile:
    """An open file that may hold the bytes of others, as standard output does under `>> log` or `> log 2>&1`."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        self.appending = bool(fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND)
        self.ours = range(0)
        """Where the latest unbroken run of our bytes lies."""
        self.interrupted = False
        """Whether another writer came between two of our writes."""
        self._grown_from = 0

    def _size(self) -> int:
        return os.fstat(self.file.fileno()).st_size

    def write(self, data: bytes | memoryview) -> None:
        if not self.regular:
            write_all(self.file, data)
            return
        left = _as_bytes(data)
        while left:
            size = self._size()
            start = size if self.appending else os.lseek(self.file.fileno(), 0, os.SEEK_CUR)
            if not self.ours or start != self.ours.stop:
                self.interrupted |= bool(self.ours)
                self.ours, self._grown_from = range(start, start), max(start, size)
            written = os.write(self.file.fileno(), left[:_LARGEST_CALL])
            self.ours, left = range(self.ours.start, start + written), left[written:]

    def take_back(self) -> None:
        """Cut off what we added to the file, unless somebody has written behind it."""
        with suppress(OSError, ValueError):
            if self.ours and self._grown_from < self.ours.stop == self._size():
                os.ftruncate(self.file.fileno(), self._grown_from)
                os.lseek(self.file.fileno(), self._grown_from, os.SEEK_SET)  # standard error may share the position
        self.ours = range(0)


def descriptor_of(path: str) -> int | None:
    """The open file of this process that a name such as /dev/stdout stands for."""
    numbered = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,6})", os.path.abspath(path))
    return int(numbered[1]) if numbered else _STREAMS.get(os.path.abspath(path))


class StagedFile:
    """A new file, which takes the place of `path` at `commit`. A device, pipe or open stream is written directly.

    Where the file system allows, it has no name until it is whole, so that not even SIGKILL leaves anything behind.
    """

    def __init__(self, path: str) -> None:
        if "\0" in path:
            raise InputError(f"{path}: cannot write: the name holds a zero byte")
        self.name = path
        descriptor = descriptor_of(path)
        self.direct = descriptor is not None or (os.path.exists(path) and not os.path.isfile(path))
        self._final = os.path.realpath(path)
        self._part: str | None = None
        with writing(path):
            if self.direct:
                self.file = io.FileIO(path if descriptor is None else os.dup(descriptor), "w")
            else:
                check_replaceable(path)
                with suppress(FileNotFoundError):
                    os.lstat(self._final)  # a name that is too long fails now, and not after the work
                if path.endswith(os.sep):
                    raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
                self.file = self._open_nameless() or self._open_part()
                self._keep_permissions(self.file)

    def _keep_permissions(self, file: IO[bytes]) -> None:
        """A private file stays private."""
        with suppress(OSError):
            os.fchmod(file.fileno(), os.stat(self._final).st_mode & 0o777)

    @property
    def working_path(self) -> str:
        """A name by which this process can open the unfinished file."""
        return self.name if self.direct else self._part or f"/proc/self/fd/{self.file.fileno()}"

    def _open_nameless(self) -> io.FileIO | None:
        if hasattr(os, "O_TMPFILE") and os.path.isdir("/proc/self/fd"):
            with suppress(OSError):
                return io.FileIO(os.open(os.path.dirname(self._final), os.O_TMPFILE | os.O_RDWR, 0o666), "r+")
        return None

    def _new_name(self) -> str:
        folder, name = os.path.split(self._final)
        return os.path.join(folder, f"{name[:50]}.{os.urandom(6).hex()}.part")

    def _open_part(self) -> io.FileIO:
        part = self._new_name()
        file = io.FileIO(part, "x+")
        self._part = part
        return file

    def _give_name(self) -> None:
        part = self._new_name()
        try:
            # Only with a descriptor, which an absolute path leaves unused, does Python follow the link in /proc.
            os.link(self.working_path, part, src_dir_fd=self.file.fileno())
            self._part = part
        except OSError:  # a file system without hard links
            self.file.seek(0)
            with self._open_part() as copy:
                self._keep_permissions(copy)
                while block := self.file.read(2**20):
                    write_all(copy, block)

    def write(self, data: bytes | memoryview) -> None:
        with writing(self.name):
            write_all(self.file, data)

    def prepare(self) -> None:
        """Do all that can fail, short of replacing the file."""
        with writing(self.name):
            if not self.direct:
                check_replaceable(self.name)
                if not self._part:
                    self._give_name()
            self.file.close()

    def commit(self) -> None:
        self.prepare()
        if self._part:
            with writing(self.name):
                os.replace(self._part, self._final)

    def discard(self) -> None:
        with suppress(OSError):
            self.file.close()
        if self._part:
            with suppress(OSError):
                os.remove(self._part)
