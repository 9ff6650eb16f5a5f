"""The area, time range and sampling that surveys have in common. See docs/ground.md."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of
from tlseis.core.errors import warn
from tlseis.formats.rsf.ground import Keys, fit_plane, ground_keys, origin_keys
from tlseis.workflow.ground.lookup import Lookup, sample
from tlseis.workflow.ground.numbering import Numbering, number, span
from tlseis.workflow.ground.pairing import Pairing, check_shots, pair_up, warn_of_coarser
from tlseis.workflow.ground.regridding import folded
from tlseis.workflow.sources import Source

__all__ = ["CommonGrid", "Route", "common_grid", "span"]

_PLACE_KEYS = re.compile(r"ground(_\w+)?|x0|y0|bin[2-9]")


@dataclass(frozen=True)
class Route:
    """How one survey gets onto the common grid: from its own `time`, in the grid's unit, and through `lookup`.

    `rival` and `back` are those of its `Pairing`. It is `located` if coordinates made the lookup, and may be
    `filtered` across traces if its bins are smaller than the grid's.
    """

    time: Axis
    lookup: Lookup
    located: bool = False
    filtered: bool = False
    rival: Lookup | None = None
    back: Lookup | None = None


@dataclass
class CommonGrid:
    """The common `axes`, time first, with the baseline's numbers and the first monitor's units.

    Each survey has a route onto them. `notes` say what was done to bring the surveys together.
    """

    axes: list[Axis] = field(default_factory=list)
    routes: list[Route] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    keys: Keys = field(default_factory=dict)
    """The RSF header keys that say where the common grid lies. Empty ones cancel what the monitor's header said."""
    coordinates: Array | None = None
    """Map (x, y) in metres of the common grid, as (lines, traces, 2), where they are known."""

    @property
    def long_axes(self) -> list[Axis]:
        """Time, then the trace axes that are longer than 1: at least one."""
        return [self.axes[0], *([axis for axis in self.axes[1:] if axis.n > 1] or self.axes[1:2])]


def common_grid(sources: Sequence[Source], pair: str = "position") -> CommonGrid:
    """What the surveys share, from their headers. The baseline is first."""
    one_of("pair", pair, ("position", "number", "order"))
    baseline, *monitors = sources
    pairings = [pair_up(baseline, monitor, pair) for monitor in monitors]
    _warn_of_lists(sources, pairings)
    settled = {survey: pairing.settled for survey, pairing in enumerate(pairings, 1)}
    numbering = number([baseline, *(pairing.proxy for pairing in pairings)], pair == "order", settled)
    grid = CommonGrid(numbering.common_axes())
    grid.notes = [note for pairing in pairings for note in pairing.notes] + numbering.notes
    grid.routes = _routes(numbering, pairings, grid.axes)
    grid.coordinates = _coordinates(sources, grid.routes)
    renumbered = pair == "order" or any(route.located for route in grid.routes)
    if renumbered or grid.coordinates is not None:
        grid.keys = {key: "" for s in sources if s.reader for key in s.reader.keys if _PLACE_KEYS.fullmatch(key)}
    grid.keys |= _place_keys(grid)
    if len(monitors) == 1:  # else the next axis counts the monitors
        grid.keys |= _short_axis_keys(grid, numbering, len(monitors[0].axes) if renumbered else 0)
    return grid


def _warn_of_lists(sources: Sequence[Source], pairings: Sequence[Pairing]) -> None:
    """A tape with no numbers is no worry where its coordinates pair it."""
    charted = [pairing.charts is not None for pairing in pairings]
    for source, placed in zip(sources, [all(charted), *charted], strict=True):
        if source.unnumbered and not placed:
            warn(source.unnumbered)


def _routes(numbering: Numbering, pairings: Sequence[Pairing], axes: Sequence[Axis]) -> list[Route]:
    ours = numbering.lookup(0, axes)
    positions = [index.ravel() for index in ours.index]
    routes = [Route(numbering.own[0][0], ours, filtered=ours.interpolates)]
    all_coarser = all(pairing.back for pairing in pairings)
    for survey, pairing in enumerate(pairings, 1):
        lookup = pairing.lookup(numbering.lookup(survey, axes), positions)
        check_shots(pairing, ours, lookup)
        if pairing.back and not all_coarser:
            warn_of_coarser(pairing.proxy)
        binned = bool(pairing.location and pairing.charts and not pairing.charts[0].shots)
        routes.append(
            Route(
                numbering.own[survey][0],
                lookup,
                located=pairing.location is not None,
                filtered=binned or lookup.interpolates,
                rival=pairing.rival.within(positions) if pairing.rival else None,
                back=pairing.back if all_coarser else None,
            )
        )
    return routes


def _coordinates(sources: Sequence[Source], routes: Sequence[Route]) -> Array | None:
    """The baseline's, or else those of a monitor that has its numbers."""
    for source, route in zip(sources, routes, strict=True):
        if source.coordinates is not None and not route.located:
            found = sample(source.coordinates, [index.ravel() for index in route.lookup.index])
            return found.reshape(*folded(route.lookup.wanted), 2)
    return None


def _place_keys(grid: CommonGrid) -> Keys:
    if grid.coordinates is None:
        return {}
    axes = grid.long_axes[1:]
    keys = ground_keys(grid.coordinates, axes)
    plane = fit_plane(grid.coordinates.reshape(*(axis.n for axis in reversed(axes)), 2))
    return origin_keys(plane) | keys if plane and "ground_origin" in keys else keys


def _short_axis_keys(grid: CommonGrid, numbering: Numbering, stale: int) -> Keys:
    """Axes of length 1, such as the inline of a single line, follow the others and are the baseline's too.

    Up to axis `stale`, the monitor's header may have such axes, which no longer hold.
    """
    unpaired = [axis for at, axis in enumerate(numbering.sources[0].axes) if at not in numbering.kept[0]]
    short = [axis for axis in [*grid.axes, *unpaired] if axis.label and axis not in grid.long_axes]
    first = len(grid.long_axes) + 1
    keys: Keys = {f"label{at}": "" for at in range(first, stale + 1)}
    for at, axis in enumerate(short, first):
        keys |= {f"n{at}": 1, f"d{at}": axis.d, f"o{at}": axis.o, f"label{at}": axis.label, f"unit{at}": axis.unit}
    return keys
