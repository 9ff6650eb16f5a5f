"""Reading surveys onto the common grid, into scratch volumes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from tlseis.core.arrays import Bools
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn
from tlseis.loop.volume import Volume
from tlseis.transforms.resample import resample
from tlseis.workflow.grid import CommonGrid, Route
from tlseis.workflow.likeness import PROBES, fits_better, holds_aliases
from tlseis.workflow.lookup import Lookup
from tlseis.workflow.outline import inside_outline
from tlseis.workflow.regridding import OTHER_BIN, Staged, folded, low_passed, read_traces, regrid, traces_at
from tlseis.workflow.sources import Source
from tlseis.workflow.surveys import Surveys

Tell = Callable[[str], None]


def load_surveys(sources: Sequence[Source], grid: CommonGrid, volume: bool, tell: Tell) -> Surveys:
    """The surveys, the baseline first, on their common grid. In a `volume`, holes are sought across lines too."""
    surveys = onto_grid(sources, grid, tell)
    for source, survey in zip(sources, surveys, strict=True):
        if not survey.live.any():
            raise InputError(f"{source.name}: every trace is dead in the common area; check the file and its mask")
    area = np.logical_and.reduce([inside_outline(survey.live, volume) for survey in surveys])
    if not area.any():
        names = " and ".join(source.name for source in sources)
        raise InputError(f"{names} do not overlap: their live traces lie apart; check the headers, or see pair=")
    if not area.all():
        tell(f"{(~area).sum()} of {area.size} positions lie outside the common outline and are zero")
    for source, survey in zip(sources, surveys, strict=True):
        _clear(survey.volume, survey.live & ~area)
        if holes := int((area & ~survey.live).sum()):
            tell(f"recovering {holes} missing traces of {area.sum()} in {source.name}")
    live = np.array([survey.live for survey in surveys]) & area
    return Surveys(tuple(survey.volume for survey in surveys), area, live)


def _clear(volume: Volume, where: Bools) -> None:
    for line in np.flatnonzero(where.any(axis=1)):
        volume[line : line + 1, :] = volume[line : line + 1, :] * ~where[line, :, None]


def onto_grid(sources: Sequence[Source], grid: CommonGrid, tell: Tell) -> list[Staged]:
    """Each survey on the common grid. Where the headers leave a choice, the samples make it."""
    routes = list(grid.routes)
    recorded = [_stage(source, route.time, grid.axes[0]) for source, route in zip(sources, routes, strict=True)]
    surveys = [regrid(recorded[0], routes[0].lookup)]
    for at in range(1, len(sources)):
        routes[at] = _verified(routes[at], recorded[at], surveys[0], f"{sources[0].name} and {sources[at].name}")
        surveys.append(regrid(recorded[at], routes[at].lookup))
    for at, route in enumerate(routes):
        reference = surveys[0 if at else 1]
        if route.filtered and (smooth := _without_aliases(recorded[at], route.lookup, surveys[at], reference)):
            surveys[at] = smooth
            tell(f"took out of {sources[at].name} the dips that the larger bins would alias")
    if all(route.back for route in routes[1:]):
        at = min(range(1, len(routes)), key=lambda at: math.prod(filter(None, routes[at].lookup.stretches)))
        surveys[0] = _through_larger_bins(surveys[0], recorded[0], recorded[at], routes[at])
        tell(f"passed {sources[0].name} through the larger bins of {sources[at].name}, so that both lack the same dips")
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
    rival, chosen = (traces_at(monitor, lookup, lookup.directions, probes) for lookup in (route.rival, route.lookup))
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


def _without_aliases(recorded: Staged, lookup: Lookup, moved: Staged, reference: Staged) -> Staged | None:
    """The survey moved anew, less the dips that would alias. None if there are none, or `reference` has them too."""
    if max(lookup.stretches) <= OTHER_BIN:
        return None
    smooth = regrid(low_passed(recorded, lookup), lookup)
    probes = np.flatnonzero(moved.live & reference.live)
    probes = probes[:: len(probes) // PROBES + 1]
    return None if holds_aliases(*(read_traces(x.volume, probes) for x in (reference, moved, smooth))) else smooth


def _through_larger_bins(baseline: Staged, recorded: Staged, monitor: Staged, route: Route) -> Staged:
    """The baseline as the monitor would have recorded it, and then moved as that is. Its edges stay as they are."""
    assert route.back
    coarse = regrid(recorded, route.back)
    restored = regrid(_without_aliases(recorded, route.back, coarse, monitor) or coarse, route.lookup)
    for line, taken in enumerate(restored.live & baseline.live):
        where = slice(line, line + 1), slice(None)
        ours = baseline.volume[where]
        restored.volume[where] = np.where(taken[:, None] & (ours != 0), restored.volume[where], ours)
    return Staged(restored.volume, baseline.live)
