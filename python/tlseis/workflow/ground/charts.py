"""A survey as a line or grid on the map, and where the traces of another survey lie on it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.formats.segy.headers import meaning
from tlseis.transforms.lateral import OVERHANG
from tlseis.workflow.ground.locating import bin_of, lengths, mended, on_grid, on_line, places_along, step_of
from tlseis.workflow.ground.lookup import Lookup, sample_points
from tlseis.workflow.sources import Source

_SAME = 0.02  # bins between two traces that count as one place: a dip of half Nyquist then differs by 3%
_ROUNDED = 1.5  # metres by which coordinates in whole metres may scatter
_FARTHEST = 4  # bins to the side of a line, beyond which it is other ground
_PARALLEL = 0.7  # the cosine of the angle at which two lines cross and do not follow each other


@dataclass(frozen=True)
class Chart:
    """The `points` (x, y) of a survey's bins, or of the middles of its gathers, and the usual `bin` between them.

    They lie along the axes `across` of the source's shape. The axes `within` count the traces of a gather.
    """

    source: Source
    across: list[int]
    within: list[int]
    points: Array
    bin: float

    @property
    def shots(self) -> bool:
        """Whether the gathers are shots, between which there is nothing to interpolate."""
        return bool(self.within) and any(meaning(self.source.trace_axes[at]) == "shot" for at in self.across)

    def at(self, index: Sequence[Array]) -> Array:
        """The points at `index`, which has an array for each axis of the source's shape."""
        return sample_points(self.points, [index[at] for at in self.across])


def _in_gather(source: Source, at: int) -> bool:
    assert source.coordinates is not None
    axis = source.trace_axes[at]
    counts_traces = axis.label == "Trace" and sum(n > 1 for n in source.shape) > 1
    return counts_traces or meaning(axis) in ("offset", "channel") or not step_of(source.coordinates, at)


def charts(baseline: Source, monitor: Source) -> tuple[Chart, Chart] | None:
    """None unless both have coordinates along one or two axes, and gathers of as many axes."""
    pair = baseline, monitor
    if baseline.coordinates is None or monitor.coordinates is None:
        return None
    within = [[at for at, n in enumerate(source.shape) if n > 1 and _in_gather(source, at)] for source in pair]
    if len(within[0]) != len(within[1]):
        return None
    gathers = [[source.trace_axes[at] for at in some] for source, some in zip(pair, within, strict=True)]
    first, second = _chart(baseline, within[0], gathers[1]), _chart(monitor, within[1], gathers[0])
    return (first, second) if first and second else None


def _chart(source: Source, within: list[int], others: Sequence[Axis]) -> Chart | None:
    """The middle of a gather is that of the traces whose numbers the `others` span too."""
    across = [at for at, n in enumerate(source.shape) if n > 1 and at not in within]
    points = source.coordinates
    if points is None or len(across) not in (1, 2):
        return None
    for at, other in zip(within, others, strict=True):
        values, (low, high) = source.trace_axes[at].values, other.limits
        shared = (values >= low) & (values <= high)
        with warnings.catch_warnings(action="ignore"):  # an empty gather has no middle
            points = np.nanmean(points.compress(shared, at) if shared.any() else points, at, keepdims=True)
    points = mended(points.reshape(*(source.shape[at] for at in across), 2))
    size = bin_of(points)
    return Chart(source, across, within, points, size) if size else None


def negligible(misses: Array, size: float) -> bool:
    """Whether these (dx, dy) in metres between paired traces are too small to mend, or are mere rounding."""
    misses = misses[~np.isnan(misses[:, 0])]
    if not len(misses):
        return False
    worst, bias = lengths(misses).max(), lengths(misses.mean(axis=0))
    return bool(
        worst <= _SAME * size or (worst <= min(max(_ROUNDED, 2 * _SAME * size), size / 4) and bias <= _SAME * size)
    )


@dataclass(frozen=True)
class Location:
    """Where a survey has the traces of another. On an axis within gathers, `lookup` says nothing.

    `covered` is true for the bins that it has. `aside` is their usual distance in metres from a survey that is a line.
    """

    lookup: Lookup
    covered: Bools = field(repr=False)
    aside: float


def locate(wanted: Chart, survey: Chart) -> Location | None:
    """None if the survey has next to none of the wanted ground."""
    places, aside = None, 0.0
    if len(survey.across) == 2:
        cells = on_grid(wanted.points, survey.points)
        if cells is None:
            return None
    else:
        cells, aside = _along(wanted, survey)
        places = places_along(survey.points)
    for at, dimension in enumerate(survey.across):
        index = cells[..., at]
        reach = 0.5 if survey.shots else OVERHANG
        cells[(index < -reach) | (index > survey.source.shape[dimension] - 1 + reach)] = np.nan
    covered = ~np.isnan(cells[..., 0])
    if covered.sum() < 2:
        return None
    shape = [n if at in wanted.across else 1 for at, n in enumerate(wanted.source.shape)]
    tables = [np.zeros([1] * len(shape)) for _ in survey.source.shape]
    for at, dimension in enumerate(survey.across):
        index = cells[..., at]
        misses = np.outer((index - np.rint(index))[covered], [step_of(survey.points, at), 0])
        on_traces = survey.shots or negligible(misses, min(wanted.bin, survey.bin))
        tables[dimension] = (np.abs(np.rint(index)) if on_traces else index).reshape(shape)
    lookup = Lookup(survey.source.shape, wanted.source.shape, tables)
    if places is not None:
        lookup = replace(lookup, places={survey.across[0]: places})
    return Location(lookup, covered.reshape(shape), aside)


def _along(wanted: Chart, line: Chart) -> tuple[Array, float]:
    """The wanted points as trace numbers on a line, (..., 1), and their usual distance from it."""
    index, aside = on_line(wanted.points, line.points)
    size = max(wanted.bin, line.bin)
    near = (index > -1) & (index < len(line.points)) & (aside <= _FARTHEST * size)
    if len(wanted.across) == 2:
        near &= aside < wanted.bin / 2
    elif near.any():
        near &= aside <= max(0.75 * size, 3 * np.median(aside[near]))  # where the lines part, they share no ground
        feet = sample_points(line.points, [np.clip(index[near], 0, len(line.points) - 1)])
        theirs, ours = (lengths(np.ptp(points, axis=0)) for points in (feet, wanted.points[near]))
        near &= theirs >= _PARALLEL * ours
    return np.where(near, index, np.nan)[..., None], float(np.median(aside[near])) if near.any() else 0
