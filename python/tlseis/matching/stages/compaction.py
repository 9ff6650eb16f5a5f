"""Compaction that reaches the design window is a time shift of the ground, which the statics give back.

A static delays a whole trace alike. Where the delay also grows through the window, and the statics are large just
where it grows most, that part of them has built up above the window's middle.
"""

from __future__ import annotations

import numpy as np

from tlseis.core import parallel
from tlseis.core.arrays import Array, peak, ratio
from tlseis.core.traces import balance, live_samples, smooth, taper
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.statics import smooth_across
from tlseis.matching.steps import Cube, Tile

_WIDTH = 12
"""The traces that a strain is averaged over."""
_LEAST_CORRELATION = 0.7
_LEAST_PERIODS = 0.003
"""A smaller delay, in periods, is not worth giving back."""


def attempt(jury: Jury) -> Stage | None:
    record, window, delays = jury.record, jury.brief.window, jury.delays
    if jury.brief.shots or delays.shape[1] < 4 * _WIDTH:
        return None
    strain, weights = (
        np.concatenate(x) for x in zip(*(_strain(jury, record.cubes, tile) for tile in record.tiles), strict=True)
    )
    statics = smooth_across(np.concatenate([delays[tile] for tile in record.tiles]), weights, _WIDTH)
    if not weights.any():
        return None
    (varied, together), (_, total) = np.cov(strain.ravel(), statics.ravel(), aweights=(weights > 0).ravel(), ddof=0)
    if together <= _LEAST_CORRELATION * np.sqrt(varied * total):
        return None
    lever = min(together / varied, (window.start + window.stop) / 2)
    if lever * np.sqrt(varied) < _LEAST_PERIODS * record.period:
        return None
    lines = [(slice(line, line + 1), slice(None)) for line in range(len(delays))]
    built = lever * np.concatenate(parallel.each(lambda tile: _strain(jury, record.cubes, tile)[0], lines))
    stage = jury.as_it_stands(f"up to {jury.brief.say(peak(built), 2)} of the statics is strain, and is left in", True)
    jury.adopt(Correction(delays=-built.astype(np.float32)))
    return stage


def _strain(jury: Jury, cubes: tuple[Cube, Cube], tile: Tile) -> tuple[Array, Array]:
    """How fast the monitor's delay grows through the window on each trace, and the weight of that."""
    window, bounds, period = jury.brief.window, jury.brief.bounds, jury.trial.period
    ours, theirs = (cube[tile][..., window] / np.float32(jury.trial.scale) for cube in cubes)
    live = live_samples(ours) & live_samples(theirs) & (bounds.inside(tile, window) if bounds else True)
    weights = balance([ours, theirs], (8, 3 * period)) ** 2 * live * taper(ours.shape[-1], period)
    slopes = [np.gradient(survey, axis=-1) for survey in (ours, theirs)]
    stiffness, pull = weights * slopes[0] * slopes[1], weights * (ours * slopes[1] - theirs * slopes[0]) / 2
    time = np.arange(ours.shape[-1], dtype=np.float32)
    size = weights * slopes[0] ** 2
    time = time - ratio(size @ time, size.sum(axis=-1))[..., None]
    moment = np.maximum(smooth((stiffness * time**2).sum(axis=-1), [_WIDTH]), 0)
    strain = smooth((pull * time).sum(axis=-1), [_WIDTH]) / (moment + 0.01 * moment.mean() + 1e-30)
    return strain, moment * live.any(axis=-1)
