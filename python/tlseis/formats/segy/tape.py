"""A SEG-Y or SU file as numbered trace records of one size, and chosen words of all their headers."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from typing import IO

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy import floats, words
from tlseis.formats.segy.framing import NO_HEADER, UNSURE, Framer, Framing, judge
from tlseis.formats.segy.layout import Layout, file_word
from tlseis.formats.segy.options import Reading
from tlseis.formats.segy.samples import width
from tlseis.formats.segy.storage import Storage
from tlseis.formats.segy.words import FILE_HEADER_BYTES, NAMED, TRACE_HEADER_BYTES, Word

BLOCK_BYTES = 2**19
_SCAN_TRACES = 2048
_WORTH_A_SEEK = 2**14  # bytes of samples that take longer to read than a further call does
_JUDGED_SAMPLES = 2**16

Columns = dict[str | Word, Array]


class Tape:
    """A regular file that is open for reading. Its errors do not name it: see `errors.naming`.

    `headers` has each `wanted` word of every trace. A word that never changes takes no memory, and one that the
    file does not have is zero.
    """

    layout: Layout
    count: int
    lengths: Array
    headers: Columns

    def __init__(self, file: IO[bytes], reading: Reading, wanted: Collection[str | Word]) -> None:
        self._storage = Storage(file)
        framer, wanted = Framer(self._storage, reading), {*wanted, "sctrh", "dt", "ns", "ext_ns", "ext_headers"}
        self._adopt(framer.find(), wanted)
        # A few traces of another length can hide between the headers that were tried.
        uneven = any(self.headers[word].flags.writeable for word in ("ns", "dt", "ext_ns", "ext_headers"))
        if uneven and not self._framing.index:
            walked = framer.walk(self.layout)
            if walked and walked.rest != "more":
                self._adopt(walked, wanted)
            else:
                self._check_headers()
        framer.remark(self._framing)
        self.file_header = self._storage.read(0, min(self.layout.start, FILE_HEADER_BYTES))
        if not self.layout.revision and reading.revision is None and self._is_scaled_by_segyio():
            self.layout = self.layout._replace(revision=1)

    def _is_scaled_by_segyio(self) -> bool:
        """segyio calls every file revision 0, even when it is given the time scalar of revision 1."""
        scalars = brief(self.headers["sctrh"])[0]
        divides = np.isin(scalars, words.SCALARS).all() and scalars.max() < -1
        return bool(divides) and "libsegyio".encode("cp037") in self.file_header.tobytes()

    def _adopt(self, framing: Framing, wanted: Collection[str | Word]) -> None:
        self._framing, self.layout, self.count = framing, framing.layout, framing.count
        self.lengths = framing.index.lengths if framing.index else np.broadcast_to(self.layout.samples, self.count)
        self.headers = self._scan(wanted)

    def _check_headers(self) -> None:
        first, odd = self._trace_headers(0, 1)[0, :TRACE_HEADER_BYTES], []
        lengths, intervals = self.headers["ns"], self.headers["dt"]
        for number in np.flatnonzero((lengths != lengths[0]) | (intervals != intervals[0])).tolist():
            header = self._trace_headers(number, number + 1)[0, :TRACE_HEADER_BYTES]
            verdict = judge(header, first)
            if verdict == UNSURE and words.get(header, "trid", self.layout.order) not in (1, 2, 3):
                odd.append(number + 1)
            if verdict == NO_HEADER:
                raise InputError(
                    f"trace {number + 1} has no header where one should be, so bytes are lost, added or overwritten; "
                    "copy the file again, and convert files that were joined one by one"
                )
        if odd:
            warn(f"{len(odd)} traces, from trace {odd[0]} on, have blank or strange headers, and may not be traces")

    def settle_format(self, live: Array, reading: Reading) -> None:
        """Hold the layout's sample format and byte order against some of the traces numbered in `live`."""
        count = min(max(_JUDGED_SAMPLES // self.layout.samples, 4), len(live))
        chosen = live[np.linspace(0, len(live) - 1, count).astype(int)]
        self.layout = floats.settle(self.records(chosen)[:, self.layout.header_bytes :], self.layout, reading)

    def forget_all_but(self, *names: str) -> None:
        """Free the memory of the other words."""
        self.headers = {name: self.headers[name] for name in names}

    def word(self, name: str, since: int = 0) -> int:
        """`file_word` of this file."""
        return file_word(self.file_header, self.layout, name, since)

    def opening(self) -> Array:
        """All that comes before the first trace."""
        return self._storage.read(0, self.layout.start)

    def trailer(self) -> Array:
        """The stanzas that the binary header says come after the last trace."""
        end = self._framing.end
        declared = self._framing.rest == "trailer" and self.word("trailers", since=2)
        return self._storage.read(end, self._storage.size - end if declared else 0)

    def records(self, numbers: Array) -> Array:
        """The headers and samples of each of these traces, as a row of bytes. Zeros fill what a trace lacks."""
        layout, index = self.layout, self._framing.index
        if index:
            rows = np.zeros((len(numbers), layout.record_bytes), np.uint8)
            for row, start, extra, length in zip(rows, *(column[numbers].tolist() for column in index), strict=True):
                header_bytes = TRACE_HEADER_BYTES * (1 + extra)
                self._storage.fill(row[:header_bytes], start)
                self._storage.fill(row[layout.header_bytes :][: length * width(layout.code)], start + header_bytes)
            return rows
        rows = np.empty((len(numbers), layout.record_bytes), np.uint8)
        breaks = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1), len(numbers)] if len(numbers) else []
        for first, stop in itertools.pairwise(breaks):
            self._storage.fill(rows[first:stop], layout.start + int(numbers[first]) * layout.record_bytes)
        return rows

    @property
    def block_traces(self) -> int:
        return max(1, BLOCK_BYTES // (self.layout.header_bytes + 4 * self.layout.samples))

    def _trace_headers(self, start: int, stop: int) -> Array:
        """The standard header of each of these traces, and its extension if there is one."""
        layout, index = self.layout, self._framing.index
        headers = np.empty((stop - start, TRACE_HEADER_BYTES * (1 + layout.extension)), np.uint8)
        if index or layout.record_bytes > _WORTH_A_SEEK:
            places = index.starts[start:stop] if index else layout.start + np.arange(start, stop) * layout.record_bytes
            for header, position in zip(headers, places.tolist(), strict=True):
                self._storage.fill(header, position)
        else:
            for first, last in _runs(start, stop, self.block_traces):
                headers[first - start : last - start] = self.records(np.arange(first, last))[:, : headers.shape[1]]
        return headers

    def _scan(self, wanted: Collection[str | Word]) -> Columns:
        found: Columns = {}
        for start, stop in _runs(0, self.count, _SCAN_TRACES):
            headers = self._trace_headers(start, stop)
            for name in wanted:
                word = NAMED[name] if isinstance(name, str) else name
                if word.place.stop > headers.shape[1]:
                    found[name] = np.broadcast_to(np.int8(0), self.count)
                    continue
                values = words.get(headers, word, self.layout.order)
                if name not in found:
                    found[name] = np.broadcast_to(values[0], self.count)
                if not found[name].flags.writeable:
                    if (values == found[name][0]).all():
                        continue
                    found[name] = found[name].copy()
                found[name][start:stop] = values
        return found


def _runs(start: int, stop: int, step: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + step, stop)) for first in range(start, stop, step))


def brief(*columns: Array) -> list[Array]:
    """The columns, cut to one value if none of them changes, so that work on them takes no memory."""
    return [column if any(other.strides[0] for other in columns) else column[:1] for column in columns]
