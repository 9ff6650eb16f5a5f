"""The area, time range and sampling that two surveys have in common."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis, si_unit
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy.headers import meaning
from tlseis.transforms.resample import TOLERANCE, positions
from tlseis.workflow.sources import Source

_FEWEST_SAMPLES = 16
_BY_ORDER = "if they do cover the same ground, pair=order pairs their traces by count from the first"


@dataclass
class CommonGrid:
    """The common `axes`, time first, and each survey's own, all in the monitor's units. `notes` say what differs."""

    axes: list[Axis] = field(default_factory=list)
    baseline: list[Axis] = field(default_factory=list)
    monitor: list[Axis] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    keys: dict[str, str | float] = field(default_factory=dict)
    """The RSF header keys that say where the common grid lies."""
    coordinates: Array | None = None
    """Map (x, y) in metres of the common grid, as (lines, traces, 2), where they are known."""

    @property
    def long_axes(self) -> list[Axis]:
        """Time, then the trace axes that are longer than 1: at least one."""
        return [self.axes[0], *([axis for axis in self.axes[1:] if axis.n > 1] or self.axes[1:2])]


def span(axis: Axis) -> str:
    return f"{axis.o:.8g} to {axis.last:.8g} by {axis.d:g} {axis.unit}".strip()


def common_grid(sources: Sequence[Source], pair: str = "position") -> CommonGrid:
    """On each axis, the samples of the coarser survey that both span. A tie goes to the baseline."""
    baseline, monitor = sources
    one_of("pair", pair, ("position", "order"))
    grid, both = CommonGrid(), f"{baseline.name} and {monitor.name}"
    for number, (first, second) in enumerate(_paired_axes(baseline, monitor), 1):
        name = second.label or first.label or f"axis {number}"
        if number > 1 and (pair == "order" or not _comparable(first, second, baseline, monitor)):
            if pair != "order" and first.n != second.n:
                raise InputError(
                    f"{both} count axis {number} differently ({first.label} {span(first)}, and {second.label} "
                    f"{span(second)}); name the same header bytes for both, or see pair=order"
                )
            if span(first) != span(second):
                grid.notes.append(f"{name}: paired {span(first)} with {span(second)} in order")
            first = replace(second, n=first.n)
        first = _in_units_of(first, second, both)
        common = _overlap(first, second)
        if common is None or (number == 1 and common.n < _FEWEST_SAMPLES):
            remedy = _BY_ORDER if number > 1 else "check dt= and the delay times, or set o1= and unit1= with sfput"
            fault = "do not overlap" if common is None else f"overlap by only {common.n} samples"
            raise InputError(f"{both} {fault} in {name} ({span(first)}, and {span(second)}); {remedy}")
        for source, axis in (baseline, first), (monitor, second):
            index = positions(axis, common)
            if not np.array_equal(index, np.arange(axis.n)):
                whole = (index == np.rint(index)).all() and abs(common.d / axis.d) < 1 + TOLERANCE
                grid.notes.append(
                    f"{name}: {'cut' if whole else 'resampled'} {source.name} from {span(axis)} to {span(common)}"
                )
            if number > 3 and (index != np.rint(index)).any():
                raise InputError(f"{both} share no positions on axis {number}; {_BY_ORDER}")
        grid.axes.append(replace(common, label=second.label or first.label))
        grid.baseline.append(first)
        grid.monitor.append(second)
    if pair == "position":
        _check_ground(baseline, monitor, grid)
    return grid


def _paired_axes(baseline: Source, monitor: Source) -> list[tuple[Axis, Axis]]:
    """Axes of length 1 count only where they place a line within the other survey's volume."""
    long = [[axis for axis in source.axes[1:] if axis.n > 1] or source.axes[1:2] for source in (baseline, monitor)]
    if len(baseline.axes) == len(monitor.axes):
        pairs = list(zip(baseline.axes[1:], monitor.axes[1:], strict=True))
        for first, second in pairs:
            if first.n == second.n == 1 and first.label == second.label == "Inline" and first.o != second.o:
                warn(f"{baseline.name} is inline {first.o:g} and {monitor.name} {second.o:g}; taken as one line")
        if len(long[0]) != len(long[1]):
            long = [list(axes) for axes in zip(*(pair for pair in pairs if max(a.n for a in pair) > 1), strict=True)]
    if len(long[0]) != len(long[1]):
        shapes = [" x ".join(str(axis.n) for axis in axes) for axes in long]
        raise InputError(
            f"{baseline.name} has {shapes[0]} traces and {monitor.name} {shapes[1]}; both need the same axes: "
            "see iline=, xline= and geometry=, or cut a line out with sfwindow"
        )
    said = [[meaning(axis) for axis in axes] for axes in long]
    if said[0] != said[1] and None not in said[0] and set(said[0]) == set(said[1]):
        raise InputError(f"{baseline.name} and {monitor.name} have their axes in different orders; use sftransp")
    return [(baseline.axes[0], monitor.axes[0]), *zip(*long, strict=True)]


