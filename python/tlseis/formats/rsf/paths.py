"""Where binaries and scratch files go, by Madagascar's data path rules."""

from __future__ import annotations

import os
import stat
import sys
import zlib
from typing import IO

from tlseis.core.text import decode_lines
from tlseis.formats.rsf.header import unquote


def datapath(given: str | None = None) -> str:
    """The prefix of binaries: `datapath=`, `./.datapath`, `$DATAPATH`, `~/.datapath`, or none."""
    home = os.path.expanduser("~/.datapath")
    prefix = given or _from_file(".datapath") or os.environ.get("DATAPATH") or _from_file(home) or ""
    return os.path.join(prefix, "") if prefix and os.path.isdir(prefix) else prefix


def _from_file(path: str) -> str | None:
    """The `datapath=` of a file; a line that starts with this host's name takes precedence."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        lines = decode_lines(file.read(2**20))
    found = {}
    for line in lines:
        host, key, value = line.partition("datapath=")
        if key:
            found[host.strip()] = unquote(value.strip())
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


def scratch_folder(prefix: str) -> str:
    """Where scratch files go: under `$TMPDATAPATH`, or else the data path `prefix`."""
    return os.path.dirname(os.environ.get("TMPDATAPATH") or prefix) or "."
