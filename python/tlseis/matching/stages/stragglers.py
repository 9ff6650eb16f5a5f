"""Statics and gains of the traces whose design window is muted or holds only noise, read from their whole length."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlseis.core import parallel
from tlseis.core.arrays import Array, Bools, ratio
from tlseis.core.traces import live_samples, taper
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.statics import trace_delays
from tlseis.qc.measures import live_traces, nrms_map

_WORSE, _MARGIN = 1.5, 5.0
"""A window is poor if its NRMS is so many times the usual one, and so many points more."""
_BETTER = 0.95
"""A trace is corrected if each half of its times brings the other half's NRMS down to this share."""
_BLOCK_PERIODS = 4


class _Mended(NamedTuple):
    """The correction of each trace of a line, and the NRMS without and with it of those that get one."""

    delays: Array
    gains: Array
    before: Array
    after: Array


def attempt(jury: Jury) -> Stage | None:
    record, window = jury.record, jury.brief.window
    if jury.brief.bounds or jury.brief.shots:
        return None
    scores = _window_scores(record.baseline, record.monitor, window)
    live = live_traces(record.baseline, record.monitor)
    limit = _WORSE * float(np.median(scores[live])) + _MARGIN if live.any() else np.inf
    if not (scores[live] > limit).any():
        return None

    taken = jury.delays

    def mend(line: int) -> _Mended:
        baseline, monitor = (cube[line : line + 1, :] / record.scale for cube in record.cubes)
        poor = live_traces(baseline, monitor) & (_window_scores(baseline, monitor, window) > limit)
        return _mend(baseline, monitor, poor, np.median(taken[line]) - taken[line, None], record.period, limit)

    lines = parallel.each(mend, range(len(jury.shared)))
    delays, gains, before, after = (np.concatenate(values) for values in zip(*lines, strict=True))
    if not len(before):
        return None
    jury.adopt(Correction(delays=delays, gains=gains))
    detail = f"{len(before)} with a poor window, matched on their whole length"
    return Stage("", True, float(before.mean()), float(after.mean()), detail)


def _window_scores(baseline: Array, monitor: Array, window: slice) -> Array:
    ours, theirs = baseline[..., window], monitor[..., window]
    return np.where(live_traces(ours, theirs), nrms_map(ours, theirs), 200)


def _mend(baseline: Array, monitor: Array, poor: Bools, guesses: Array, period: float, limit: float) -> _Mended:
    """`guesses` undo the statics that the poor windows gave."""
    delays, gains = np.zeros(poor.shape, np.float32), np.ones(poor.shape, np.float32)
    if not poor.any():
        return _Mended(delays, gains, np.zeros(0), np.zeros(0))
    ours, theirs = baseline[poor][None], monitor[poor][None]
    # Not balanced: the weak samples may be the noise that spoilt the window.
    weights = (live_samples(ours) & live_samples(theirs)) * taper(ours.shape[-1], 2 * period)
    guess = guesses[poor][None]
    unmoved = Correction(delays=guess).apply(theirs)
    early = np.sin(np.pi / (2 * _BLOCK_PERIODS * period) * np.arange(ours.shape[-1], dtype=np.float32)) ** 2

    def design(part: Array) -> tuple[Array, Array]:
        late = guess + trace_delays(ours * part, unmoved * part, period, 1)[0]
        moved = Correction(delays=late).apply(theirs)
        levels = (np.linalg.norm(x * part, axis=-1) for x in (ours, moved))
        return late, ratio(*levels)

    def mended(part: Array) -> Array:
        late, level = design(part)
        return Correction(delays=late, gains=level).apply(theirs)

    halves = weights * early, weights * (1 - early)
    before = np.array([nrms_map(ours * part, theirs * part)[0] for part in halves])
    crossed = zip(halves, halves[::-1], strict=True)
    after = np.array([nrms_map(ours * part, mended(other) * part)[0] for part, other in crossed])
    good = ((after < _BETTER * before) & (after < 2 * limit)).all(axis=0)
    late, level = design(weights)
    delays[poor], gains[poor] = np.where(good, late, 0)[0], np.where(good, level, 1)[0]
    return _Mended(delays, gains, before.mean(axis=0)[good], after.mean(axis=0)[good])
