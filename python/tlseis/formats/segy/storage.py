"""The bytes of a file that may be compressed, read whole or not at all."""

from __future__ import annotations

import importlib
import os
import re
import weakref
import zlib
from typing import IO

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.core.files import write_all, writing
from tlseis.core.scratch import scratch_file

_PACKINGS = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}


class Storage:
    """A regular file that is open for reading. A compressed one is first unpacked to a scratch file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.size = os.fstat(file.fileno()).st_size
        start = self.read(0, 10).tobytes()
        for module, mark in _PACKINGS.items():
            if re.match(mark, start):
                self._file = scratch_file()
                weakref.finalize(self, self._file.close)
                _unpack(module, file, self._file)
                self.size = os.fstat(self._file.fileno()).st_size

    def read(self, position: int, count: int) -> Array:
        """These bytes, with zeros for any beyond the end of the file."""
        found = np.zeros(count, np.uint8)
        self.fill(found[: max(self.size - position, 0)], position)
        return found

    def fill(self, target: Array, position: int) -> None:
        """Fill a contiguous array of bytes."""
        space = target.reshape(-1).data
        while space:
            try:
                got = os.preadv(self._file.fileno(), [space[: 2**30]], position)
            except OSError as error:
                raise InputError(f"cannot read: {error.strerror}") from error
            if not got:
                raise InputError("the file shrank while it was being read")
            space, position = space[got:], position + got


def _unpack(module: str, source: IO[bytes], target: IO[bytes]) -> None:
    library = importlib.import_module(module)
    faults = (OSError, zlib.error, getattr(library, "LZMAError", OSError))
    source.seek(0)
    try:
        with library.open(source) as stream:
            while block := stream.read(2**20):
                with writing("the scratch file (see TMPDATAPATH)"):
                    write_all(target, block)
    except EOFError as error:
        raise InputError("truncated: the compressed stream stops short; copy the file again") from error
    except faults as error:
        raise InputError(f"cannot unpack it: {error}; copy the file again") from error
