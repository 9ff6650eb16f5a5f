"""Filling the holes of the surveys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Bools, Floats
from tlseis.core.errors import collect_warnings
from tlseis.loop.tiles import TEAM, Core, plan_cores
from tlseis.loop.volume import Volume
from tlseis.qc.measures import energy
from tlseis.recovery.filling import fill
from tlseis.recovery.gaps import places_of
from tlseis.recovery.methods import Method
from tlseis.workflow.passes import Passes

_MARGIN = 16
_STRIP_SAMPLES = 2**20
_UNEQUAL = 1.1  # joint recovery takes the surveys to be alike, which two processing houses' amplitudes are not


class Filled(NamedTuple):
    """The surveys with their holes filled, and for each monitor the standard error of its difference, if known."""

    surveys: Sequence[Volume]
    errors: Sequence[Volume] | None = None


def fill_holes(surveys: Sequence[Volume], area: Bools, passes: Passes, jointly: bool = True) -> Filled:
    """The baseline and the monitors that follow it, with their all-zero traces within `area` recovered.

    Errors come only with filling `jointly`. They are zero where both surveys recorded the trace.
    """
    holes = np.array([[~line.any(axis=-1) for line in survey.lines()] for survey in surveys]) & area
    if not holes.any():
        return Filled(surveys)
    if jointly:
        return _fill_together(surveys, holes, passes)
    return Filled(
        [_fill_together([survey], own[None], passes).surveys[0] for survey, own in zip(surveys, holes, strict=True)]
    )


def _fill_together(surveys: Sequence[Volume], holes: Bools, passes: Passes) -> Filled:
    """Each tile fills the holes of its core alone, so no hole is filled twice, and a tile with none costs nothing."""
    shape, anywhere = surveys[0].shape, places_of(holes)
    if passes.volume:
        planned = plan_cores(shape, passes.side, _MARGIN // 2)
    else:
        strips = plan_cores((1, *shape[1:]), max(_STRIP_SAMPLES // shape[2], 16 * _MARGIN), 2 * _MARGIN)
        lines = [slice(line, line + 1) for line in range(shape[0])]
        planned = [Core((line, strip.tile[1]), (line, strip.core[1])) for line in lines for strip in strips]
    cores = [core for core in planned if anywhere[core.core].any()]
    tasks = ((*(survey[core.tile] for survey in surveys), core.only(anywhere)) for core in cores)
    unit, team = ("tile", TEAM) if passes.volume else ("gather", 1)
    results = passes.loop.map(fill_block, tasks, len(cores), unit=unit, team=team) if cores else []

    holed = np.array([own.any() for own in holes])
    filled = [Volume.of(s.lines(), shape) if own else s for s, own in zip(surveys, holed, strict=True)]
    errors = [Volume(shape) for _ in surveys[1:]]
    for blocks, core in zip(results, cores, strict=True):
        for volume, block, changed in zip(filled + errors, blocks, [*holed, *(holed[1:] | holed[0])], strict=True):
            if changed:
                volume[core.core] = block[core.within]
    return Filled(filled, errors)


def fill_block(*blocks: Floats | Bools) -> list[Floats]:
    """Blocks of (lines, traces, samples), and last the area to fill, in. The filled blocks, then the errors, out."""
    surveys, area = [np.array(block, np.float32) for block in blocks[:-1]], np.asarray(blocks[-1], bool)
    errors = [np.zeros_like(survey) for survey in surveys[1:]]
    live = np.array([survey.any(axis=-1) for survey in surveys])
    holes = area & ~live
    if not holes.any():
        return surveys + errors
    places = np.nonzero(holes.any(axis=0))
    lines, traces = (slice(max(at.min() - _MARGIN, 0), at.max() + _MARGIN + 1) for at in places)
    near = (0 if len(area) == 1 else lines, traces)
    with collect_warnings():  # a survey that is dead here stays so, and its errors say that nothing is known
        found = fill(
            Method(),
            [survey[near] for survey in surveys],
            list(live[:, *near]),
            [None] * len(surveys),
            errors=len(surveys) > 1,
            area=area[near],
            unequal=_UNEQUAL,
        )
    for survey, filled, missing in zip(surveys, found.surveys, holes, strict=True):
        survey[missing] = filled[missing[near]]
    for date, (error, dsigma) in enumerate(zip(errors, found.dsigma, strict=True), 1):
        error[near] = dsigma
        if not (live[0][near].any() and live[date][near].any()):
            level = np.sqrt((energy(surveys[0][near]) + energy(surveys[date][near])) / error.shape[-1])
            error[near] = (level * (holes[0] | holes[date])[near])[..., None]
    return surveys + errors
