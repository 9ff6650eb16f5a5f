"""RSF files as surveys: that two share a grid, and which of their traces are live."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tlseis.acquisition.positions import outside_grid
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn
from tlseis.formats.rsf.reader import Reader


def _lengths(axes: Sequence[Axis]) -> list[int]:
    return [axis.n for axis in axes if axis.n > 1]


def _spelled(axes: Sequence[Axis]) -> str:
    return " x ".join(map(str, _lengths(axes))) or "1"


def check_same_grid(survey: Reader, other: Reader | None, axes: Sequence[Axis] | None = None) -> None:
    """Refuse `other` unless it has the lengths, intervals and origins of `axes`, by default `survey`'s."""
    if other is None:
        return
    axes = axes or survey.axes
    remedy = "bring them to one grid with sfwindow, sfput or sftimelapse"
    if _lengths(axes) != _lengths(other.axes) or axes[0].n != other.axes[0].n:
        raise InputError(
            f"the shapes differ: {other.name} is {_spelled(other.axes)}, {survey.name} {_spelled(axes)}; {remedy}"
        )
    for number, (ours, theirs) in enumerate(zip(axes, other.axes, strict=False), 1):
        as_written = _mismatch(ours, theirs)
        converted = _mismatch(ours.si(), theirs.si()) if ours.unit and theirs.unit else as_written
        if as_written and converted:
            what = {"d": "sample intervals", "o": "origins"}[converted]
            first, second = (
                f"{converted}{number}={getattr(x, converted):.9g} {x.unit}".strip() for x in (theirs, ours)
            )
            raise InputError(f"the {what} differ: {other.name} has {first}, {survey.name} {second}; {remedy}")
        if converted:
            warn(f"{other.name} has unit{number}={theirs.unit} and {survey.name} {ours.unit}; taken as the same")


def _mismatch(a: Axis, b: Axis) -> str | None:
    """Which of "d" and "o" differs by more than the six digits that Madagascar prints can explain."""
    allowed = min(2e-5 * max(abs(a.d) * a.n, abs(a.o) / 4), abs(a.d) / 2) + abs(a.d) / 1000
    return "d" if abs(a.d - b.d) * a.n > allowed else "o" if abs(a.o - b.o) > allowed else None


def _per_trace(values: Reader, survey: Reader, what: str, dates: int, convert: Callable[[Floats], Array]) -> Array:
    """One value for each trace, as (gathers, traces), from a file of all trace axes or of the first ones.

    Where the survey's last axis counts `dates`, that of `values` may too.
    """
    traces, lengths = _lengths(survey.axes[1:]), _lengths(values.axes)
    dated = dates > 1 and len(lengths) > 1 and lengths[-1] == dates and lengths[:-1] == traces[: len(lengths) - 1]
    if not dated and lengths != traces[: max(len(lengths), 1)]:
        alone = f" or {traces[0]}" if len(traces) > 1 else ""
        raise InputError(
            f"{values.name}: {what} of shape {_spelled(values.axes)} does not fit {survey.name}; "
            f"its shape must be {_spelled(survey.axes[1:])}{alone}"
        )
    width, runs = survey.gather_shape()[0], dates if dated else 1
    table = np.concatenate([convert(block).ravel() for block in values.blocks()]).reshape(runs, 1, -1, width)
    repeats = survey.count() // (runs * table.shape[2])
    return np.broadcast_to(table, (runs, repeats, *table.shape[2:])).reshape(-1, width)


def read_mask(mask: Reader | None, survey: Reader, dates: int = 1) -> Bools | None:
    """The live traces that a mask file states, as (gathers, traces)."""
    return None if mask is None else _per_trace(mask, survey, "a mask", dates, lambda block: block != 0)


def read_positions(positions: Reader | None, survey: Reader, mask: Bools | None, dates: int = 1) -> Array | None:
    """True positions along axis 2, which the file gives in that axis's unit, in cells as (gathers, traces)."""
    if positions is None:
        return None
    axis = [*survey.axes, survey.axis(2)][1]
    cells = _per_trace(positions, survey, "a list of positions", dates, axis.cells)
    stray = outside_grid(cells, axis.n) & (True if mask is None else mask)
    if stray.any():
        raise InputError(
            f"{positions.name}: position {axis.o + axis.d * cells[stray][0]:g} lies outside axis 2 of {survey.name} "
            f"({axis.o:g} to {axis.last:g}); give positions in that axis's unit"
        )
    return cells


def live_gathers(survey: Reader, mask: Bools | None) -> Iterator[tuple[Floats, Bools]]:
    """Each gather with its masked traces zeroed, and its live traces: with no mask, the non-zero ones."""
    shape = survey.gather_shape()
    for index in range(survey.count()):
        gather = survey.take(shape, check=False)
        live = np.asarray(gather.any(axis=-1)) if mask is None else mask[index]
        gather[~live] = 0
        survey.check_finite(gather, index * shape[0])
        yield gather, live
