"""Smooth time shifts between two surveys, their strain, and the aligned monitor."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import si_unit
from tlseis.core.checks import finite, positive, survey_pair
from tlseis.core.errors import InputError, warn
from tlseis.core.traces import live_samples
from tlseis.shifts.alignment import align
from tlseis.shifts.reading import PERIOD
from tlseis.shifts.tracking import track
from tlseis.shifts.working_pair import WorkingPair

SHORTEST_TRACE = 8
_DEFAULT_PERIODS = 3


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
    rounds: int = 2,
    unit: str = "",
) -> Measured:
    """The shifts of `time_shifts`, with their confidence. If `lasting`, only those that deeper reflections share.

    The smoothing is chosen `rounds` times; the second gains a few hundredths of a sample. Messages are in `unit`.
    """
    first, second = survey_pair(baseline, monitor)
    shape = first.shape
    check_shift_keys(shape[-1] if shape else 1, dt, maxshift, rect1, rect2, unit)
    if not (first.any(axis=-1) & second.any(axis=-1)).any() or np.array_equal(first, second):
        return Measured(np.zeros(shape, np.float32), (live_samples(first) & live_samples(second)).astype(np.float32))
    pair = WorkingPair(*(np.atleast_2d(survey / np.float32(peak(survey))) for survey in (first, second)))
    step = dt / pair.scale
    limit = min(_DEFAULT_PERIODS * PERIOD, pair.samples / 4) * step if maxshift is None else maxshift
    lengths = [rect2 and rect2 / size / 2 for size in pair.cell[:-1]] + [rect1 and rect1 * pair.scale / PERIOD / 2]

    found = track(pair, math.ceil(limit / step) + 1, lengths, lasting=lasting, rounds=rounds)
    if found is None or not found.weights.any():
        warn("the surveys are nowhere alike, so the shifts are zero; check the files, or raise maxshift=")
        return Measured(np.zeros(shape, np.float32), np.zeros(shape, np.float32))
    field, weights, confidence = found
    beyond = np.abs(field) * step > limit
    if np.average(beyond, weights=weights) > 0.02:
        amount = f" of {_in_unit(limit, unit)}" if unit else ""
        warn(f"shifts reach their limit{amount}; raise maxshift= above {limit:.3g}")
    shifts = pair.spread(field * step).clip(-limit, limit)
    confidence = pair.spread(confidence * ~beyond).clip(0, 1) * pair.live
    return Measured(shifts.reshape(shape), confidence.reshape(shape))


def _in_unit(length: float, unit: str) -> str:
    """A length in s or m, written in an axis's own `unit`."""
    return f"{length / si_unit(unit)[0]:.4g} {unit}".strip()


def check_shift_keys(
    samples: int, dt: float, maxshift: float | None, rect1: float | None, rect2: float | None, unit: str = ""
) -> None:
    """`dt` and `maxshift` are in s or m, whatever the axis's own `unit`."""
    positive(dt=dt, maxshift=maxshift, rect1=rect1, rect2=rect2)
    if samples < SHORTEST_TRACE:
        raise InputError(f"traces of {samples} samples are too short for time shifts; {SHORTEST_TRACE} are needed")
    if maxshift is not None and maxshift > samples * dt / 2:
        wanted = si_unit(unit)[1]
        advice = {"": "in s, not ms, or in m for depth", "s": "in s, not ms"}.get(wanted, f"in {wanted}")
        raise InputError(
            f"maxshift={maxshift:g} is over half the trace length of {_in_unit(samples * dt, unit)}; give it {advice}"
        )


def time_strain(shifts: ArrayLike, dt: float) -> Floats:
    """`d shifts / dt`: positive where the monitor's waves are slower, and about `-dv / v`."""
    positive(dt=dt)
    return np.asarray(np.gradient(finite("the shift", shifts), np.float32(dt), axis=-1), np.float32)


def measure_and_align(
    baseline: Array,
    monitor: Array,
    *,
    dt: float,
    maxshift: float | None = None,
    rect1: float | None = None,
    rect2: float | None = None,
    unit: str = "",
) -> tuple[Floats, Floats, Floats, Floats]:
    """The aligned monitor, the shifts, the strain and the confidence."""
    shifts, confidence = measure(baseline, monitor, dt, maxshift=maxshift, rect1=rect1, rect2=rect2, unit=unit)
    return align(monitor, shifts, dt), shifts, time_strain(shifts, dt), confidence
