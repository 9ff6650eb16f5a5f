"""Filling the holes of the surveys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Bools, Floats
from tlseis.core.errors import collect_warnings
from tlseis.loop.volume import Volume
from tlseis.qc.measures import energy
from tlseis.recovery.filling import fill
from tlseis.recovery.methods import Method
from tlseis.workflow.passes import Passes

_MARGIN = 16
_UNEQUAL = 1.1  # joint recovery takes the surveys to be alike, which two processing houses' amplitudes are not


class Filled(NamedTuple):
    """The surveys with their holes filled, and for each monitor the standard error of its difference, if known."""

    surveys: Sequence[Volume]
    errors: Sequence[Volume] | None = None


def fill_holes(surveys: Sequence[Volume], area: Bools, passes: Passes, jointly: bool = True) -> Filled:
    """The baseline and the monitors that follow it, with their all-zero traces within `area` recovered.

    Errors come only with filling `jointly`. They are zero where both surveys recorded the trace.
    """
    holed = [_has_holes(survey, area) for survey in surveys]
    if not any(holed):
        return Filled(surveys)
    if not jointly:
        return Filled(
            [
                passes.blend(fill_block, [survey, area], 1, tiled=passes.volume)[0] if has_holes else survey
                for survey, has_holes in zip(surveys, holed, strict=True)
            ]
        )
    volumes = passes.blend(fill_block, [*surveys, area], 2 * len(surveys) - 1, tiled=passes.volume)
    return Filled(volumes[: len(surveys)], volumes[len(surveys) :])


def _has_holes(survey: Volume, area: Bools) -> bool:
    return any((inside & ~line.any(axis=-1)).any() for line, inside in zip(survey.lines(), area, strict=True))


def fill_block(*blocks: Floats | Bools) -> list[Floats]:
    """Blocks of (lines, traces, samples), and last their area, in. The filled blocks, then the errors, out."""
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
