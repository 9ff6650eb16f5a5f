"""Whether a monitor pairs with the baseline by numbers or by map coordinates, and what is doubtful about it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, collect_warnings, warn
from tlseis.workflow.ground.charts import Chart, Location, charts, locate, negligible
from tlseis.workflow.ground.locating import lengths, step_of
from tlseis.workflow.ground.lookup import Lookup, sample_points
from tlseis.workflow.ground.numbering import number
from tlseis.workflow.ground.origins import AGAIN, check_anchors, oriented
from tlseis.workflow.ground.regridding import OTHER_BIN
from tlseis.workflow.sources import Source

_BESIDE = 0.5  # bins between two lines at which structure across them starts to show as change
_REPEATED = 0.25  # of the distance between shots: likewise for the midpoints of their traces


@dataclass(frozen=True)
class Pairing:
    """How one monitor pairs. With a `location`, that is by coordinates, and `proxy` has the baseline's axes.

    `rival` is the pairing that was not taken, where the two disagree. `back` finds the bins of a coarser
    monitor in the baseline. Both `location` and `rival` are for all of the baseline's traces.
    """

    proxy: Source
    charts: tuple[Chart, Chart] | None = None
    location: Location | None = None
    rival: Lookup | None = None
    back: Lookup | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def settled(self) -> list[int]:
        """The axes of `proxy` that need no pairing by numbers."""
        if not (self.charts and self.location):
            return []
        count = len(self.proxy.shape)
        return [count - at for at in range(count) if at not in self.charts[0].within]

    def lookup(self, of_proxy: Lookup, positions: Sequence[Array]) -> Lookup:
        """The monitor's lookup for the grid at `positions` in the baseline, given that of its proxy."""
        if not (self.charts and self.location):
            return of_proxy
        lookup = self.location.lookup.within(positions)
        index = list(lookup.index)
        for ours, theirs in zip(self.charts[0].within, self.charts[1].within, strict=True):
            index[theirs] = of_proxy.index[ours]
        return replace(lookup, index=index)


def pair_up(baseline: Source, monitor: Source, pair: str) -> Pairing:
    """Coordinates decide wherever both have them, unless `pair` says otherwise or they show no common ground."""
    guessed, safe = None, True
    if pair == "position" and baseline.coordinates is None and monitor.coordinates is None:
        check_anchors(baseline, monitor)
    elif pair == "position" and baseline.coordinates is None and (found := oriented(baseline, monitor)):
        guessed, (baseline, safe) = baseline, found
    elif pair == "position" and monitor.coordinates is None and (found := oriented(monitor, baseline)):
        guessed, (monitor, safe) = monitor, found
    both = charts(baseline, monitor)
    if both is None:
        if pair == "position":
            _check_uncharted(baseline, monitor)
        return Pairing(monitor)
    numbers = _by_numbers(baseline, monitor, pair == "order")
    misses = None if numbers is None else _misses(*both, Lookup.identity(baseline.shape), numbers)
    if misses is not None and _agree(misses, *both):
        return Pairing(monitor, both)
    location = locate(*both)
    if pair != "position":
        return Pairing(monitor, rival=location.lookup if location and not both[0].within else None)
    if location is None:
        _no_common_ground(*both, misses)
        return Pairing(monitor)
    if guessed and not safe:
        warn(f"{guessed.name} gives only its first position, and is taken to run as the other survey does; {AGAIN}")
    return _located(*both, location, numbers)


def _by_numbers(baseline: Source, monitor: Source, in_order: bool) -> Lookup | None:
    try:
        with collect_warnings():
            numbering = number([baseline, monitor], in_order)
    except InputError:
        return None
    lookup = numbering.lookup(1, numbering.own[0])
    return lookup if len(lookup.probes()) else None


def _misses(first: Chart, second: Chart, ours: Lookup, theirs: Lookup) -> Array:
    """The (dx, dy) between some of the traces that two lookups pair."""
    if first.shots:
        return _trace_misses(first.source, second.source, ours, theirs)
    probes = theirs.probes()
    return np.asarray(second.at(theirs.at(probes)) - first.at(ours.at(probes)))


def _trace_misses(baseline: Source, monitor: Source, ours: Lookup, theirs: Lookup) -> Array:
    assert baseline.coordinates is not None and monitor.coordinates is not None
    probes = theirs.probes()
    here = sample_points(baseline.coordinates, ours.at(probes))
    return np.asarray(sample_points(monitor.coordinates, theirs.at(probes)) - here)


def _check_uncharted(baseline: Source, monitor: Source) -> None:
    """Such as two single gathers, which can only pair by numbers."""
    if baseline.coordinates is None or monitor.coordinates is None:
        return
    numbers = _by_numbers(baseline, monitor, in_order=False)
    apart = _usual(_trace_misses(baseline, monitor, Lookup.identity(baseline.shape), numbers)) if numbers else 0
    if apart > max(step_of(baseline.coordinates, at) for at in range(len(baseline.shape))):
        warn(
            f"by their coordinates, equal numbers in {baseline.name} and {monitor.name} lie {apart:.0f} m apart; "
            "check that they cover the same ground, and then give pair=number"
        )


