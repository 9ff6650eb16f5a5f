"""Where binaries and scratch files go, by Madagascar's data path rules."""

from __future__ import annotations

import os
import re
import stat
import sys
import zlib
from typing import IO

from tlseis.core.errors import warn
from tlseis.core.text import decode_lines
from tlseis.formats.rsf.header import unquote


def datapath(given: str | None = None) -> str:
    """The prefix of binaries: `datapath=`, `./.datapath`, `$DATAPATH`, `~/.datapath`, or none."""
    return _prefix("datapath", given)


def _prefix(key: str, given: str | None) -> str:
    home = os.path.expanduser(f"~/.{key}")
    prefix = given or _from_file(f".{key}") or os.environ.get(key.upper()) or _from_file(home) or ""
    return os.path.join(prefix, "") if prefix and os.path.isdir(prefix) else prefix


def _from_file(path: str) -> str | None:
    """The `datapath=` of a file; a line that starts with this host's name takes precedence."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        lines = decode_lines(file.read(2**20))
    found = {}
    for line in lines:
        if setting := re.match(r'\s*(?:([^\s#]+)\s+)?(?:tmp)?datapath\s*=\s*("[^"]*"|.*?)\s*(?:\s#.*)?$', line):
            found[setting[1] or ""] = unquote(setting[2])
    return found.get(os.uname().nodename) or found.get("")


def binary_path(header: str, prefix: str) -> str:
    """The absolute name of a header's binary."""
    folder, name = os.path.split(os.path.abspath(header))
    if os.path.realpath(prefix) == os.getcwd():
        return os.path.join(folder, name + "@")
    if os.path.realpath(folder) != os.getcwd():  # a/x.rsf and b/x.rsf must not share one binary
        name += f".{zlib.crc32(os.fsencode(folder)):08x}"
    return os.path.abspath(prefix + name + "@")


def is_regular(file: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def path_of(file: IO[bytes]) -> str | None:
    """The name of the file that the shell opened as a standard stream, if it has one."""
    if not is_regular(file):
        return None
    try:
        if sys.platform == "darwin":
            import fcntl

            path = os.fsdecode(fcntl.fcntl(file, fcntl.F_GETPATH, bytes(1024)).rstrip(b"\0"))
        else:
            path = os.readlink(f"/proc/self/fd/{file.fileno()}")
    except OSError:
        return None
    return short(path) if os.path.exists(path) else None


def short(path: str) -> str:
    """`path` without the working directory."""
    return path.removeprefix(os.path.join(os.getcwd(), ""))


def scratch_folder(prefix: str, given: str | None = None) -> str | None:
    """Where scratch files go: `tmpdatapath=`, `./.tmpdatapath`, `$TMPDATAPATH`, `~/.tmpdatapath`, the data path.

    With none of them it is the working directory, or None if that cannot be written.
    """
    chosen = _prefix("tmpdatapath", given)
    folder = os.path.dirname(chosen or prefix) or "."
    if os.path.basename(chosen) and os.path.isdir(folder):  # Madagascar takes it for the start of a file's name
        warn(f"the scratch folder {chosen} does not exist, so scratch files go to {os.path.abspath(folder)}")
    elif os.path.basename(chosen):
        return chosen
    return folder if chosen or folder != "." or os.access(folder, os.W_OK) else None
