"""The area, time range and sampling that surveys have in common."""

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
    """The common `axes`, time first, and each survey's `own`, all in the first monitor's units.

    `notes` say what was done to bring the surveys together.
    """

    axes: list[Axis] = field(default_factory=list)
    own: list[list[Axis]] = field(default_factory=list)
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
    """On each axis, the samples of the coarsest survey that all span. A tie goes to the baseline, which is first."""
    one_of("pair", pair, ("position", "order"))
    grid, baseline = CommonGrid(own=[[] for _ in sources]), sources[0]
    for number, axes in enumerate(zip(*_paired_axes(sources), strict=True), 1):
        axes = list(axes)
        name = axes[0].label or axes[1].label or f"axis {number}"
        for at, monitor in enumerate(sources[1:], 1):
            first, second = axes[0], axes[at]
            if number > 1 and (pair == "order" or not _comparable(first, second, baseline, monitor)):
                if pair != "order" and first.n != second.n:
                    raise InputError(
                        f"{baseline.name} and {monitor.name} count axis {number} differently ({first.label} "
                        f"{span(first)}, and {second.label} {span(second)}); name the same header bytes for both, "
                        "or see pair=order"
                    )
                if span(first) != span(second):
                    grid.notes.append(f"{name}: paired {span(first)} with {span(second)} in order")
                axes[at] = replace(first, n=second.n)
        axes = [_in_units_of(a, axes[1], f"{s.name} and {sources[1].name}") for a, s in zip(axes, sources, strict=True)]
        common = axes[0]
        for at, axis in enumerate(axes[1:], 1):
            both, so_far = " and ".join(source.name for source in sources[: at + 1]), common
            common = _overlap(common, axis)
            if common is None or (number == 1 and common.n < _FEWEST_SAMPLES):
                remedy = _BY_ORDER if number > 1 else "check dt= and the delay times, or set o1= and unit1= with sfput"
                fault = "do not overlap" if common is None else f"overlap by only {common.n} samples"
                raise InputError(f"{both} {fault} in {name} ({span(so_far)}, and {span(axis)}); {remedy}")
        for source, axis, own in zip(sources, axes, grid.own, strict=True):
            index = positions(axis, common)
            if not np.array_equal(index, np.arange(axis.n)):
                whole = (index == np.rint(index)).all() and abs(common.d / axis.d) < 1 + TOLERANCE
                grid.notes.append(
                    f"{name}: {'cut' if whole else 'resampled'} {source.name} from {span(axis)} to {span(common)}"
                )
            if number > 3 and (index != np.rint(index)).any():
                raise InputError(f"{both} share no positions on axis {number}; {_BY_ORDER}")
            own.append(axis)
        grid.axes.append(replace(common, label=axes[0].label or axes[1].label))
    return grid


def _paired_axes(sources: Sequence[Source]) -> list[list[Axis]]:
    """Each survey's axes. Those of length 1 count only where they place a line within another survey's volume."""
    baseline = sources[0]
    long = [[axis for axis in source.axes[1:] if axis.n > 1] or source.axes[1:2] for source in sources]
    if len({len(source.axes) for source in sources}) == 1 and len({len(axes) for axes in long}) > 1:
        kept = [at for at in range(1, len(baseline.axes)) if any(source.axes[at].n > 1 for source in sources)]
        long = [[source.axes[at] for at in kept] for source in sources]
    for monitor, axes in zip(sources[1:], long[1:], strict=True):
        for first, second in zip(baseline.axes[1:], monitor.axes[1:], strict=False):
            if first.n == second.n == 1 and first.label == second.label == "Inline" and first.o != second.o:
                warn(f"{baseline.name} is inline {first.o:g} and {monitor.name} {second.o:g}; taken as one line")
        if len(long[0]) != len(axes):
            shapes = [" x ".join(str(axis.n) for axis in some) for some in (long[0], axes)]
            raise InputError(
                f"{baseline.name} has {shapes[0]} traces and {monitor.name} {shapes[1]}; both need the same axes: "
                "see iline=, xline= and geometry=, or cut a line out with sfwindow"
            )
        said = [[meaning(axis) for axis in some] for some in (long[0], axes)]
        if said[0] != said[1] and None not in said[0] and set(said[0]) == set(said[1]):
            raise InputError(f"{baseline.name} and {monitor.name} have their axes in different orders; use sftransp")
    return [[source.axes[0], *axes] for source, axes in zip(sources, long, strict=True)]


def _comparable(first: Axis, second: Axis, baseline: Source, monitor: Source) -> bool:
    """Whether the coordinates count the same thing. A tape's numbers compare only with numbers of that kind."""
    if not (baseline.numbered or monitor.numbered):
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