def _usual(misses: Array) -> float:
    distances = lengths(misses[~np.isnan(misses[:, 0])])
    return float(np.median(distances)) if len(distances) else math.nan


def _agree(misses: Array, first: Chart, second: Chart) -> bool:
    size = min(first.bin, second.bin)
    return _usual(misses) <= _REPEATED * size if first.shots else negligible(misses, size)


def _no_common_ground(first: Chart, second: Chart, misses: Array | None) -> None:
    both = f"{first.source.name} and {second.source.name}"
    if misses is None:
        middles = [np.nanmedian(chart.points.reshape(-1, 2), axis=0) for chart in (first, second)]
        raise InputError(
            f"{both} do not overlap, by their numbers or by their coordinates, whose middles lie "
            f"{lengths(middles[1] - middles[0]):.0f} m apart; if they do cover the same ground, pair=order pairs "
            "their traces by count from the first"
        )
    warn(
        f"the coordinates of {both} show no common ground, so they are paired by their numbers, which puts "
        f"together traces {_usual(misses):.0f} m apart; if a datum or unit explains that, give pair=number"
    )


def _located(first: Chart, second: Chart, location: Location, numbers: Lookup | None) -> Pairing:
    baseline, monitor = first.source, second.source
    axes = baseline.trace_axes
    for at in first.across:
        others = tuple(other for other in range(len(axes)) if other != at)
        covered = np.flatnonzero(location.covered.any(axis=others))
        axes[at] = axes[at].cut(slice(covered[0], covered[-1] + 1))
    for ours, theirs in zip(first.within, second.within, strict=True):
        axes[ours] = monitor.trace_axes[theirs]
    proxy = replace(monitor, axes=[monitor.axes[0], *reversed(axes)], coordinates=None)
    done = "interpolated at" if location.lookup.interpolates else "paired with"
    facts = "".join(f"; {fact}" for fact in _facts(first, second, location, numbers))
    notes = [
        f"by coordinates, {monitor.name} is {done} the {'shots' if first.shots else 'bins'} of {baseline.name}{facts}"
    ]
    if location.aside > _BESIDE * max(first.bin, second.bin) and not first.shots:
        warn(
            f"the line of {monitor.name} runs {location.aside:.3g} m beside that of {baseline.name}, so structure "
            "across them shows as change; check that they repeat one line"
        )
    back = None
    stretches = [location.lookup.stretches[at] for at in second.across]
    if len(first.across) == len(second.across) and not first.shots and any(0 < s < 1 / OTHER_BIN for s in stretches):
        found = None if first.within else locate(second, first)
        back = found.lookup if found else None
        if back is None:
            warn_of_coarser(monitor)
    return Pairing(proxy, (first, second), location, numbers, back, notes)


def warn_of_coarser(monitor: Source) -> None:
    warn(
        f"{monitor.name} has larger bins than the baseline, whose steepest dips may then show as change; "
        "bring all surveys to its bins first"
    )


def _facts(first: Chart, second: Chart, location: Location, numbers: Lookup | None) -> list[str]:
    """How the monitor's grid differs from the baseline's."""
    facts = []
    sizes = [" x ".join(f"{step_of(c.points, at):.3g}" for at in range(len(c.across))[::-1]) for c in (second, first)]
    if sizes[0] != sizes[1] and len(first.across) == len(second.across):
        facts.append(f"its bins are {sizes[0]} m, not {sizes[1]} m")
    ours, theirs = (np.nanmedian(np.diff(c.points, axis=-2).reshape(-1, 2), axis=0) for c in (first, second))
    turn = math.degrees(math.atan2(ours[0] * theirs[1] - ours[1] * theirs[0], ours @ theirs))
    if abs(turn) > 179:
        facts.append("it runs the other way")
    elif abs(turn) > 0.5 and len(first.across) == len(second.across) == 2:
        facts.append(f"it is turned by {turn:.3g} degrees")
    if numbers and (apart := _usual(_misses(first, second, Lookup.identity(first.source.shape), numbers))) >= 0.01:
        facts.append(f"equal numbers lie {apart:.4g} m apart")
    if location.aside >= 0.1:
        facts.append(f"it runs {location.aside:.3g} m to the side")
    return facts


def check_shots(pairing: Pairing, ours: Lookup, theirs: Lookup) -> None:
    """Shots pair with the nearest, which may be far, or have its channels elsewhere."""
    if pairing.charts and pairing.charts[0].shots and pairing.location:
        first, second = pairing.charts
        misses = _misses(first, second, ours, theirs)
        if not _agree(misses, first, second):
            warn(
                f"the paired traces of {first.source.name} and {second.source.name} have midpoints "
                f"{_usual(misses):.3g} m apart; check channel=, or migrate both before comparing them"
            )
