"""Smooth time shifts between two surveys, their strain, and the aligned monitor."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.checks import finite, positive, survey_pair
from tlseis.core.errors import InputError, warn
from tlseis.core.traces import live_samples, smooth
from tlseis.shifts.alignment import align
from tlseis.shifts.blend import plan_blend
from tlseis.shifts.changed import brightening, outline_body, rough_body
from tlseis.shifts.lasting import passing_bumps
from tlseis.shifts.layered import fit_layered
from tlseis.shifts.working_pair import PERIOD, WorkingPair

SHORTEST_TRACE = 8
_DEFAULT_PERIODS = 3
_STEPS = 3
_FAIR_WEIGHT, _FAIR_MARGIN = 0.5, 2.0
"""Each alone gives a confidence of 0.63: surveys that correlate at a half, and a rival two cells' correlation worse."""


class Measured(NamedTuple):
    """Shifts in seconds on the baseline's times, and how well each is measured, from 0 to 1."""

    shifts: Floats
    confidence: Floats


def time_shifts(
    baseline: ArrayLike,
    monitor: ArrayLike,
    dt: float,
    *,
    maxshift: float | None = None,
    rect1: float | None = None,
    rect2: float | None = None,
) -> Floats:
    """The smooth shift `u` in seconds for which `monitor(t + u(t))` is most like `baseline(t)`.

    The surveys are a trace, a section (traces, samples) or a volume (lines, traces, samples). The shift is
    positive where the monitor is late. `maxshift` bounds it, by default at three dominant periods. `rect1`
    and `rect2` are smoothing lengths in samples and traces; by default they are cross-validated.

    >>> time = np.arange(200) * 0.004
    >>> early, late = (np.sinc(60 * (time - at)) * np.exp(-((time - at) / 0.05) ** 2) for at in (0.4, 0.403))
    >>> round(1000 * float(time_shifts(early, late, 0.004)[100]), 1)
    3.0
    """
    return measure(baseline, monitor, dt, maxshift=maxshift, rect1=rect1, rect2=rect2).shifts


def measure(
    baseline: ArrayLike,
    monitor: ArrayLike,
    dt: float,
    *,
    maxshift: float | None = None,
    rect1: float | None = None,
    rect2: float | None = None,
    lasting: bool = False,
) -> Measured:
    """The shifts of `time_shifts`, with their confidence. If `lasting`, only those that deeper reflections share."""
    first, second = survey_pair(baseline, monitor)
    shape = first.shape
    check_shift_keys(shape[-1] if shape else 1, dt, maxshift, rect1, rect2)
    if not (first.any(axis=-1) & second.any(axis=-1)).any() or np.array_equal(first, second):
        return Measured(np.zeros(shape, np.float32), (live_samples(first) & live_samples(second)).astype(np.float32))
    pair = WorkingPair(*(np.atleast_2d(survey / np.float32(peak(survey))) for survey in (first, second)))
    step = dt / pair.scale
    limit = min(_DEFAULT_PERIODS * PERIOD, pair.samples / 4) if maxshift is None else maxshift / step
    lengths = [rect2 and rect2 / size / 2 for size in pair.cell[:-1]] + [rect1 and rect1 * pair.scale / PERIOD / 2]

    change = brightening(pair.powers)
    body = rough_body(change)
    picks = pair.scan(math.ceil(limit) + 1, body)
    layered = picks.shifts
    for step_number in range(_STEPS):
        if step_number == _STEPS - 1:
            pair.refocus(layered)
            body = outline_body(pair.powers, change)
        values, weights = pair.measure(layered)
        heeded = (1 - body.hidden) ** 2
        if lasting and step_number == _STEPS - 1:
            heeded *= ~passing_bumps(values, weights * heeded, layered)
        weights *= heeded
        layered = fit_layered(values, weights, body.links, layered, yielding=step_number > 0)
    if not weights.any():
        warn("the surveys are nowhere alike, so the shifts are zero; check the files, or raise maxshift=")
        return Measured(np.zeros(shape, np.float32), np.zeros(shape, np.float32))

    blend = plan_blend(values, weights, layered, body.links, lengths)
    values, weights = pair.measure(blend.field)
    weights *= heeded
    field = blend.refit(values, weights, body.links)
    if np.sum(weights * (np.abs(field) > limit)) > 0.02 * np.sum(weights):
        warn(f"shifts reach the limit of {limit * step:.3g} s; raise maxshift=")
    shifts = np.clip(pair.spread(field * step), -limit * step, limit * step)
    confidence = np.clip(pair.spread(_confidence(weights, picks.margin, pair.side_lobe)), 0, 1) * pair.live
    return Measured(shifts.reshape(shape), confidence.reshape(shape))


def _confidence(weights: Array, margin: Array, side_lobe: float) -> Array:
    """High where the cells around are measured precisely, and the scan saw no rival a period away."""
    precise = 1 - np.exp(-np.maximum(smooth(weights, [3] * weights.ndim), 0) / _FAIR_WEIGHT)
    unrivalled = 1 - np.exp(-smooth(margin, [2] * margin.ndim) / _FAIR_MARGIN)
    return np.asarray(precise * unrivalled * np.clip((0.95 - side_lobe) / 0.1, 0, 1))


def check_shift_keys(samples: int, dt: float, maxshift: float | None, rect1: float | None, rect2: float | None) -> None:
    positive(dt=dt, maxshift=maxshift, rect1=rect1, rect2=rect2)
    if samples < SHORTEST_TRACE:
        raise InputError(f"traces of {samples} samples are too short for time shifts; {SHORTEST_TRACE} are needed")
    if maxshift is not None and maxshift > samples * dt / 2:
        raise InputError(
            f"maxshift={maxshift:g} is over half the trace length of {samples * dt:g} s; give it in s, not ms"
        )


def time_strain(shifts: ArrayLike, dt: float) -> Floats:
    """`d shifts / dt`: positive where the monitor's waves are slower, and about `-dv / v`."""
    positive(dt=dt)
    return np.asarray(np.gradient(finite("the shift", shifts), np.float32(dt), axis=-1), np.float32)


def measure_and_align(
    baseline: Array, monitor: Array, *, dt: float, **keys: float | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """The aligned monitor, the shifts, the strain and the confidence."""
    shifts, confidence = measure(baseline, monitor, dt, **keys)
    return align(monitor, shifts, dt), shifts, time_strain(shifts, dt), confidence
