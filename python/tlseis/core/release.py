"""Which tlseis this is. The version number alone does not say: most changes to a method leave it as it was."""

from __future__ import annotations

import hashlib
from functools import cache
from pathlib import Path

import tlseis
from tlseis.core.errors import InputError


@cache
def release() -> str:
    """The version and a digest of the library's sources, alike for a checkout and for the wheel made from it."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for path in sorted(root.rglob("[!.]*")):
        name = path.relative_to(root)
        if path.suffix in (".py", ".c", ".h") and name.parts[0] != "programs":
            digest.update(f"{name.as_posix()} {hashlib.sha256(path.read_bytes()).hexdigest()}\n".encode())
    return f"{tlseis.__version__}+{digest.hexdigest()[:12]}"


def check_worker(wanted: str) -> None:
    """Refuse to work for another release. Every release calls it by this name, before it unpickles a task."""
    if release() != wanted:
        import platform

        raise InputError(
            f"the worker on {platform.node()} has tlseis {release()} and this program {wanted}; "
            "install the same on every worker, and restart them"
        )
