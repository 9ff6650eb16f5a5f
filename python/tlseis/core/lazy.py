"""Public names that are imported on first use, so that a program loads only what it runs."""

import importlib
import re
from collections.abc import Callable
from typing import Any

_IMPORT = re.compile(r"^    from (tlseis[\w.]+) import ([\w, ]+)$", re.MULTILINE)


def public_names(path: str) -> tuple[list[str], Callable[[str], Any]]:
    """The `__all__` and `__getattr__` of the module at `path`, from the imports under its `if TYPE_CHECKING:`."""
    with open(path, encoding="utf-8") as source:
        homes = {name: module for module, names in _IMPORT.findall(source.read()) for name in names.split(", ")}

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"tlseis has no public name {name!r}")
        return getattr(importlib.import_module(homes[name]), name)

    return sorted(homes), find
