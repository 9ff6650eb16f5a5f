"""Filling the holes of the surveys."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Bools, Floats
from tlseis.loop.volume import Volume
from tlseis.qc.measures import energy
from tlseis.recovery.recover import recover
from tlseis.workflow.passes import Passes

_MARGIN = 16
_UNBALANCED = 0.1


class Filled(NamedTuple):
    """The surveys with their holes filled, and for each monitor the standard error of its difference, if known."""

    surveys: Sequence[Volume]
    errors: Sequence[Volume] | None = None


def fill_holes(surveys: Sequence[Volume], area: Bools, passes: Passes, jointly: bool = True) -> Filled:
    """The baseline and the monitors that follow it, with their all-zero traces within `area` recovered."""
    work = partial(fill_block, jointly=jointly)
    return Filled(passes.blend(work, [*surveys, area], len(surveys), tiled=passes.volume))


def fill_block(baseline: Floats, monitor: Floats, area: Bools, jointly: bool = True) -> tuple[Floats, Floats]:
    """Two blocks of (lines, traces, samples), with their all-zero traces within `area` recovered."""
    live = np.array([baseline.any(axis=-1), monitor.any(axis=-1)])
    holes = area & ~live
    if not holes.any():
        return baseline, monitor
    near = tuple(slice(max(at.min() - _MARGIN, 0), at.max() + _MARGIN + 1) for at in np.nonzero(holes.any(axis=0)))
    filled = np.array([baseline, monitor])
    surveys, live, holes = filled[:, *near], live[:, *near], holes[:, *near]
    if not jointly:
        for index in np.flatnonzero(holes.any(axis=(1, 2)) & live.any(axis=(1, 2))):
            surveys[index][holes[index]] = _recover(surveys[[index]], live[[index]])[0][holes[index]]
    elif live[0].any() and live[1].any():
        # Joint recovery takes the surveys to be alike, which two processing houses' amplitudes are not.
        levels = [np.sqrt(np.median(energy(survey)[mask])) for survey, mask in zip(surveys, live, strict=True)]
        gain = levels[0] / levels[1] if abs(math.log(levels[0] / levels[1])) > _UNBALANCED else 1
        gains = np.array([1, gain], np.float32)[:, None, None, None]
        surveys[holes] = (_recover(surveys * gains, live) / gains)[holes]
    return filled[0], filled[1]


def _recover(surveys: Floats, live: Bools) -> Floats:
    lines = 0 if surveys.shape[1] == 1 else slice(None)
    return np.reshape(recover(list(surveys[:, lines]), list(live[:, lines])), surveys.shape)
