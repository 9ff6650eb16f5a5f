"""Command-line parameters, with those from `par=` files."""

from __future__ import annotations

import builtins
from collections.abc import Iterable, Iterator
from typing import overload

from tlseis.command.par_file import read_pairs
from tlseis.core.errors import InputError
from tlseis.core.text import decode_lines
from tlseis.formats.rsf.header import MAX_HEADER_BYTES, to_float, to_int, unquote

MAX_NESTING = 16
MAX_FILES = 256


class Parameters:
    """`key=value` arguments. The last value of a key wins, and an empty one means the default."""

    def __init__(self, arguments: Iterable[str]) -> None:
        self.values: dict[str, str] = {}
        self.stray: list[str] = []
        self.files: list[str] = []
        for argument in arguments:
            key, equals, value = argument.partition("=")
            if equals:
                self._assign(key, unquote(value), 0)
            else:
                self.stray.append(argument)

    def _assign(self, key: str, value: str, depth: builtins.int) -> None:
        if key == "par" and value:
            for pair in self._read(value, depth):
                self._assign(*pair, depth + 1)
        elif value:
            self.values[key] = value
        else:
            self.values.pop(key, None)

    def _read(self, path: str, depth: builtins.int) -> Iterator[tuple[str, str]]:
        self.files.append(path)
        if depth >= MAX_NESTING or len(self.files) > MAX_FILES:
            raise InputError(
                f"{path}: par= files nest more than {MAX_NESTING} deep or number more than {MAX_FILES}; "
                "does one include itself?"
            )
        try:
            with open(path, "rb") as file:
                raw = file.read(MAX_HEADER_BYTES + 1)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: cannot read par=: {getattr(error, 'strerror', error)}") from error
        if len(raw) > MAX_HEADER_BYTES:
            raise InputError(f"{path}: a par= file may hold at most {MAX_HEADER_BYTES >> 20} MiB")
        return read_pairs(decode_lines(raw), path)

    def __contains__(self, key: str) -> builtins.bool:
        return key in self.values

    def need(self, *keys: str) -> None:
        missing = [f"{key}=" for key in keys if key not in self]
        if missing:
            raise InputError(f"need {' and '.join(missing)}; see --help")

    @overload
    def string(self, key: str) -> str | None: ...
    @overload
    def string(self, key: str, default: str) -> str: ...
    def string(self, key: str, default: str | None = None) -> str | None:
        return self.values.get(key, default)

    @overload
    def int(self, key: str) -> builtins.int | None: ...
    @overload
    def int(self, key: str, default: builtins.int) -> builtins.int: ...
    def int(self, key: str, default: builtins.int | None = None) -> builtins.int | None:
        return to_int(key, self.values[key]) if key in self else default

    @overload
    def float(self, key: str) -> builtins.float | None: ...
    @overload
    def float(self, key: str, default: builtins.float) -> builtins.float: ...
    def float(self, key: str, default: builtins.float | None = None) -> builtins.float | None:
        return to_float(key, self.values[key]) if key in self else default

    @overload
    def bool(self, key: str) -> builtins.bool | None: ...
    @overload
    def bool(self, key: str, default: builtins.bool) -> builtins.bool: ...
    def bool(self, key: str, default: builtins.bool | None = None) -> builtins.bool | None:
        if key not in self:
            return default
        if self.values[key][0] not in "yY1nN0":
            raise InputError(f"{key}={self.values[key][:40]} is neither y nor n")
        return self.values[key][0] in "yY1"
