"""Mutes, and the length of their tapers, which no design and no estimate of the noise may count."""

from __future__ import annotations

import math

import numpy as np

from tlseis.core.arrays import Array, Floats, peak, ratio
from tlseis.core.traces import dominant_period, smooth
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.mutes import muted_samples
from tlseis.matching.record import read_tiles

_LONGEST_PERIODS = 12
_FEWEST_EDGES = 4


def attempt(jury: Jury) -> Stage | None:
    surveys = [read_tiles(cube, jury.tiles) for cube in jury.cubes]
    baseline, monitor = (survey.reshape(-1, survey.shape[-1]) / np.float32(peak(survey)) for survey in surveys)
    if not (muted_samples(baseline).any() or muted_samples(monitor).any()):
        return None
    period = dominant_period(baseline, monitor)
    jury.tapers = _taper(baseline, monitor, period), _taper(monitor, baseline, period)
    jury.adopt()
    if not any(jury.tapers):
        return None
    lengths = " and ".join(jury.brief.say(taper, 2) for taper in jury.tapers)
    return jury.as_it_stands(f"tapers of {lengths} in the baseline and the monitor count as muted", True)


def _taper(survey: Floats, other: Floats, period: float) -> int:
    """The samples that a survey's amplitude takes to recover beside its mutes."""
    span = min(round(_LONGEST_PERIODS * period), survey.shape[-1] // 3)
    ours, theirs = [], []
    for turn in slice(None), slice(None, None, -1):
        muted = muted_samples(survey[:, turn])
        trace, edge = np.nonzero((muted[:, :-1] & ~muted[:, 1:])[:, : -span or None])
        times = edge[:, None] + 1 + np.arange(span)
        ours.append(survey[:, turn][trace[:, None], times] ** 2)
        theirs.append(other[:, turn][trace[:, None], times] ** 2)
    own, others = np.concatenate(ours), np.concatenate(theirs)
    if len(own) < _FEWEST_EDGES or span < 8:
        return 0
    own, others = (ratio(x, x[:, span // 2 :].mean(axis=-1, keepdims=True)) for x in (own, others))
    # Where both surveys have the same mute, only the survey's own rise shows its taper.
    alone = _rise(np.median(own, axis=0), 0.5, period) / 0.5
    beside = others[:, 0] > 0
    if beside.sum() < _FEWEST_EDGES:
        return min(math.ceil(alone), span)
    levels = [np.minimum(x[beside], 25).mean(axis=0) for x in (own, others)]
    return min(math.ceil(_rise(ratio(*(smooth(x, [period / 2]) for x in levels)), 0.85, 1) / 0.75), span)


def _rise(power: Array, share: float, period: float) -> int:
    """The first sample whose amplitude reaches `share` of what it settles to."""
    power = smooth(power, [period / 2])
    return int(np.argmax(power >= share**2 * np.median(power[len(power) // 2 :])))
