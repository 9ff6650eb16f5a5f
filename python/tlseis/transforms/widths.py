"""The build of a kernel that suits this processor: see core/width.h."""

from __future__ import annotations

import ctypes

from tlseis.core import native


def fitted_kernel(name: str) -> ctypes.CDLL | None:
    """`native.library(name)`, or its build for wide registers where that runs."""
    wide = native.library(f"{name}_wide")
    return wide if wide is not None and wide.runs_here() else native.library(name)
