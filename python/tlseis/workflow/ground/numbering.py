"""Pairing surveys by the values on their axes: line numbers, distances and times."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tlseis.core.axis import Axis, si_unit
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy.headers import meaning
from tlseis.transforms.resample import TOLERANCE, positions
from tlseis.workflow.ground.lookup import Lookup
from tlseis.workflow.sources import Source

_FEWEST_SAMPLES = 16
_BY_ORDER = "if they do cover the same ground, pair=order pairs their traces by count from the first"


def span(axis: Axis) -> str:
    return f"{axis.o:.8g} to {axis.last:.8g} by {axis.d:g} {axis.unit}".strip()


@dataclass
class Numbering:
    """The axes of each survey that pair with the others', time first, in the first monitor's units.

    `kept` says which of a source's axes those are. `settled` holds, by source, axes that map coordinates paired.
    """

    sources: Sequence[Source]
    kept: list[list[int]]
    own: list[list[Axis]]
    settled: Mapping[int, Collection[int]]
    notes: list[str] = field(default_factory=list)

    def lookup(self, survey: int, axes: Sequence[Axis]) -> Lookup:
        """Where a survey has the traces of `axes`, which start with time. They are laid out as the baseline's."""
        count = len(self.sources[0].shape)
        wanted, index = [1] * count, [np.zeros([1] * count) for _ in self.sources[survey].shape]
        for at in range(1, len(axes)):
            shape = [1] * count
            wanted[-self.kept[0][at]] = shape[-self.kept[0][at]] = axes[at].n
            index[-self.kept[survey][at]] = positions(self.own[survey][at], axes[at]).reshape(shape)
        return Lookup(self.sources[survey].shape, tuple(wanted), index)

    def common_axes(self) -> list[Axis]:
        """On each axis, the samples of the coarsest survey that all span. A tie goes to the baseline."""
        return [self._common(at) for at in range(len(self.own[0]))]

    def _common(self, at: int) -> Axis:
        axes = [own[at] for own in self.own]
        common = replace(axes[0], label=axes[0].label or axes[1].label)
        name = common.label or f"axis {at + 1}"
        for count, axis in enumerate(axes[1:], 2):
            names = " and ".join(source.name for source in self.sources[:count])
            shared = _overlap(common, axis)
            if shared is None or (at == 0 and shared.n < _FEWEST_SAMPLES):
                remedy = _BY_ORDER if at else "check dt= and the delay times, or set o1= and unit1= with sfput"
                fault = "do not overlap" if shared is None else f"overlap by only {shared.n} samples"
                raise InputError(f"{names} {fault} in {name} ({span(common)}, and {span(axis)}); {remedy}")
            common = replace(shared, label=common.label)
        for survey, (source, axis) in enumerate(zip(self.sources, axes, strict=True)):
            index = positions(axis, common)
            whole = (index == np.rint(index)).all()
            if at > 2 and not whole:
                raise InputError(f"{names} share no positions on axis {at + 1}; {_BY_ORDER}")
            if self.kept[survey][at] not in self.settled.get(survey, ()) and not np.array_equal(index, range(axis.n)):
                done = "cut" if whole and abs(common.d / axis.d) < 1 + TOLERANCE else "resampled"
                self.notes.append(f"{name}: {done} {source.name} from {span(axis)} to {span(common)}")
        return common


def number(
    sources: Sequence[Source], in_order: bool, settled: Mapping[int, Collection[int]] | None = None
) -> Numbering:
    """Pair the surveys' axes. A monitor that is paired `in_order`, or counts other things, takes the baseline's."""
    kept = _paired_axes(sources)
    own = [[source.axes[at] for at in some] for source, some in zip(sources, kept, strict=True)]
    numbering, baseline = Numbering(sources, kept, own, settled or {}), sources[0]
    for survey, monitor in enumerate(sources[1:], 1):
        for at in range(1, len(own[0])):
            first, second = own[0][at], own[survey][at]
            if kept[survey][at] in numbering.settled.get(survey, ()):
                continue
            if in_order or not _comparable(first, second, baseline, monitor):
                if not in_order and first.n != second.n:
                    raise InputError(
                        f"{baseline.name} and {monitor.name} count axis {at + 1} differently ({first.label} "
                        f"{span(first)}, and {second.label} {span(second)}); name the same header bytes for both, "
                        "or see pair=order"
                    )
                if span(first) != span(second):
                    name = first.label or second.label or f"axis {at + 1}"
                    numbering.notes.append(f"{name}: paired {span(first)} with {span(second)} in order")
                own[survey][at] = replace(first, n=second.n)
    units = list(own[1])
    for source, axes in zip(sources, own, strict=True):
        both = f"{source.name} and {sources[1].name}"
        axes[:] = [_in_units_of(axis, other, both) for axis, other in zip(axes, units, strict=True)]
    return numbering


def _paired_axes(sources: Sequence[Source]) -> list[list[int]]:
    """Axes of length 1 count only where they place a line within another survey's volume."""
    baseline = sources[0]
    kept = [[at for at, axis in enumerate(source.axes) if at and axis.n > 1] or [1] for source in sources]
    if len({len(source.axes) for source in sources}) == 1 and len({len(some) for some in kept}) > 1:
        kept = [[at for at in range(1, len(baseline.axes)) if any(s.axes[at].n > 1 for s in sources)]] * len(sources)
    long = [[source.axes[at] for at in some] for source, some in zip(sources, kept, strict=True)]
    for monitor, axes in zip(sources[1:], long[1:], strict=True):
        for first, second in zip(baseline.axes[1:], monitor.axes[1:], strict=False):
            single = first.n == second.n == 1 and first.label == second.label == "Inline"
            if single and first.o != second.o and (baseline.coordinates is None or monitor.coordinates is None):
                warn(
                    f"{baseline.name} is inline {first.o:g} and {monitor.name} {second.o:g}, and they are taken as "
                    "one line; check that they are"
                )
        if len(long[0]) != len(axes):
            shapes = [" x ".join(str(axis.n) for axis in some) for some in (long[0], axes)]
            raise InputError(
                f"{baseline.name} has {shapes[0]} traces and {monitor.name} {shapes[1]}; both need the same axes: "
                "see iline=, xline= and geometry=, or cut a line out with sfwindow"
            )
        said = [[meaning(axis) for axis in some] for some in (long[0], axes)]
        if said[0] != said[1] and None not in said[0] and set(said[0]) == set(said[1]):
            raise InputError(f"{baseline.name} and {monitor.name} have their axes in different orders; use sftransp")
    return [[0, *some] for some in kept]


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
