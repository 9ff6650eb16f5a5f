"""Scratch files. They have no name, and so never outlive the process."""

from __future__ import annotations

from collections.abc import Callable
from typing import IO

from tlseis.core.errors import InputError

_find_folder: Callable[[], str | None] | None = None


def place_scratch(find_folder: Callable[[], str | None]) -> None:
    """Say where this process keeps scratch files. None stands for the system's temporary folder."""
    global _find_folder
    _find_folder = find_folder


def scratch_file() -> IO[bytes]:
    import tempfile

    folder = (_find_folder and _find_folder()) or tempfile.gettempdir()
    try:
        return tempfile.TemporaryFile(dir=folder, buffering=0)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot make a scratch file: {error.strerror}; name a folder in tmpdatapath= or $TMPDATAPATH"
        ) from error
