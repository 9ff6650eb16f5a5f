"""Scratch files. They have no name, and so never outlive the process."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import IO

from tlseis.core.errors import InputError

_find_folder: Callable[[], str] | None = None


def place_scratch(find_folder: Callable[[], str]) -> None:
    """Say where this process keeps scratch files, in place of the system's temporary folder."""
    global _find_folder
    _find_folder = find_folder


def scratch_file() -> IO[bytes]:
    import tempfile

    folder = _find_folder() if _find_folder else tempfile.gettempdir()
    try:
        return tempfile.TemporaryFile(dir=folder if os.access(folder, os.W_OK) else None, buffering=0)
    except OSError as error:
        raise InputError(f"{folder}: cannot make a scratch file: {error.strerror}; set TMPDATAPATH") from error
