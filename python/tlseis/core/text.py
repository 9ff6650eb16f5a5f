"""Text as people save it: any common encoding and any line ending."""

from __future__ import annotations

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED_UTF16 = re.compile(rb"(?:[\t-\r -~]\0){6}|(?:\0[\t-\r -~]){6}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)


def decode_lines(raw: bytes) -> list[str]:
    """Lines without their endings. UTF-16 and UTF-32 are recognized; other text is UTF-8, else Latin-1."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            raw = raw.decode(encoding, "replace").encode()
            break
    else:
        if _UNMARKED_UTF16.match(raw):
            raw = raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace").encode()
    lines = []
    for line in raw.removesuffix(b"\x1a").splitlines():
        try:
            lines.append(line.decode("utf-8-sig"))
        except UnicodeDecodeError:  # line by line: a header's history may mix encodings
            lines.append(line.decode("latin-1"))
    return lines


def number(word: str) -> float | None:
    """The finite number that a word spells, or None. Fortran's `1d-3` and a typeset minus count."""
    word = word.strip().replace("\u2212", "-")
    if not _NUMBER.fullmatch(word):
        return None
    value = float(word.lower().replace("d", "e"))
    return value if abs(value) < float("inf") else None


def printable(text: str) -> str:
    """`text` on one line, with control characters and undecodable bytes replaced."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text.encode("utf-8", "replace").decode())
