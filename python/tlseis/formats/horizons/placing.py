"""Where a survey's traces are, and a gridded horizon placed on them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis, si_unit
from tlseis.core.errors import InputError, warn
from tlseis.formats.horizons.grids import Grid
from tlseis.formats.horizons.interpolation import ON_NODE, on_lattice
from tlseis.formats.horizons.times import without_nulls

_DATES = re.compile(r"\b(date|monitor|vintage|survey|year)s?\b", re.IGNORECASE)
LABELS = {"inline": r"(in|i)[- _]?line", "crossline": r"(cross|x)[- _]?line", "cdp": "cdp|cmp"}
ON_TRACE = 0.2  # of a bin: a pick so near a trace was made on it
_ROUNDING = 0.5  # metres by which 32-bit floats round a northing


def counts_dates(axis: Axis) -> bool:
    """Whether its label says that an axis counts the monitors of a series."""
    return bool(_DATES.search(axis.label))


def numbers_lines(axis: Axis) -> bool:
    """Whether its label says that an axis counts inlines or crosslines."""
    return bool(re.match(f"{LABELS['inline']}|{LABELS['crossline']}", axis.label, re.IGNORECASE))


@dataclass(frozen=True)
class Traces:
    """Where a survey's traces are: its `axes`, axis 2 first, and their (x, y) in metres where those are known."""

    axes: Sequence[Axis]
    coordinates: Array | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.n for axis in reversed(self.axes))

    @property
    def spatial(self) -> list[int]:
        """The axes along which a horizon can vary."""
        moving = [at for at, axis in enumerate(self.axes) if axis.n > 1 and not counts_dates(axis)]
        return [at for at in moving if self.axes[at].label.lower() != "offset"] or moving

    def named(self, role: str) -> int | None:
        """The axis of inline, crossline or CDP numbers."""
        numbered = ((at, axis) for at, axis in enumerate(self.axes) if si_unit(axis.unit)[1] != "m")
        return next((at for at, axis in numbered if re.match(LABELS[role], axis.label, re.IGNORECASE)), None)

    def indices(self, *chosen: int) -> Array:
        """The sample numbers on the `chosen` axes, as (*those axes in the shape of the traces, len(chosen))."""
        grids = np.indices(self.shape, sparse=True)[::-1]
        return np.stack(np.broadcast_arrays(*(grids[at] for at in chosen)), axis=-1, dtype=np.float64)

    def ground(self) -> Array | None:
        """(x, y), to broadcast over the traces. With no coordinates, two axes of length serve, in metres."""
        if self.coordinates is not None:
            whole = self.coordinates.reshape(*self.shape, 2)
            return whole[tuple(slice(None if at in self.spatial else 1) for at in reversed(range(len(self.axes))))]
        axes = [self.axes[at].si() for at in self.spatial[:2]]
        if [axis.unit for axis in axes] != ["m", "m"]:
            return None
        return np.asarray(self.indices(*self.spatial[:2]) * [a.d for a in axes] + [a.o for a in axes])

    def __str__(self) -> str:
        return ", ".join(span_of(axis.label or f"axis {at}", axis.values) for at, axis in enumerate(self.axes, 2))


def span_of(name: str, values: Array) -> str:
    return f"{name} {np.nanmin(values):.9g} to {np.nanmax(values):.9g}"


def missed(theirs: str, ours: object) -> InputError:
    return InputError(f"the horizon ({theirs}) misses the survey ({ours}); check its columns and its coordinate system")


def area_of(points: Array) -> str:
    return f"{span_of('x', points[..., 0].round())}, {span_of('y', points[..., 1].round())}"


def ground_of(traces: Traces) -> Array:
    if (ground := traces.ground()) is None:
        raise InputError(
            "the horizon is by x and y, and the data have no map coordinates; "
            "export it by line numbers, or convert a SEG-Y file that has coordinates"
        )
    return ground


def place_grid(grid: Grid, traces: Traces) -> Array:
    """A grid's value at each trace, to broadcast over the traces."""
    ground = ground_of(traces)
    rounding = _ROUNDING if np.abs(grid.origin).max() > 2**20 else 0
    slack = np.clip(rounding / np.hypot(*grid.steps.T), ON_NODE, ON_TRACE)
    found = on_lattice(without_nulls(grid.values), grid.cells(ground.reshape(-1, 2)), slack)
    if np.isnan(found).all():
        raise missed(area_of(grid.corners), area_of(ground))
    return found.reshape(ground.shape[:-1])


def place_array(values: Array, axes: Sequence[Axis], traces: Traces) -> Array:
    """The same for values on `axes` of their own, which match the survey's by label, or else in order."""
    labels = [axis.label.lower() for axis in traces.axes]
    chosen = [labels.index(axis.label.lower()) for axis in axes if axis.label and axis.label.lower() in labels]
    if len(set(chosen)) < len(axes):
        chosen = [*traces.spatial, *(at for at in range(len(labels)) if at not in traces.spatial)][: len(axes)]
    if len(chosen) < len(axes):
        raise InputError(f"the horizon has {len(axes)} axes and the traces {len(chosen)}; give one time for each trace")
    check_covers(chosen, traces)
    cells = traces.indices(*chosen)
    for column, (theirs, at) in enumerate(zip(axes, chosen, strict=True)):
        ours = traces.axes[at]
        if theirs == Axis(ours.n):  # a bare list, with one value for each trace
            continue
        if theirs.si().unit == ours.si().unit:
            ours, theirs = ours.si(), theirs.si()
        cells[..., column] = theirs.cells(ours.o + ours.d * cells[..., column])
    found = on_lattice(without_nulls(values), cells.reshape(-1, len(axes)))
    if np.isnan(found).all():
        raise missed(str(Traces(axes)), traces)
    return found.reshape(cells.shape[:-1])


def check_covers(chosen: Sequence[int], traces: Traces) -> None:
    for at in set(traces.spatial) - set(chosen):
        name = traces.axes[at].label or f"axis {at + 2}"
        if numbers_lines(traces.axes[at]):
            raise InputError(f"the horizon is of one line, and the data have an axis of {name}; give it for all lines")
        warn(f"the horizon is of one line, and is taken to be the same all along {name}")
