"""Places in a survey, in the words and units of its axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlseis.core.axis import Axis


def named_axes(axes: Sequence[Axis]) -> list[Axis]:
    """The axes, each with a label."""
    names = ["Depth" if axes[0].si().unit == "m" else "Time", "Trace", *(f"Axis {n}" for n in range(3, 10))]
    return [replace(axis, label=axis.label or name) for axis, name in zip(axes, names, strict=False)]


def lag_unit(time: Axis) -> tuple[float, str]:
    """The unit in which a shift is best read, and the factor to it from the axis's SI unit."""
    time = time.si()
    if time.unit not in ("s", ""):
        return 1.0, time.unit
    return (1e3, "ms") if time.d > 2e-5 else (1e6, "\u00b5s") if time.d > 2e-8 else (1e9, "ns")


def stretch(axis: Axis, first: float, last: float, label: bool = True) -> str:
    """From sample number `first` to `last`."""
    ends = [axis.o + axis.d * min(max(index, 0), axis.n - 1) for index in (first, last)]
    words = " to ".join(dict.fromkeys(f"{round(end, 12):.7g}" for end in sorted(ends)))
    return " ".join(filter(None, [axis.label * label, words, axis.unit]))


def line_span(axes: Sequence[Axis], first: int, last: int) -> str:
    """Lines `first` to `last` of a survey with `axes`, whose axes past the second count them together."""
    slower = named_axes(axes)[2:]
    if not slower:
        return ""
    if len(slower) > 1 and first != last:
        return f"gathers {first + 1} to {last + 1}"
    ends = [np.unravel_index(line, [axis.n for axis in reversed(slower)])[::-1] for line in (first, last)]
    return ", ".join(stretch(axis, int(a), int(b)) for axis, a, b in zip(slower, *ends, strict=True))


def place(
    axes: Sequence[Axis],
    samples: tuple[float, float] | None = None,
    traces: tuple[float, float] | None = None,
    lines: tuple[float, float] | None = None,
) -> str:
    """A box given by the first and last index on each axis. An axis that is None is not mentioned."""
    time, across = named_axes(axes)[:2]
    words = [
        stretch(replace(time, unit=time.unit or "s"), *samples, label=False) if samples else "",
        stretch(across, *traces) if traces else "",
        line_span(axes, int(lines[0]), int(lines[1])) if lines else "",
    ]
    return ", ".join(filter(None, words))
