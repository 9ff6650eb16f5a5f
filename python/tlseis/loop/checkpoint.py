"""A journal of finished tasks, from which a killed job resumes. The format is in docs/formats.md.

A result is found by the digest of its task alone, so none can be replayed for another task. The description of
the job in the first line only turns away a command that was given the wrong checkpoint.
"""

from __future__ import annotations

import fcntl
import io
import json
import os
import struct
import time
import zlib
from collections.abc import Mapping
from functools import partial
from typing import Any

from tlseis.core.errors import InputError, warn
from tlseis.core.files import check_replaceable, read_at, write_all, writing
from tlseis.core.release import release
from tlseis.loop import payloads
from tlseis.loop.digests import DIGEST_BYTES, task_digest
from tlseis.loop.workers import Outcome, Pending

VERSION = 2
A_FILE = "file"
"""What stands for the value of a key that names a file."""
_MAGIC = b"tlseis-checkpoint "
_RECORD = struct.Struct(f"<Q{DIGEST_BYTES}sI")  # payload length, the task's digest, CRC-32 of digest and payload
_SYNC_SECONDS = 10


def _difference(stored: dict[str, Any], job: dict[str, Any], names: Mapping[str, str]) -> str | None:
    if stored["program"] != job["program"]:
        return f"another program, {stored['program']}"
    for key in sorted({*stored["keys"], *job["keys"]}):
        values = {stored["keys"].get(key), job["keys"].get(key)}
        if len(values) > 1 and (None in values or A_FILE not in values):
            return f"other keys ({key}= differs)"
    for tag, grid in job["grids"].items():
        if stored["grids"].get(tag, grid) != grid:
            return f"other inputs (the axes of {names.get(tag, tag)} differ)"
    for tag, digest in job["contents"].items():
        if stored["contents"].get(tag, digest) != digest:
            return f"other inputs ({names.get(tag, tag)} differs)"
    return None


class Journal:
    """The outcomes of tasks, by their digests."""

    identify = staticmethod(task_digest)

    def __init__(self, path: str, job: dict[str, Any], names: Mapping[str, str] | None = None) -> None:
        """`job` describes the command and its inputs, and `names` are those of the inputs, for messages."""
        self._path, self._names = path, names or {}
        self._places: dict[bytes, int] = {}
        self._unproven = False
        self._piped = False
        self._synced = time.monotonic()
        self._file = self._open()
        opening = _MAGIC + f"{VERSION} {json.dumps(job | {'release': release()})}\n".encode()
        line, whole, _ = self._read(0, len(opening) + 2**20).partition(b"\n")
        unstarted = not whole and _MAGIC.startswith(line[: len(_MAGIC)])  # new, or killed within its first line
        if not unstarted and self._is_usable(bytes(line), job):
            self._index(len(line) + 1)
            return
        with writing(path):
            self._file.truncate(0)
            write_all(self._file, opening)

    def _open(self) -> io.FileIO:
        check_replaceable(self._path)
        with writing(self._path):
            file = io.FileIO(os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666), "r+")
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise InputError(f"{self._path}: another running job holds this checkpoint; choose another name") from error
        except OSError:
            pass  # some cluster file systems have no locks
        return file

    def _read(self, position: int, count: int) -> bytearray:
        space = bytearray(count)
        got = read_at(self._file, memoryview(space), position)
        return space if got == count else space[:got]

    def _is_usable(self, line: bytes, job: dict[str, Any]) -> bool:
        """Whether this release wrote the records. A checkpoint of another job is refused, and stays as it is."""
        version, _, text = line.removeprefix(_MAGIC).partition(b" ")
        if not line.startswith(_MAGIC) or not version.isdigit():
            raise InputError(f"{self._path}: this file is not a checkpoint; choose another name")
        if int(version[:9]) > VERSION:
            raise InputError(f"{self._path}: checkpoint format {int(version[:9])} needs a newer tlseis")
        try:
            stored = json.loads(text)
            difference = _difference(stored, job, self._names)
            self._piped = not all(tag in stored["contents"] and tag in job["contents"] for tag in self._names)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{self._path}: the checkpoint is damaged; delete it to start over") from error
        if difference:
            raise self._refusal(difference)
        if int(version) == VERSION and stored.get("release") == release():
            return True
        warn(f"{self._path}: another release of tlseis wrote this checkpoint, so its work is computed again")
        return False

    def _refusal(self, difference: str) -> InputError:
        return InputError(f"{self._path}: the checkpoint is from {difference}; delete it or choose another name")

    def _record(self, position: int) -> tuple[bytes, bytearray] | None:
        """The digest and the payload of the record at `position`, if it is whole."""
        length, digest, checksum = _RECORD.unpack(self._read(position, _RECORD.size).ljust(_RECORD.size, b"\0"))
        if not 0 < length <= os.fstat(self._file.fileno()).st_size - position - _RECORD.size:
            return None
        payload = self._read(position + _RECORD.size, length)
        return (digest, payload) if zlib.crc32(payload, zlib.crc32(digest)) == checksum else None

    def _index(self, position: int) -> None:
        """Note where each record lies. A torn one, and all after it, is cut off."""
        while record := self._record(position):
            digest, payload = record
            self._places[digest] = position
            position += _RECORD.size + len(payload)
        self._unproven = bool(self._places)
        with writing(self._path):
            self._file.truncate(self._file.seek(position))

    def find(self, digest: bytes) -> Pending | None:
        """What reads the stored outcome of a task, if any. The first task shows whether the job is the same."""
        first, self._unproven = self._unproven, False
        if digest in self._places:
            return partial(self._replay, self._places[digest])
        if first and self._piped:
            raise self._refusal("other inputs (the samples differ, or their header)")
        if first:
            warn(f"{self._path}: the checkpoint is from inputs with other headers, so the work is computed again")
        return None

    def _replay(self, position: int) -> Outcome:
        try:
            if record := self._record(position):
                return payloads.decode(record[1])
        except (ValueError, TypeError, AttributeError, ImportError, EOFError):
            pass
        raise InputError(f"{self._path}: the checkpoint is damaged; delete it to start over")

    def append(self, digest: bytes, outcome: Outcome) -> None:
        payload = payloads.encode(outcome)
        with writing(self._path):
            write_all(self._file, _RECORD.pack(len(payload), digest, zlib.crc32(payload, zlib.crc32(digest))) + payload)
            if time.monotonic() - self._synced > _SYNC_SECONDS:  # bounds what a power cut can cost
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
