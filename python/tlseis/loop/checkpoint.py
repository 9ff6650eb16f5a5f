"""A journal of finished tasks, from which a killed job resumes. The format is in docs/formats.md."""

from __future__ import annotations

import fcntl
import io
import json
import os
import struct
import time
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from tlseis.core.errors import InputError
from tlseis.core.files import write_all, writing
from tlseis.loop.workers import Outcome

VERSION = 1
_MAGIC = b"tlseis-checkpoint "
_RECORD = struct.Struct("<QII")  # payload length, CRC-32 of the task's inputs, CRC-32 of the payload
_SYNC_SECONDS = 10


def task_digest(task: Any, seed: int = 0) -> int:
    """A checksum of a task's arrays. It is what identifies samples that came through a pipe."""
    if isinstance(task, np.ndarray):
        return zlib.crc32(np.ascontiguousarray(task).data, seed)
    if isinstance(task, tuple | list):
        for item in task:
            seed = task_digest(item, seed)
    return seed


def _difference(stored: dict[str, Any], job: dict[str, Any], names: Mapping[str, str]) -> str | None:
    if stored["program"] != job["program"]:
        return f"another program, {stored['program']}"
    for key in sorted({*stored["keys"], *job["keys"]}):
        if stored["keys"].get(key) != job["keys"].get(key):
            return f"other keys ({key}= differs)"
    for tag, grid in job["grids"].items():
        if stored["grids"].get(tag) != grid:
            return f"other inputs (the axes of {names.get(tag, tag)} differ)"
    for tag, digest in job["contents"].items():
        if stored["contents"].get(tag, digest) != digest:
            return f"other inputs ({names.get(tag, tag)} differs)"
    return None


def _encode(outcome: Outcome) -> bytes:
    arrays = io.BytesIO()

    def describe(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic):
            np.save(arrays, item, allow_pickle=False)
            return {"npy": "array" if isinstance(item, np.ndarray) else "scalar"}
        return [describe(part) for part in item] if isinstance(item, tuple | list) else item

    return json.dumps(describe(outcome)).encode() + b"\n" + arrays.getvalue()


def _decode(payload: bytes) -> Outcome:
    stream = io.BytesIO(payload)

    def build(item: Any) -> Any:
        if isinstance(item, dict):
            array = np.load(stream, allow_pickle=False)
            return array if item["npy"] == "array" else array[()]
        return tuple(build(part) for part in item) if isinstance(item, list) else item

    result, notes = build(json.loads(stream.readline()))
    return result, list(notes)


class Journal:
    """Outcomes in the order of their tasks: first replayed as far as they go, then appended."""

    def __init__(self, path: str, job: dict[str, Any], names: Mapping[str, str] | None = None) -> None:
        """`job` is all that the results depend on, and `names` are those of its inputs, for messages."""
        self._path, self._names = path, names or {}
        self._next: tuple[int, bytes] | None = None
        self._exhausted = False
        self._synced = time.monotonic()
        with writing(path):
            self._file = io.FileIO(os.open(path, os.O_RDWR | os.O_CREAT, 0o666), "r+")
        try:
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError) as error:
            raise InputError(f"{path}: another running job holds this checkpoint; choose another name") from error
        except OSError:
            pass  # some cluster file systems have no locks
        opening = _MAGIC + f"{VERSION} {json.dumps(job)}\n".encode()
        line, whole, _ = os.pread(self._file.fileno(), len(opening) + 2**20, 0).partition(b"\n")
        if not whole and opening.startswith(line):  # new, or killed within its first line
            with writing(path):
                write_all(self._file, opening)
        else:
            self._check(line if whole else b"", job)
            self._file.seek(len(line) + 1)

    def _check(self, line: bytes, job: dict[str, Any]) -> None:
        version, _, stored = line.removeprefix(_MAGIC).partition(b" ")
        if not line.startswith(_MAGIC) or not version.isdigit():
            raise InputError(f"{self._path}: this file is not a checkpoint; choose another name")
        if int(version) > VERSION:
            raise InputError(f"{self._path}: checkpoint format {int(version)} needs a newer tlseis")
        try:
            difference = _difference(json.loads(stored), job, self._names)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(f"{self._path}: the checkpoint is damaged; delete it to start over") from error
        if difference:
            raise self._refusal(difference)

    def _refusal(self, difference: str) -> InputError:
        return InputError(f"{self._path}: the checkpoint is from {difference}; delete it or choose another name")

    def replaying(self) -> bool:
        """Whether a whole record is left. A torn one, and all after it, is cut off."""
        if self._next is None and not self._exhausted:
            start = self._file.tell()
            head = self._file.read(_RECORD.size).ljust(_RECORD.size, b"\0")
            length, digest, checksum = _RECORD.unpack(head)
            if 0 < length <= os.fstat(self._file.fileno()).st_size - self._file.tell():
                payload = self._file.read(length)
                self._next = (digest, payload) if zlib.crc32(payload, digest) == checksum else None
            if self._next is None:
                self._exhausted = True
                self._file.truncate(self._file.seek(start))
        return self._next is not None

    def replay(self, digest: int) -> Outcome:
        assert self._next
        (stored, payload), self._next = self._next, None
        if stored != digest:
            raise self._refusal("other inputs (the samples differ)")
        return _decode(payload)

    def append(self, digest: int, outcome: Outcome) -> None:
        payload = _encode(outcome)
        with writing(self._path):
            write_all(self._file, _RECORD.pack(len(payload), digest, zlib.crc32(payload, digest)) + payload)
            if time.monotonic() - self._synced > _SYNC_SECONDS:  # bounds what a power cut can cost
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
