"""Checks of arguments that several methods share. Messages use the programs' key names."""

from __future__ import annotations

import math
import os
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats
from tlseis.core.errors import InputError


def one_of(key: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        raise InputError(f"{key}={value} is unknown; use one of {', '.join(map(str, choices))}")


def positive(**values: float | None) -> None:
    """Each value that is given must be finite and above zero."""
    for key, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"need {key} > 0, got {key}={value:g}")


def within(key: str, value: float | None, low: float, high: float = math.inf) -> None:
    """A value that is given must lie between `low` and `high`, inclusive."""
    if value is not None and not low <= value <= high:
        wanted = f"{key} >= {low:g}" if high == math.inf else f"{low:g} <= {key} <= {high:g}"
        raise InputError(f"need {wanted}, got {key}={value:g}")


def real(name: str, values: ArrayLike) -> Floats:
    """`values` as contiguous float32."""
    if np.iscomplexobj(values):
        raise InputError(f"{name} is complex; real samples are needed")
    return np.ascontiguousarray(values, dtype=np.float32)


def finite(name: str, values: ArrayLike) -> Floats:
    """`values` as contiguous float32, free of NaN and infinity."""
    samples = real(name, values)
    if not np.isfinite(samples).all():
        raise InputError(f"{name} holds NaN or infinity")
    return samples


def survey_pair(baseline: ArrayLike, monitor: ArrayLike) -> tuple[Floats, Floats]:
    """Two finite float32 surveys of one shape."""
    first, second = finite("the baseline", baseline), finite("the monitor", monitor)
    if first.shape != second.shape:
        raise InputError(f"the baseline has shape {first.shape} and the monitor {second.shape}")
    return first, second


def fits_memory(what: str, size: float, remedy: str) -> None:
    """Refuse work that needs more bytes than this machine has, before it starts."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if size > memory:
        raise InputError(
            f"{what} needs {size / 1e9:.3g} GB of memory and this machine has {memory / 1e9:.3g} GB; {remedy}"
        )
