"""A SEG-Y or SU file as numbered trace records. Its kind, byte order and trace length come from its content."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, warn
from tlseis.formats.rsf.reader import looks_like_segy
from tlseis.formats.segy import words
from tlseis.formats.segy.samples import IEEE, TYPES
from tlseis.formats.segy.words import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES

BLOCK_BYTES = 2**19
_MOST_TEXT_BLOCKS = 1000
_END_OF_TEXT = [mark.encode(encoding) for mark in ("EndText", "ENDTEXT") for encoding in ("ascii", "cp037")]


class Layout(NamedTuple):
    """Where the traces start, and how they are stored. An SU file has no file header."""

    start: int
    order: str
    code: int
    samples: int

    @property
    def su(self) -> bool:
        return self.start == 0

    @property
    def record_bytes(self) -> int:
        return TRACE_HEADER_BYTES + self.samples * np.dtype(TYPES[self.code]).itemsize


class Tape:
    """A regular file that is open for reading. Its errors do not name it: see `errors.naming`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._size = os.fstat(file.fileno()).st_size
        self.layout = self._detect()
        self.count = (self._size - self.layout.start) // self.layout.record_bytes
        self.file_header = self._bytes(0, self.layout.start)

    def _bytes(self, position: int, count: int) -> Array:
        return np.frombuffer(os.pread(self._file.fileno(), count, position).ljust(count, b"\0"), np.uint8)

    def _length_at(self, position: int, order: str) -> int:
        return int(words.get(self._bytes(position, TRACE_HEADER_BYTES), "ns", order)) % 2**16

    def _detect(self) -> Layout:
        if not self._size:
            raise InputError("the file is empty")
        segy = list(self._as_segy())
        su = [Layout(0, order, IEEE, self._length_at(0, order)) for order in "<>" if self._length_at(0, order)]
        su.sort(key=self._oddness)
        candidates = [layout for layout in segy if layout is segy[0] or self._repeats(layout)]
        candidates += [layout for layout in su if self._repeats(layout) or layout.record_bytes == self._size]
        for layout in candidates:
            if self._size > layout.start and (self._size - layout.start) % layout.record_bytes == 0:
                if not layout.su and layout.samples != segy[0].samples:
                    warn(
                        f"the binary header's {segy[0].samples} samples do not fit; using the traces' {layout.samples}"
                    )
                return layout
        if not candidates:
            raise self._unknown()
        layout = next((layout for layout in candidates if self._repeats(layout)), candidates[0])
        whole, rest = divmod(max(self._size - layout.start, 0), layout.record_bytes)
        raise InputError(
            f"truncated: {whole} traces are whole, then come {rest} bytes of {layout.record_bytes}; copy the file again"
            + (f", or keep the whole traces with head -c {self._size - rest}" if whole else "")
        )

    def _repeats(self, layout: Layout) -> bool:
        """Whether the first two trace headers both state this layout's trace length."""
        positions = layout.start, layout.start + layout.record_bytes
        return all(self._length_at(position, layout.order) == layout.samples for position in positions)

    def _oddness(self, layout: Layout) -> float:
        """In the wrong byte order, header words are huge and the exponents of samples scatter."""
        record = self._bytes(0, layout.record_bytes)
        numbers = record[:28].view(layout.order + "i4").astype(np.float64)
        exponents = record[TRACE_HEADER_BYTES:].view(layout.order + "u4") >> 23 & 255
        return float(np.log2(1 + np.abs(numbers)).sum() + np.abs(np.diff(exponents.astype(int), prepend=127)).mean())

    def _as_segy(self) -> Iterator[Layout]:
        """The layouts that the file header allows, the one that it states first."""
        header = self._bytes(0, FILE_HEADER_BYTES)
        order = "<" if header[words.BYTE["format"] - 1] else ">"
        code, stated, longer, blocks = (int(words.get(header, w, order)) for w in ("format", "hns", "exthns", "exth"))
        if self._size < FILE_HEADER_BYTES or code not in TYPES:
            return
        blocks = self._count_text_blocks() if blocks == -1 else blocks
        # Before revision 1 these bytes were unassigned, and some writers left rubbish in them.
        for extra in dict.fromkeys([blocks if 0 < blocks <= _MOST_TEXT_BLOCKS else 0, 0]):
            start = FILE_HEADER_BYTES + extra * TEXT_BYTES
            for samples in stated % 2**16, self._length_at(start, order), longer:
                if samples > 0 and (start <= self._size or not extra):
                    yield Layout(start, order, code, samples)

    def _count_text_blocks(self) -> int:
        for index in range(_MOST_TEXT_BLOCKS):
            text = self._bytes(FILE_HEADER_BYTES + index * TEXT_BYTES, TEXT_BYTES).tobytes()
            if any(mark in text for mark in _END_OF_TEXT):
                return index + 1
        return 0

    def _unknown(self) -> InputError:
        start = self._bytes(0, min(self._size, FILE_HEADER_BYTES)).tobytes()
        if looks_like_segy(start):
            code = max(start[3224:3226])
            if code in TYPES:
                return InputError("no header gives the number of samples; set bytes 3221-3222")
            return InputError(f"sample format {code} is not supported; export the file as IBM or IEEE floats")
        if b"n1=" in start:
            return InputError("this is RSF, not SEG-Y or SU")
        if self._size < FILE_HEADER_BYTES:
            return InputError(f"truncated, or neither SEG-Y nor SU: 0 traces are whole in its {self._size} bytes")
        return InputError("this is neither SEG-Y nor SU: bytes 3225-3226 hold no sample format")

    def records(self, numbers: Array) -> Array:
        """The header and samples of each of these traces, as a row of bytes."""
        size = self.layout.record_bytes
        rows = np.empty((len(numbers), size), np.uint8)
        breaks = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1), len(numbers)] if len(numbers) else []
        for first, stop in itertools.pairwise(breaks):
            run = rows[first:stop]
            if os.preadv(self._file.fileno(), [run.data], self.layout.start + int(numbers[first]) * size) < run.size:
                raise InputError("the file shrank while it was being read")
        return rows

    @property
    def block_traces(self) -> int:
        return max(1, BLOCK_BYTES // (TRACE_HEADER_BYTES + 4 * self.layout.samples))

    def scan(self, wanted: Iterable[str | int]) -> dict[str | int, Array]:
        """These words of every trace, from one pass. A word that never changes takes no memory."""
        found: dict[str | int, Array] = {}
        wanted = list(wanted)
        for start in range(0, self.count, self.block_traces):
            stop = min(start + self.block_traces, self.count)
            records = self.records(np.arange(start, stop))
            for word in wanted:
                values = words.get(records, word, self.layout.order)
                if word not in found:
                    found[word] = np.broadcast_to(values[0], self.count)
                if not found[word].flags.writeable:
                    if (values == found[word][0]).all():
                        continue
                    found[word] = found[word].copy()
                found[word][start:stop] = values
        return found
