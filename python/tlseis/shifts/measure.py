"""Smooth time shifts between two surveys, their strain, and the aligned monitor."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.checks import finite, positive, survey_pair
from tlseis.core.errors import InputError, warn
from tlseis.core.traces import smooth
from tlseis.shifts.alignment import align
from tlseis.shifts.cells import choose_lengths, fit_smooth
from tlseis.shifts.working_pair import PERIOD, WorkingPair

SHORTEST_TRACE = 8
_DEFAULT_PERIODS = 3
_STEPS = 6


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
    first, second = survey_pair(baseline, monitor)
    shape = first.shape
    check_shift_keys(shape[-1] if shape else 1, dt, maxshift, rect1, rect2)
    if not (first.any(axis=-1) & second.any(axis=-1)).any() or np.array_equal(first, second):
        return np.zeros(shape, np.float32)
    first, second = (np.atleast_2d(survey / np.float32(peak(survey))) for survey in (first, second))
    pair = WorkingPair(first, second)
    step = dt / pair.scale
    limit = min(_DEFAULT_PERIODS * PERIOD, pair.shape[-1] / 4) if maxshift is None else maxshift / step
    lengths = [rect2 and rect2 / size / 2 for size in pair.cell[:-1]] + [rect1 and rect1 * pair.scale / PERIOD / 2]

    field = pair.scan(math.ceil(limit) + 1)
    chosen = [length or 1.5 for length in lengths]
    for index in range(_STEPS):
        if index == 2:
            pair.refocus(field)
        update, weights = pair.measure(field)
        if index in (1, 3):
            chosen = choose_lengths(field + update, weights, lengths, PERIOD / 16)
        field = fit_smooth(field + update, weights, chosen, field)
    if weights.any():  # a slope at the edge of the data must not run on across a wide mute
        low, high = field[weights > 0].min(), field[weights > 0].max()
        field = np.clip(field, low - (high - low) / 5, high + (high - low) / 5)
    if rect1 is None and rect2 is None and max(chosen) > 1:
        field = _with_local_detail(pair, field, [min(length, 1) for length in chosen])
    if not weights.any():
        warn("the surveys are nowhere alike, so the shifts are zero; check the files, or raise maxshift=")
    elif np.average(np.abs(field) > limit, weights=weights) > 0.02:
        warn(f"shifts reach the limit of {limit * step:.3g} s; raise maxshift=")
    return np.clip(pair.shifts(field) * np.float32(dt), -limit * step, limit * step).reshape(shape)


def _with_local_detail(pair: WorkingPair, field: Array, lengths: Sequence[float]) -> Array:
    """`field`, but a rougher fit where that differs by far more than its scatter.

    The smoothing that suits a quiet section would flatten the sag beneath a small reservoir.
    """
    rough = field
    for index in range(_STEPS):
        update, weights = pair.measure(rough)
        if not weights.any():
            return field
        rough = fit_smooth(rough + update, weights, lengths, rough)
        detail = np.abs(rough - field)
        notable = max(PERIOD / 12, 10 * float(np.median(detail[weights > 0])))
        found = (detail > notable * min(index + 1, 2) / 2) & (weights > 0)
        if not found.any():
            return field
    region = ndimage.binary_propagation(found, mask=detail > notable / 4)
    return np.asarray(field + smooth(region.astype(np.float32), [2] * field.ndim) * (rough - field))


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
) -> tuple[Floats, Floats, Floats]:
    """The aligned monitor, the shifts and the strain."""
    shifts = time_shifts(baseline, monitor, dt, **keys)
    return align(monitor, shifts, dt), shifts, time_strain(shifts, dt)
