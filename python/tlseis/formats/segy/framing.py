"""Where each trace of a file lies. A layout counts only as far as trace headers are found where it puts them."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, warn
from tlseis.formats.rsf.reader import looks_like_segy
from tlseis.formats.segy import words
from tlseis.formats.segy.layout import Layout, candidates, file_word, is_letters, is_text, stated_length
from tlseis.formats.segy.options import Reading
from tlseis.formats.segy.samples import TYPES
from tlseis.formats.segy.storage import Storage
from tlseis.formats.segy.words import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES

HEADER, UNSURE, NO_HEADER = 1, 0, -1
_PROBES = 48
# Of 240 bytes, how many differ from the first header's. Headers of one field file differ in some 20 to 50, and
# noise differs in nearly all.
_ALIKE, _UNLIKE = 60, 150
_SAMPLING = slice(114, 118)


class Index(NamedTuple):
    """For traces that differ in size: the first byte of each, its further headers, and its samples."""

    starts: Array
    extras: Array
    lengths: Array


@dataclass(frozen=True)
class Framing:
    """`count` whole traces that stop at byte `end`. With an `index`, the layout is that of the largest.

    What follows them is the `rest`: "nothing", a "trailer", "padding", or "more" that cannot be explained.
    `support` is about the number of trace headers found where they should be, and negative if they are not there.
    """

    layout: Layout
    count: int
    end: int
    rest: str
    support: float
    index: Index | None = None


def judge(header: Array, first: Array) -> int:
    """Whether 240 bytes are a trace header like the file's first."""
    ours, theirs = header[_SAMPLING].view("u2").tolist(), first[_SAMPLING].view("u2").tolist()
    if any(word and word == other for word, other in zip(ours, theirs, strict=True)):
        return HEADER
    differing, used = np.count_nonzero(header != first), np.count_nonzero(first)
    if differing > _ALIKE:
        return NO_HEADER if (ours[0] and theirs[0]) or used <= _UNLIKE < differing else UNSURE
    return HEADER if used and 3 * np.count_nonzero(header[first != 0]) >= 2 * used else UNSURE


