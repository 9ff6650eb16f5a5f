"""What the command line and the environment say to a build: `size=`, `madagascar=` and `$TLSEIS_DATA`."""

from __future__ import annotations

import importlib.util
import os
import sys
from pathlib import Path
from typing import NoReturn, TypeVar

from SCons.Script import ARGUMENTS

Value = TypeVar("Value")

SIZES = ("small", "default", "full")
SKIPPED = Path("Fig/skipped.txt")
"""In a project that could not run, the reason."""


def fail(message: str) -> NoReturn:
    sys.exit(f"scons: {message}")


def by_size(small: Value, default: Value, full: Value) -> Value:
    """One of three values, as `size=small`, no size or `size=full` asks."""
    size = ARGUMENTS.get("size") or "default"
    if size not in SIZES:
        fail(f"size={size} is unknown; use one of {', '.join(SIZES)}")
    return (small, default, full)[SIZES.index(size)]


def with_madagascar() -> bool:
    """Whether to build on `rsf.proj` and `rsf.tex`: where they can be imported, unless `madagascar=` decides."""
    found = importlib.util.find_spec("rsf") is not None and importlib.util.find_spec("rsf.proj") is not None
    asked = ARGUMENTS.get("madagascar")
    if not asked:
        return found
    if asked[0] in "yY1" and not found:
        fail("madagascar=y, but Python cannot import rsf.proj; source $RSFROOT/share/madagascar/etc/env.sh")
    return asked[0] in "yY1"


def field_data(*names: str, source: str) -> list[str]:
    """The paths of files under `$TLSEIS_DATA`, or else in the folder `data` that `make data` fills above the book.

    Without them the project is skipped, and `source` says where to look.
    """
    named = os.environ.get("TLSEIS_DATA")
    for folder in [Path(named).absolute()] if named else [above / "data" for above in Path.cwd().parents]:
        if all((folder / name).is_file() for name in names):
            SKIPPED.unlink(missing_ok=True)
            return [str(folder / name) for name in names]
    reason = f"This needs {' and '.join(names)}: run make data, or name their folder in TLSEIS_DATA. {source}"
    SKIPPED.parent.mkdir(exist_ok=True)
    SKIPPED.write_text(reason)
    print(f"scons: skipped {Path.cwd().name}: {reason}")
    sys.exit(0)
