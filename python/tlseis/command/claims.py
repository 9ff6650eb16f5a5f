"""Which files a running program reads and writes, so that no output replaces another file of the same command."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import NamedTuple

from tlseis.core.errors import InputError
from tlseis.core.files import descriptor_of

_STDOUT = "standard output"


class _Output(NamedTuple):
    """`role` is how the user named the file. One that is not `replaced` is an open stream, which only grows."""

    path: str
    role: str
    replaced: bool


def _same(first: str, second: str) -> bool:
    """Whether two resolved paths are one file. Hard links and file systems that ignore case hide it from the names."""
    with suppress(OSError):
        return os.path.samefile(first, second)
    return first == second


def _resolve(path: str) -> str | None:
    """The real path of a file, or None for a device or pipe, which may serve any number of times."""
    return None if "\0" in path or (os.path.exists(path) and not os.path.isfile(path)) else os.path.realpath(path)


class Claims:
    """Each claim is checked against all before it, so the order in which a program opens its files is free."""

    def __init__(self) -> None:
        self._inputs: set[str] = set()
        self._kept: set[str] = set()
        self._outputs: dict[str, _Output] = {}

    def paths(self) -> set[str]:
        return self._inputs | self._kept | {output.path for output in self._outputs.values()}

    def read(self, path: str) -> None:
        if real := _resolve(path):
            self._inputs.add(real)
            self.check()

    def keep(self, path: str) -> None:
        """A file, such as a log, which may grow but must not be replaced."""
        if real := _resolve(path):
            self._kept.add(real)

    def write(self, path: str, role: str) -> None:
        if real := _resolve(path):
            self._outputs[role] = _Output(real, role, replaced=descriptor_of(path) is None)
            self.check()

    def write_stdout(self, path: str) -> None:
        self._outputs[_STDOUT] = _Output(os.path.realpath(path), f"{_STDOUT}, {path},", replaced=False)
        self.check()

    def check(self) -> None:
        outputs = list(self._outputs.values())
        for output in reversed(outputs):
            others = [*self._inputs]
            if output.replaced:
                others += [*self._kept, *(other.path for other in outputs if other is not output)]
            if any(_same(output.path, other) for other in others):
                raise InputError(f"{output.role} is in use as another file of this command; choose another name")