class Framer:
    """Tries layouts on a file."""

    def __init__(self, storage: Storage, reading: Reading) -> None:
        self._storage, self._reading = storage, reading
        self._file_header = storage.read(0, FILE_HEADER_BYTES)

    def find(self) -> Framing:
        """The layout that explains the most trace headers, and among equals the whole file."""
        if not self._storage.size:
            raise InputError("the file is empty")
        layouts = candidates(self._storage, self._reading)
        trials = [trial for trial in map(self._try, layouts) if self._is_possible(trial, layouts[0])]
        # A start a little off finds look-alikes, which do not state the file's interval or length.
        starts = {trial.layout.start for trial in trials if trial.support > 0 and self._agrees(trial.layout)}
        trials = [trial for trial in trials if not starts or trial.layout.start in starts]
        best = max(trials, key=_merit, default=None)
        if best is None or best.rest != "nothing":
            forms = {layout._replace(samples=0): layout for layout in reversed(layouts)}
            walks = [walk for walk in map(self.walk, reversed(forms.values())) if walk]
            best = max([*walks, *trials], key=_merit, default=None)
        if best is None:
            raise self._unknown(layouts)
        if best.rest == "more":
            raise self._broken(best)
        return best

    def _is_possible(self, trial: Framing, likeliest: Layout) -> bool:
        """Any bytes make a length, so all but the one that a binary header states need a second header or a fit."""
        layout = trial.layout
        if trial.support or trial.rest == "nothing":
            return trial.support >= 0
        if layout != likeliest or file_word(self._file_header, layout, "format") not in TYPES:
            return False
        first = self._storage.read(layout.start, 2 * TRACE_HEADER_BYTES)
        own = self._own_layout(first, layout)
        agrees = own.extra == layout.extra and (own.samples == layout.samples or layout.samples >= 2**16)
        return trial.rest == "more" or (agrees and (trial.count == 1 or not first[_SAMPLING].any()))

    def _agrees(self, layout: Layout) -> bool:
        """Whether the first trace header states the layout's length or the binary header's interval."""
        ns, dt = (int(words.get(self._header(layout.start), word, layout.order)) for word in ("ns", "dt"))
        return ns == layout.samples or 0 < dt == file_word(self._file_header, layout, "hdt")

    def _header(self, position: int) -> Array:
        return self._storage.read(position, TRACE_HEADER_BYTES)

    def _try(self, layout: Layout) -> Framing:
        first, size = self._header(layout.start), layout.record_bytes
        count = self._count(layout, first)
        end = layout.start + count * size
        # A header that is cut off from its samples is evidence too.
        rest = self._rest(layout, end, end - size) if count else "more"
        last = count - (rest != "more" or self._storage.size - end < TRACE_HEADER_BYTES)
        spread = np.linspace(1, last, _PROBES).astype(int).tolist()
        probes = {number for number in (1, 2, 3, *spread, *(n - 1 for n in spread[::4])) if 1 <= number <= last}
        votes = [judge(self._header(layout.start + number * size), first) for number in probes]
        # Squared, so that half the true length, which finds as many headers among twice the places, loses.
        support = last * (votes.count(HEADER) / len(votes)) ** 2 if votes else 0
        if 4 * votes.count(NO_HEADER) > len(votes) and 2 * votes.count(NO_HEADER) > votes.count(HEADER):
            support = -1
        return Framing(layout, count, end, rest, -1 if self._hides_headers(layout, first) else support)

    def _hides_headers(self, layout: Layout, first: Array) -> bool:
        """Whether a record is several traces, whose headers would become samples."""
        size = layout.record_bytes
        steps = (size // parts for parts in range(2, 9) if not size % parts and size // parts > TRACE_HEADER_BYTES)
        inside = (self._header(layout.start + step) for step in steps)
        is_marked = first[_SAMPLING].view("u2").all()
        return bool(is_marked) and any(
            np.array_equal(header[_SAMPLING], first[_SAMPLING]) and judge(header, first) == HEADER for header in inside
        )

    def _count(self, layout: Layout, first: Array) -> int:
        """The records that fit, less those that are trailers or padding."""
        size = layout.record_bytes
        count = (self._storage.size - layout.start) // size
        stated = file_word(self._file_header, layout, "trace_count", since=2)
        trailers = file_word(self._file_header, layout, "trailers", since=2)
        for fewer in stated, (self._storage.size - layout.start - max(trailers, 0) * TEXT_BYTES) // size:
            if 0 < fewer < count and trailers and self._is_trailer(layout, layout.start + fewer * size):
                return fewer
        while count > 1 and count != stated:
            position = layout.start + (count - 1) * size
            header = self._header(position)
            filler = first.any() and not np.ptp(header) and not np.ptp(self._storage.read(position, size))
            if not (filler or is_text(header) or self._in_trailer(layout, position)):
                break
            count -= 1
        return count

    def _in_trailer(self, layout: Layout, position: int) -> bool:
        """Whether a position lies in a stanza that ends the file, which may be padded with anything."""
        start = position - (position - self._storage.size) % TEXT_BYTES
        if start <= layout.start or not is_text(self._header(start)):
            return False
        return judge(self._header(position), self._header(layout.start)) != HEADER

    def _is_trailer(self, layout: Layout, position: int) -> bool:
        stated, left = file_word(self._file_header, layout, "trailers", since=2), self._storage.size - position
        declared = left == stated * TEXT_BYTES
        if stated == -1 and not left % TEXT_BYTES:  # an open number shows by its text, or by the count of traces
            count = file_word(self._file_header, layout, "trace_count", since=2)
            declared = is_text(self._header(position)) or position == layout.start + count * layout.record_bytes
        return declared and judge(self._header(position), self._header(layout.start)) != HEADER

    def _rest(self, layout: Layout, end: int, previous: int) -> str:
        """What follows the trace that starts at `previous` and stops at `end`."""
        left = self._storage.size - end
        if not left:
            return "nothing"
        start = self._storage.read(end, min(left, TRACE_HEADER_BYTES))
        if self._is_trailer(layout, end):
            return "trailer"
        if is_text(start):  # which may also be the start of a second file
            return "trailer" if all(map(is_letters, self._to_the_end(end, TRACE_HEADER_BYTES))) else "more"
        if any((block != start[0]).any() for block in self._to_the_end(end, 2**16)):
            return "more"
        # The first bytes of a header are often zero, but padding comes in words or fills a block.
        is_cut = left < TRACE_HEADER_BYTES and np.array_equal(start, self._header(previous)[:left])
        return "more" if is_cut and left % 4 and self._storage.size % 128 else "padding"

    def _to_the_end(self, start: int, step: int) -> Iterator[Array]:
        size = self._storage.size
        return (self._storage.read(at, min(step, size - at)) for at in range(start, size, step))

    def walk(self, layout: Layout) -> Framing | None:
        """Follow each header's own length. None unless that leads from header to header and the sizes differ."""
        first, position = self._header(layout.start), layout.start
        if not first[_SAMPLING][:2].any() and not layout.extension:
            return None
        starts, extras, lengths = array("q"), array("i"), array("q")
        while position + TRACE_HEADER_BYTES <= self._storage.size:
            header = self._storage.read(position, 2 * TRACE_HEADER_BYTES)
            own = self._own_layout(header, layout)
            if not (own.extra or header[_SAMPLING][:2].any()) and judge(header[TRACE_HEADER_BYTES:], first) == HEADER:
                own = own._replace(samples=0)  # a header alone, as for a dead trace
            if judge(header[:TRACE_HEADER_BYTES], first) != HEADER or position + own.record_bytes > self._storage.size:
                break
            starts.append(position)
            extras.append(own.extra)
            lengths.append(own.samples)
            position += own.record_bytes
        if len(set(lengths)) < 2 and len(set(extras)) < 2:
            return None
        largest = layout._replace(samples=max(lengths), extra=max(extras))
        index = Index(np.array(starts), np.array(extras), np.array(lengths))
        return Framing(largest, len(starts), position, self._rest(layout, position, starts[-1]), len(starts) - 1, index)

    @staticmethod
    def _own_layout(header: Array, layout: Layout) -> Layout:
        samples, extra = int(words.get(header, "ns", layout.order)), 0
        if layout.extension:
            samples = int(words.get(header, "ext_ns", layout.order)) or samples
            extra = int(words.get(header, "ext_headers", layout.order))
        return layout._replace(samples=samples or layout.samples, extra=extra or layout.extra)

    def remark(self, framing: Framing) -> None:
        """Warn of whatever was passed over."""
        layout, left = framing.layout, self._storage.size - framing.end
        stated = stated_length(self._file_header, layout)
        if stated and stated != layout.samples and not framing.index and not self._reading.ns:
            warn(f"the binary header's {stated} samples do not fit; using the traces' {layout.samples}")
        traces = file_word(self._file_header, layout, "trace_count", since=2)
        if traces and traces != framing.count:
            warn(f"the binary header counts {traces} traces, but the file holds {framing.count}; is it whole?")
        declared = framing.rest == "trailer" and file_word(self._file_header, layout, "trailers", since=2)
        if left and not declared:
            what = "padding" if framing.rest == "padding" else "text"
            warn(f"{left} bytes of {what} after trace {framing.count}, the last, are ignored")

    def _broken(self, framing: Framing) -> InputError:
        layout, left = framing.layout, self._storage.size - framing.end
        first = self._header(layout.start)
        last = int(framing.index.starts[-1]) if framing.index else framing.end - layout.record_bytes
        ends = [last, framing.end] if left >= TRACE_HEADER_BYTES else [last]
        found = f"{framing.count} traces are whole, then come {left} bytes"
        if framing.support > 0 and all(judge(self._header(position), first) == HEADER for position in ends):
            return InputError(
                f"truncated: {found} of the next; copy the file again, "
                f"or keep the whole traces with head -c {framing.end}"
            )
        if framing.support > 0:
            return InputError(
                f"its traces of {layout.samples} samples stop lining up before the end, so bytes are lost or added; "
                "copy the file again, and convert files that were joined one by one"
            )
        if left == 0 and not framing.count:
            return InputError("truncated, or written empty: 0 traces are whole after its file header")
        return InputError(
            f"either truncated, or its traces do not have the stated {layout.samples} samples: {found}; "
            "copy the file again, or give ns= and format="
        )

    def _unknown(self, layouts: list[Layout]) -> InputError:
        start = self._file_header[: self._storage.size].tobytes()
        if stated := next((layout for layout in layouts if not layout.su), None):
            return InputError(
                f"its trace headers are not where {stated.samples} samples of format {stated.code} put them, "
                "so a header is wrong or bytes are lost; give ns= and format=, or copy the file again"
            )
        if looks_like_segy(start) and not self._reading.su:
            code = max(start[3224:3226])
            if code in TYPES:
                return InputError("no header gives the number of samples; give it with ns=")
            return InputError(f"sample format {code} is not supported; export the file as IBM or IEEE floats")
        if b"n1=" in start:
            return InputError("this is RSF, not SEG-Y or SU")
        if start.startswith(b"PK\3\4"):
            return InputError("this is a zip archive; unzip it first")
        if self._reading.su:
            return InputError("this is not SU; leave out format=su")
        if self._storage.size < FILE_HEADER_BYTES:
            return InputError(f"truncated, or neither SEG-Y nor SU: 0 traces are whole in its {len(start)} bytes")
        return InputError("this is neither SEG-Y nor SU: bytes 3225-3226 hold no sample format; format= gives one")


def _merit(framing: Framing) -> tuple[float, bool, bool, bool]:
    return framing.support, framing.rest == "nothing", framing.index is not None, framing.rest != "more"
