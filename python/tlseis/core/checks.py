"""Checks of arguments that several methods share. Messages use the programs' key names."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core import memory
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
    """Refuse work that needs more bytes than this job may use, before it starts.

    Within a task, those that run beside it count too. Before a gather loop, the need bounds how many it runs at once.
    """
    limit, tasks = memory.memory_limit(), memory.side_by_side()
    allowed = f"this job may use {limit / 1e9:.3g} GB"
    if size > limit:
        raise InputError(f"{what} needs {size / 1e9:.3g} GB of memory and {allowed}; {remedy}")
    if size * tasks > limit:
        raise InputError(
            f"{what} needs {size / 1e9:.3g} GB of memory, {tasks} run at once, and {allowed}; "
            f"give jobs={int(limit // size)}, or {remedy}"
        )
    memory.note_need(size)
