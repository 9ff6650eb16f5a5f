"""The text of an RSF header or parameter file: `key=value` words, of which the last wins."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

from tlseis.core.errors import InputError
from tlseis.core.text import number, printable

END_OF_HEADER = b"\x0c\x0c\x04"
MAX_HEADER_BYTES = 16 * 2**20
MAX_AXES = 9

_WORD = re.compile(r'(?:[^\s"]+|"[^"]*")+')


def assignments(lines: Iterable[str], name: str) -> Iterator[tuple[str, str]]:
    """Each key and its value, in order. Double quotes group, and words with no `=` are ignored."""
    for count, line in enumerate(lines, 1):
        if "=" not in line:
            continue
        if line.count('"') % 2:
            raise InputError(f"{name}: line {count} opens a double quote and does not close it")
        for word in _WORD.findall(line):
            key, equals, value = word.partition("=")
            if equals and key and '"' not in key:
                yield key, unquote(value)


def unquote(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value


def to_float(key: str, value: str) -> float:
    parsed = number(value)
    if parsed is None:
        raise InputError(f"{key}={value[:40]} is not a finite number")
    return parsed


def to_int(key: str, value: str) -> int:
    parsed = to_float(key, value)
    if not parsed.is_integer() or abs(parsed) > 2**53:
        raise InputError(f"{key}={value[:40]} is not a whole number of a usable size")
    return int(parsed)


def format_keys(keys: Mapping[str, str | float]) -> str:
    """One line for each key. RSF has no escapes, so a double quote in text becomes a single one."""
    lines = []
    for key, value in keys.items():
        if isinstance(value, str):
            lines.append('\t{}="{}"\n'.format(key, printable(value).replace('"', "'")))
        else:
            lines.append(f"\t{key}={value:.15g}\n")
    return "".join(lines)
