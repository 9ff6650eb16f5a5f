"""Reading RSF: separate or packed, from a file or a pipe, in any real sample format."""

from __future__ import annotations

import codecs
import math
import os
import re
from collections.abc import Iterator
from typing import IO

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import fits_memory
from tlseis.core.errors import InputError, naming, warn
from tlseis.core.files import open_input, read_some
from tlseis.core.text import decode_lines
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.header import END_OF_HEADER, MAX_AXES, MAX_HEADER_BYTES, assignments, to_float, to_int

_TYPES = {
    "float": "f4", "double": "f8", "int": "i4", "long": "i8", "short": "i2",
    "uchar": "u1", "byte": "u1", "char": "i1",
}  # fmt: skip
_CHUNK = 2**16
BLOCK_SAMPLES = 2**20


class Reader:
    """An RSF file, read from start to end.

    `all_axes` are the header's axes, axis 1 first. `axes` leaves out those of length 1 after the first,
    and `shape` is NumPy's order for them.
    """

    def __init__(self, file: str | os.PathLike[str] | IO[bytes]) -> None:
        if isinstance(file, str | os.PathLike):
            self.path: str | None = os.fspath(file)
            self._file = open_input(os.fspath(file))
        else:
            self.path, self._file = paths.path_of(file), file
        self.name = self.path or "standard input"
        self.binary = self.path
        self._pending = b""
        self._words: list[bytes] = []
        self._done = 0
        try:
            packed = self._read_header()
            self.keys = {key: value for key, value in dict(assignments(self.history, self.name)).items() if value}
            with naming(self.name):
                self.all_axes = self._parse_axes()
                self._parse_format()
                self._open_samples(packed)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    @property
    def axes(self) -> list[Axis]:
        return [self.all_axes[0], *(axis for axis in self.all_axes[1:] if axis.n > 1)]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.n for axis in reversed(self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def dt(self) -> float:
        """The sample interval of axis 1, in seconds where the unit is known."""
        if "d1" not in self.keys or self.all_axes[0].d <= 0:
            raise InputError(f"{self.name}: no positive sample interval in the header; add d1= with sfput")
        return self.all_axes[0].si().d

    def axis(self, number: int) -> Axis:
        """Axis `number` as the header has it, even where its length is 1 or left out."""
        step, origin = (self.keys.get(f"{key}{number}") for key in "do")
        with naming(self.name):
            return self._parse_axis(number, step, origin)

    def gather_shape(self, ndim: int = 2) -> tuple[int, ...]:
        """The shape of the first `ndim` axes."""
        return ((1,) * ndim + self.shape)[-ndim:]

    def count(self, ndim: int = 2) -> int:
        """The number of gathers of `ndim` axes."""
        return self.size // math.prod(self.gather_shape(ndim))

    def gathers(self, ndim: int = 2) -> Iterator[Floats]:
        for _ in range(self.count(ndim)):
            yield self.take(self.gather_shape(ndim))

    def blocks(self, check: bool = True) -> Iterator[Floats]:
        """All traces in blocks of a few megabytes, for work that treats each trace alone."""
        length = self.shape[-1]
        traces, step = self.size // length, self.block_traces
        for start in range(0, traces, step):
            yield self.take((min(step, traces - start), length), check)

    @property
    def block_traces(self) -> int:
        return max(1, BLOCK_SAMPLES // self.shape[-1])

    def read(self) -> Floats:
        """The whole file."""
        return self.take(self.shape)

    def take(self, shape: tuple[int, ...], check: bool = True) -> Floats:
        """The next samples. With `check`, NaN and infinity are refused."""
        first = self._done // self.shape[-1]
        with np.errstate(over="ignore", invalid="ignore"):
            samples = self.take_exact(shape).astype(np.float32, copy=False)
        if check:
            self.check_finite(samples, first)
        return samples

    def take_exact(self, shape: tuple[int, ...]) -> Array:
        """The next samples in the file's own precision, unchecked."""
        count = math.prod(shape)
        fits_memory(f"{self.name}: reading {count} samples", count * self._dtype.itemsize, "check n1= and n2=")
        samples = self._take_text(count) if self._ascii else self._take_binary(count)
        if samples.size < count:
            raise self._truncated(self._done + samples.size)
        self._done += count
        return samples.reshape(shape)

    def check_finite(self, samples: Floats, first_trace: int) -> None:
        good = np.isfinite(samples)
        if not good.all():
            trace, sample = divmod(int(good.argmin()), self.shape[-1])
            raise InputError(
                f"{self.name}: NaN or infinity in trace {first_trace + trace + 1}, sample {sample + 1}; "
                "mask that trace or repair it"
            )

    def _take_binary(self, count: int) -> Array:
        samples = np.empty(count, self._dtype)
        space = samples.view(np.uint8).data
        filled = min(len(self._pending), len(space))
        space[:filled], self._pending = self._pending[:filled], self._pending[filled:]
        while filled < len(space) and (got := read_some(self._file, space[filled:])):
            filled += got
        return samples[: filled // samples.itemsize]

    def _read_chunk(self) -> bytes:
        space = bytearray(_CHUNK)
        return bytes(space[: read_some(self._file, memoryview(space))])

    def _take_text(self, count: int) -> Array:
        while len(self._words) < count:
            more = self._read_chunk()
            text = (self._pending + more).removeprefix(codecs.BOM_UTF8)
            words = text.split()
            whole = not more or not words or text[-1:].isspace() or len(words[-1]) > _CHUNK
            self._pending = b"" if whole else words.pop()
            self._words += words
            if not more:
                break
        words, self._words = self._words[:count], self._words[count:]
        try:
            return np.array([float(word.rstrip(b",")) for word in words])
        except ValueError as error:
            raise InputError(f"{self.name}: an ASCII sample is not a number ({str(error)[:80]})") from error

    def _truncated(self, held: int) -> InputError:
        return InputError(f"{self.name}: truncated: the header claims {self.size} samples, the data hold {held}")

    def _read_header(self) -> bool:
        """Read no further than needed: under `sfdottest` a pipe never ends. True if samples follow."""
        raw, end = bytearray(), -1
        while end < 0 and len(raw) <= MAX_HEADER_BYTES and (more := self._read_chunk()):
            raw += more
            end = raw.find(END_OF_HEADER, max(0, len(raw) - len(more) - 2))
            if len(raw) == len(more):
                self._refuse_binary(more if end < 0 else more[:end])
        if not raw:
            raise InputError(f"{self.name}: the file is empty; did the program that wrote it fail?")
        if (len(raw) if end < 0 else end) > MAX_HEADER_BYTES:
            raise InputError(f"{self.name}: the header is longer than the limit of {MAX_HEADER_BYTES >> 20} MiB")
        if end >= 0:
            raw, self._pending = raw[:end], bytes(raw[end + len(END_OF_HEADER) :])
        self.history = decode_lines(bytes(raw))
        return end >= 0

    def _refuse_binary(self, start: bytes) -> None:
        if b"\0" not in start or "\0" not in "".join(decode_lines(start)):
            return
        if looks_like_segy(start) or self.name.lower().endswith((".sgy", ".segy", ".su")):
            raise InputError(f"{self.name}: this is SEG-Y or SU, not RSF; convert it with sftlsegy tape=FILE")
        raise InputError(f"{self.name}: binary data with no RSF header; give the .rsf file, whole")

    def _parse_axis(self, number: int, step: str | None, origin: str | None) -> Axis:
        length = to_int(f"n{number}", self.keys.get(f"n{number}", "1"))
        if length < 1:
            raise InputError(f"need n{number} >= 1 in the header, got {length}")
        return Axis(
            length,
            to_float(f"d{number}", step or "1") or 1.0,
            to_float(f"o{number}", origin or "0"),
            self.keys.get(f"label{number}", ""),
            self.keys.get(f"unit{number}", ""),
        )

    def _parse_axes(self) -> list[Axis]:
        if "n1" not in self.keys:
            raise InputError("no n1= in the header; is this an RSF file?")
        numbers = [int(key[1:]) for key in self.keys if re.fullmatch(r"n[1-9][0-9]{0,5}", key)]
        if any(number > MAX_AXES and self.keys[f"n{number}"] != "1" for number in numbers):
            raise InputError(f"the header has n{max(numbers)}=, past the limit of {MAX_AXES} axes")
        return [
            self._parse_axis(number, self.keys.get(f"d{number}"), self.keys.get(f"o{number}"))
            for number in range(1, min(max(numbers), MAX_AXES) + 1)
        ]

    def _parse_format(self) -> None:
        as_text = "data_format" not in self.keys and to_float("esize", self.keys.get("esize", "4")) == 0
        spelled = self.keys.get("data_format", "ascii_float" if as_text else "native_float")
        form, _, kind = spelled.lower().partition("_")
        if kind == "complex":
            raise InputError("the data are complex; take the real part with sfreal")
        if "data_format" not in self.keys and to_float("esize", self.keys.get("esize", "4")) not in (0, 4):
            raise InputError(f"esize={self.keys['esize']} and no data_format=; add that, for example native_double")
        if form not in ("native", "xdr", "ascii") or kind not in _TYPES:
            raise InputError(f"data_format={spelled[:40]} is unknown; use for example native_float")
        self._ascii = form == "ascii"
        self._dtype = np.dtype((">" if form == "xdr" else "=") + _TYPES[kind])

    def _open_samples(self, packed: bool) -> None:
        source = self.keys.get("in")
        if source is None and not packed:
            raise InputError("no in= in the header, so it names no samples; it may be truncated")
        if source not in (None, "stdin", "stdout"):
            self.binary = self._find_binary(str(source))
            self._file.close()
            self._file, self._pending = open_input(self.binary), b""
        self.seekable = paths.is_regular(self._file)
        if not self.seekable:
            return
        self._start = os.lseek(self._file.fileno(), 0, os.SEEK_CUR) - len(self._pending)
        held = os.fstat(self._file.fileno()).st_size - self._start
        held = (held + 1) // 2 if self._ascii else held // self._dtype.itemsize
        if held < self.size:
            raise InputError(
                f"truncated: the header claims {self.size} samples, but {self.binary or 'the file'} "
                f"holds {'at most ' if self._ascii else ''}{held}"
            )
        if held > self.size and not self._ascii:
            warn(f"{self.name}: the header claims {self.size} samples of the {held} that the file holds")

    def _find_binary(self, source: str) -> str:
        """In the working directory, else beside the header, where it is too once a folder has moved."""
        folder = os.path.dirname(self.path or "")
        for path in source, os.path.join(folder, source), os.path.join(folder, os.path.basename(source)):
            if os.path.exists(path):
                return path
        raise InputError(f"its samples, in={source[:300]}, are missing")

    def stored_bytes(self) -> Iterator[bytes]:
        """The samples of a seekable file as they are stored, without disturbing the reading."""
        position = self._start
        while block := os.pread(self._file.fileno(), 2**20, position):
            position += len(block)
            yield block


def looks_like_segy(start: bytes) -> bool:
    """Whether a file's first bytes hold a SEG-Y sample format code, in either byte order."""
    return len(start) >= 3600 and min(start[3224:3226]) == 0 and 1 <= max(start[3224:3226]) <= 16


def read(path: str | os.PathLike[str]) -> tuple[Floats, list[Axis]]:
    """The samples of an RSF file, with axis 1 last, and its axes, axis 1 first.

    Axes of length 1 after the first are left out.
    """
    with Reader(path) as reader:
        return reader.read(), reader.axes
