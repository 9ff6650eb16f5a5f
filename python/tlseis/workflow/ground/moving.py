"""Each survey from its own grid to the common one. Where the headers leave a choice, the samples make it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import warn
from tlseis.loop.volume import Volume
from tlseis.recovery.recover import recover
from tlseis.transforms.resample import resample
from tlseis.workflow.ground.grid import CommonGrid, Route
from tlseis.workflow.ground.likeness import PROBES, fits_better, holds_aliases
from tlseis.workflow.ground.lookup import Lookup
from tlseis.workflow.ground.outline import inside_outline
from tlseis.workflow.ground.regridding import OTHER_BIN, Staged, folded, low_passed, read_traces, regrid, traces_at
from tlseis.workflow.sources import Source

_DECIMATED = 0.2
"""The share of a line's traces that must be missing for recovery to come before interpolation.

It takes a millisecond a trace. On an aliased gather it gains 12 dB with half missing, and on stacks 2 dB or less.
"""


def onto_grid(sources: Sequence[Source], grid: CommonGrid, tell: Callable[[str], None]) -> list[Staged]:
    """The surveys, the baseline first."""
    routes, monitors = list(grid.routes), range(1, len(sources))
    recorded = [_stage(source, route.time, grid.axes[0]) for source, route in zip(sources, routes, strict=True)]
    baseline = _moved(recorded[0], routes[0].lookup)
    for at in monitors:
        routes[at] = _verified(routes[at], recorded[at], baseline, f"{sources[0].name} and {sources[at].name}")
    if all(routes[at].back for at in monitors):
        coarsest = min(monitors, key=lambda at: math.prod(filter(None, routes[at].lookup.stretches)))
        baseline, recorded[coarsest] = _through_larger_bins(baseline, recorded[0], recorded[coarsest], routes[coarsest])
        tell(f"passed {sources[0].name} through the bins of {sources[coarsest].name}, so that both lack the same dips")
    surveys = [baseline, *(_moved(recorded[at], routes[at].lookup) for at in monitors)]
    for at, route in enumerate(routes):
        reference = surveys[0 if at else 1]
        if route.filtered and (smooth := _without_aliases(recorded[at], route.lookup, surveys[at], reference)):
            surveys[at] = smooth
            tell(f"took out of {sources[at].name} the dips that the larger bins would alias")
    return surveys


def _stage(source: Source, own: Axis, time: Axis) -> Staged:
    """The survey's own traces, on the common time axis."""
    lines, traces = folded(source.shape)
    staged, done = Staged(Volume((lines, traces, time.n)), np.zeros((lines, traces), bool)), 0
    for block in (resample(block, own, time) for block in source.blocks):
        while len(block):
            line, trace = divmod(done, traces)
            part, block = np.split(block, [traces - trace])
            where = slice(line, line + 1), slice(trace, trace + len(part))
            staged.volume[where], staged.live[where] = part[None], part.any(axis=-1)
            done += len(part)
    return staged


def _verified(route: Route, monitor: Staged, baseline: Staged, names: str) -> Route:
    """Coordinates of another datum look like those of a moved survey, but its traces then fit better by number."""
    if route.rival is None:
        return route
    probes = route.rival.probes(PROBES**2)
    probes = probes[baseline.live.ravel()[probes]]
    probes = probes[:: len(probes) // PROBES + 1]
    if not len(probes):
        return route
    # The nearest trace stands in where interpolation is poor, which is no fault of the coordinates.
    nearest = replace(route.lookup, index=[np.rint(index) for index in route.lookup.index])
    rival, *chosen = (_scattered(monitor, lookup, probes) for lookup in (route.rival, route.lookup, nearest))
    if not fits_better(rival, chosen, read_traces(baseline.volume, probes)):
        return route
    if not route.located:
        warn(f"the traces of {names} are more alike by their coordinates than as pair= pairs them; leave pair= out")
        return route
    warn(
        f"the traces of {names} are more alike by their numbers than by their coordinates, and so are paired by "
        "numbers; check the datum and unit of the coordinates, and give pair=number to keep the whole area"
    )
    return Route(route.time, route.rival, filtered=route.rival.interpolates)


def _scattered(survey: Staged, lookup: Lookup, numbers: Array) -> Floats:
    """Traces that lie far apart share no neighbours, so they are made a few at a time."""
    directions = lookup.directions
    parts = np.array_split(numbers, len(numbers) // 8 + 1)
    return np.concatenate([traces_at(survey, lookup, directions, part) for part in parts])


def _moved(survey: Staged, lookup: Lookup) -> Staged:
    """A decimated survey is too sparse to interpolate, so its lines are filled first. Its holes stay holes."""
    if not lookup.interpolates or lookup.places:
        return regrid(survey, lookup)
    holes = inside_outline(survey.live, volume=False) & ~survey.live
    sparse = holes.sum(axis=1) > _DECIMATED * (holes | survey.live).sum(axis=1)
    if not sparse.any():
        return regrid(survey, lookup)
    lines = (recover([line])[0] if fill else line for line, fill in zip(survey.volume.lines(), sparse, strict=True))
    filled = Staged(Volume.of(lines, survey.volume.shape), survey.live | (holes & sparse[:, None]))
    return regrid(filled, lookup, recorded=survey.live)


def _without_aliases(recorded: Staged, lookup: Lookup, moved: Staged, reference: Staged) -> Staged | None:
    """The survey moved anew, less the dips that would alias. None if there are none, or `reference` has them too."""
    if max(lookup.stretches) <= OTHER_BIN:
        return None
    smooth = regrid(low_passed(recorded, lookup), lookup)
    probes = np.flatnonzero(moved.live & reference.live)
    probes = probes[:: len(probes) // PROBES + 1]
    return None if holds_aliases(*(read_traces(x.volume, probes) for x in (reference, moved, smooth))) else smooth


def _through_larger_bins(baseline: Staged, recorded: Staged, monitor: Staged, route: Route) -> tuple[Staged, Staged]:
    """The baseline as the monitor would have recorded it, moved as that will be, and the monitor within its outline.

    The two then have the same errors of interpolation, which cancel in their difference.
    """
    assert route.back
    coarse = _moved(recorded, route.back)
    coarse = _without_aliases(recorded, route.back, coarse, monitor) or coarse
    shared = inside_outline(coarse.live, volume=True) & inside_outline(monitor.live, volume=True)
    restored = _moved(Staged(coarse.volume, coarse.live & shared), route.lookup)
    for line in np.flatnonzero((restored.live & ~baseline.live).any(axis=1)):
        restored.volume[line : line + 1, :] *= baseline.live[line, :, None]
    return Staged(restored.volume, restored.live & baseline.live), Staged(monitor.volume, monitor.live & shared)
