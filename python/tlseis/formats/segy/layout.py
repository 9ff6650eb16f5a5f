"""How a file's traces are stored, and the ways of storing them that its headers leave open."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator
from typing import NamedTuple

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.formats.segy import words
from tlseis.formats.segy.options import Reading
from tlseis.formats.segy.samples import IEEE, TYPES, width
from tlseis.formats.segy.storage import Storage
from tlseis.formats.segy.words import FILE_HEADER_BYTES, TEXT_BYTES, TRACE_HEADER_BYTES

ENCODINGS = ("ascii", "cp037")
_LETTERS = [(string.printable + "\x1a").encode(encoding) for encoding in ENCODINGS]
_EXTENSION_NAMES = ["SEG00001".encode(encoding) for encoding in ENCODINGS]
_STANZA_STARTS = tuple("((".encode(encoding) for encoding in ENCODINGS)
_MOST_TEXT_BLOCKS = 2**15
_SWAPPED_PAIRS = (0x02010403, 0x03040102)


class Layout(NamedTuple):
    """Where the traces start, and how they are stored. An SU file has no file header.

    `extra` counts the further headers of each trace, of which the first may be revision 2's `extension` 1.
    Samples are `swapped` if their byte order is not the headers'.
    """

    start: int
    order: str
    code: int
    samples: int
    revision: int = 0
    extra: int = 0
    extension: bool = False
    swapped: bool = False

    @property
    def su(self) -> bool:
        return self.start == 0

    @property
    def header_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extra)

    @property
    def record_bytes(self) -> int:
        return self.header_bytes + self.samples * width(self.code)

    @property
    def sample_order(self) -> str:
        return "<>"[self.order == "<"] if self.swapped else self.order


def file_word(header: Array, layout: Layout, word: str, since: int = 0) -> int:
    """A word of the binary header, or 0 if the file's revision is before the one that assigned it."""
    return 0 if layout.su or layout.revision < since else int(words.get(header, word, layout.order))


def stated_length(header: Array, layout: Layout) -> int:
    return max(file_word(header, layout, "exthns", since=2), 0) or file_word(header, layout, "hns")


def is_text(raw: Array) -> bool:
    """Whether these bytes start with a line of ASCII or EBCDIC."""
    line = raw[:80].tobytes().rstrip(b"\0")
    is_long = len(line) >= min(len(raw), 12) or (len(line) > 4 and line.startswith(_STANZA_STARTS))
    return is_long and b"\0" not in line and is_letters(raw[:80])


def is_letters(raw: Array) -> bool:
    """Whether all but a few of the bytes that are not zero are ASCII, or EBCDIC."""
    used = raw.tobytes().replace(b"\0", b"")
    return any(10 * len(used.translate(None, letters)) <= len(used) for letters in _LETTERS)


def candidates(storage: Storage, reading: Reading) -> list[Layout]:
    """Every layout that some header suggests, the likeliest first."""
    segy = [] if reading.su else _as_segy(storage, reading)
    return list(dict.fromkeys([*segy, *_as_su(storage, reading)]))


def _as_su(storage: Storage, reading: Reading) -> list[Layout]:
    header = storage.read(0, TRACE_HEADER_BYTES)

    def oddness(order: str) -> int:
        """In the wrong byte order the numbers of a header are huge, and its interval is not round."""
        names = ("tracl", "tracr", "fldr", "tracf", "ep", "cdp", "cdpt", "trid", "offset")
        size = sum(abs(int(words.get(header, name, order))).bit_length() for name in names)
        return size + 4 * bool(words.get(header, "dt", order) % 50)

    lengths = {order: reading.ns or int(words.get(header, "ns", order)) for order in sorted("<>", key=oddness)}
    return [Layout(0, order, reading.code or IEEE, length) for order, length in lengths.items() if length]


def _as_segy(storage: Storage, reading: Reading) -> Iterator[Layout]:
    header = storage.read(0, FILE_HEADER_BYTES)
    codes = {order: int(words.get(header, "format", order)) for order in "><"}
    orders = [order for order, code in codes.items() if code in TYPES] or list("><" if reading.code else "")
    for order in orders if storage.size >= FILE_HEADER_BYTES else []:
        revision = _revision(header) if reading.revision is None else reading.revision
        if revision == 2 and int(words.get(header, "byte_order", order)) in _SWAPPED_PAIRS:
            raise InputError("its bytes are swapped in pairs, which is not supported; export it big-endian")
        plain = Layout(FILE_HEADER_BYTES, order, reading.code or codes[order], 0, revision)
        for start in _starts(storage, header, plain):
            first = storage.read(start, 2 * TRACE_HEADER_BYTES)
            name = first[-8:].tobytes()
            seen = max(int(words.get(first, "ext_headers", order)), 1) if name in _EXTENSION_NAMES else 0
            for extra in [] if is_text(first) else _extras(header, plain, seen):
                extension = extra > 0 and (name in _EXTENSION_NAMES or not any(name))
                layout = plain._replace(start=start, extra=extra, extension=extension)
                for samples in [reading.ns] if reading.ns else _lengths(header, first, layout):
                    yield layout._replace(samples=samples)


def _revision(header: Array) -> int:
    """Writers differ on which of the two bytes holds the major number. Anything else is from before there was one."""
    larger = max(int(words.get(header, word, ">")) for word in ("rev", "revmin"))
    return larger if larger <= 2 else 0


def _starts(storage: Storage, header: Array, plain: Layout) -> list[int]:
    def block(index: int) -> Array:
        return storage.read(FILE_HEADER_BYTES + index * TEXT_BYTES, TEXT_BYTES)

    indices = range(min((storage.size - FILE_HEADER_BYTES) // TEXT_BYTES, _MOST_TEXT_BLOCKS))
    stated = file_word(header, plain, "exth")
    if stated == -1:
        stated = next((index + 1 for index in indices if _ends_text(block(index))), 0)
    seen = next((index for index in indices if not is_text(block(index))), len(indices))
    # Revision 0 has no such count, yet some writers give one there, and others leave rubbish.
    counts = (stated, seen, 0) if plain.revision else (seen, stated, 0)
    starts = [file_word(header, plain, "first_trace", since=2), *(FILE_HEADER_BYTES + n * TEXT_BYTES for n in counts)]
    return [start for start in dict.fromkeys(starts) if FILE_HEADER_BYTES <= start <= storage.size]


def _ends_text(block: Array) -> bool:
    texts = (block.tobytes().decode(encoding, "replace") for encoding in ENCODINGS)
    return any(re.search(r"\(\(\s*seg\s*:\s*end\s*text|^\W*endtext", text, re.IGNORECASE) for text in texts)


def _extras(header: Array, plain: Layout, seen: int) -> list[int]:
    names = ("extra_headers", "extra_headers_21")
    is_21 = min(int(words.get(header, word, ">")) for word in ("rev", "revmin")) > 0
    counts = (file_word(header, plain, name, since=2) for name in names[:: -1 if is_21 else 1])
    return [count for count in dict.fromkeys([*counts, seen, 0]) if 0 <= count < 2**16]


def _lengths(header: Array, first: Array, layout: Layout) -> list[int]:
    own = int(words.get(first, "ns", layout.order))
    extended = int(words.get(first, "ext_ns", layout.order)) if layout.extension else 0
    short = file_word(header, layout, "hns")
    lengths = [stated_length(header, layout), extended, short, own, file_word(header, layout, "exthns")]
    wrapped = [own + turns * 2**16 for turns in range(1, 9) if own and own == short]
    return [length for length in [*lengths, *wrapped] if length > 0]