def _comparable(first: Axis, second: Axis, baseline: Source, monitor: Source) -> bool:
    """Whether the coordinates count the same thing. A tape's numbers compare only with numbers of that kind."""
    if baseline.reader and monitor.reader:
        return True
    kinds = [meaning(axis) or axis.label.lower() for axis in (first, second)]
    if first.unit or second.unit or (kinds == ["trace"] * 2 and len(baseline.axes) == 2):
        return False
    return kinds[0] == kinds[1] or (first.n != second.n and set(kinds) <= {"cdp", "xline", ""})


def _in_units_of(axis: Axis, other: Axis, both: str) -> Axis:
    """An axis with no unit is in the other's, or in SI units where that fits better."""
    (ours, our_kind), (theirs, their_kind) = si_unit(axis.unit), si_unit(other.unit)
    if {our_kind, their_kind} == {"s", "m"}:
        raise InputError(f"{both} have one axis in {axis.unit} and in {other.unit}; set the right unit with sfput")
    factor = ours / theirs
    if not (axis.unit and other.unit):
        factor = min((1.0, factor), key=lambda scale: abs(math.log(abs(axis.d * scale / other.d))))
    return replace(axis, d=axis.d * factor, o=axis.o * factor, unit=other.unit or (axis.unit if factor == 1 else ""))


def _overlap(first: Axis, second: Axis) -> Axis | None:
    finer = first.n > 1 and (second.n == 1 or abs(second.d) > abs(first.d) * (1 + TOLERANCE / first.n))
    coarse, fine = (second, first) if finer else (first, second)
    index = positions(fine, coarse)
    inside = np.flatnonzero((index >= 0) & (index <= fine.n - 1))
    return coarse.cut(slice(inside[0], inside[-1] + 1)) if len(inside) else None


def _check_ground(baseline: Source, monitor: Source, grid: CommonGrid) -> None:
    """The same line numbers should be the same place on the map."""
    if baseline.ground is None or monitor.ground is None:
        return
    corners = []
    for source, axes in (baseline, grid.baseline), (monitor, grid.monitor):
        assert source.ground is not None
        steps = dict(zip((axis.label for axis in source.axes[1:]), source.ground[1:], strict=True))
        moves = [
            np.outer(positions(own, common)[[0, -1]], steps.get(own.label, [0, 0]))
            for own, common in zip(axes[1:], grid.axes[1:], strict=True)
        ]
        corners.append(source.ground[0] + sum(moves))
    apart = float(np.hypot(*(corners[0] - corners[1]).T).max())
    if apart > max(np.hypot(*source.ground[1:].T).max() for source in (baseline, monitor) if source.ground is not None):
        warn(
            f"by their coordinates, equal numbers in {baseline.name} and {monitor.name} lie up to {apart:.0f} m "
            "apart; check iline= and xline=, or see pair=order"
        )
