"""The text of a `par=` file, as people type it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from tlseis.core.errors import InputError, warn
from tlseis.core.text import number
from tlseis.formats.rsf.header import unquote

_COMMENT_LINE = re.compile(r"\s*[%;]")
_COMMENT = re.compile(r"#|!|//")
_KEY = re.compile("([^\\s\"'\u201c\u2018=#]+)\\s*=")
_WORD = re.compile(r'(?:[^\s"]|"[^"]*")*')
_OTHER_QUOTES = re.compile("(?:'([^']*)'|\u201c([^\u201d]*)\u201d|\u2018([^\u2019]*)\u2019)(?=[\\s#]|$)")
_SPACE = re.compile(r"\s*")


def read_pairs(lines: Iterable[str], name: str) -> Iterator[tuple[str, str]]:
    """Each key and its value, in order. Other words are ignored, as in Madagascar, but not in silence."""
    ignored = []
    for count, line in enumerate(lines, 1):
        if "\0" in line:
            raise InputError(f"{name}: line {count} is not text; par= takes a file of key=value words")
        try:
            for key, value in () if _COMMENT_LINE.match(line) else _words(line):
                if key:
                    yield key, value
                elif value != "\\":
                    ignored.append(f"line {count}: {value[:40]!r}")
        except InputError as error:
            raise InputError(f"{name}: line {count} {error}") from error
    if ignored:
        more = f", like {len(ignored) - 1} more words" if ignored[1:] else ""
        warn(f"{name}: {ignored[0]} is not key=value and is ignored{more}; quote a value that holds spaces")


def _skip_space(line: str, position: int) -> int:
    space = _SPACE.match(line, position)
    return space.end() if space else position


def _words(line: str) -> Iterator[tuple[str, str]]:
    """The pairs before any comment. A word that is no pair has an empty key."""
    position = 0
    while (position := _skip_space(line, position)) < len(line) and not _COMMENT.match(line, position):
        key = _KEY.match(line, position)
        if key is None and "=" not in line:
            yield "", line.strip()
            return
        if key:
            position = _skip_space(line, key.end())
            if position > key.end() and (line.startswith("#", position) or _KEY.match(line, position)):
                yield key[1], ""
                continue
        value, position = _value(line, position)
        yield key[1] if key else "", value


def _value(line: str, start: int) -> tuple[str, int]:
    """The value at `start`, and where it ends. A `#` within it is text, unless it ends a word, number or quote."""
    if quoted := _OTHER_QUOTES.match(line, start):
        return quoted[quoted.lastindex or 0], quoted.end()
    match = _WORD.match(line, start)
    word = match[0] if match else ""
    head, mark, tail = word.partition("#")
    if closed := re.match(r'"[^"]*"(?=#)', word):
        word = closed[0]
    elif mark and '"' not in head and (not tail or number(head) is not None):
        word = head
    elif line.startswith('"', start + len(word)):
        raise InputError("opens a double quote and does not close it")
    return unquote(word), start + len(word)
