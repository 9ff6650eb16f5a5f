"""Which recorded traces to hide, so that a trial is like the real gaps."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools

_ROOM = 0.25  # the least share of the recorded places that must lie clear of every gap, for gaps to be copied
_TRIES = 12
_ROUNDS = 30


class Hidden(NamedTuple):
    """`traces` is (surveys, lines, traces). They are `faithful` if they form gaps like the real ones."""

    traces: Bools
    faithful: bool


def hide_like(live: Bools, wanted: Bools, share: float, folds: int, random: np.random.Generator) -> list[Hidden]:
    """For each of `folds` trials, about `share` of the `live` traces, in the pattern of the `wanted` ones.

    Each gap is copied to a place nearby where all is recorded. Where there is no room, single traces are hidden, which
    widens the real gaps. Either way, whole lines go if whole lines are missing. Every survey keeps a trace.
    """
    for axis in 1, 2:
        first = (slice(None),) * axis + (slice(1),)
        if live.shape[axis] > 1 and wanted.any() and (live == live[first]).all():
            thin = hide_like(live[first], np.asarray(wanted.any(axis, keepdims=True)), share, folds, random)
            return [Hidden(np.broadcast_to(traces, live.shape).copy(), faithful) for traces, faithful in thin]
    count, trials = max(round(share * live.any(axis=0).sum()), 1), []
    phase = random.random()
    for fold in range(folds):
        hidden = _copy_gaps(live, wanted, count, random)
        faithful = hidden is not None or not wanted.any()
        if hidden is None:
            hidden = _single_traces(live, wanted, count, (phase + fold / folds) % 1, random)
        for survey, recorded in zip(hidden, live, strict=True):
            if not (recorded & ~survey).any():
                survey.flat[recorded.argmax()] = False
        trials.append(Hidden(hidden, faithful))
    return trials


def _copy_gaps(live: Bools, wanted: Bools, count: int, random: np.random.Generator) -> Bools | None:
    """Copies of the gaps, at `count` places or a little more, or None if most of what is missing fits nowhere."""
    from scipy import ndimage

    holes, around = wanted.any(axis=0), np.ones((3, 3), bool)
    free = live.all(axis=0) & ~ndimage.binary_dilation(holes, around)
    if not holes.any() or free.sum() < _ROOM * live.any(axis=0).sum():
        return None
    labels, _ = ndimage.label(holes, around)
    gaps = [np.array(places) for places in ndimage.value_indices(labels, ignore_value=0).values()]
    hidden, placed, refused = np.zeros_like(live), 0, 0
    for turn, number in itertools.product(range(_ROUNDS), random.permutation(len(gaps))):
        gap = gaps[number]
        copy = _room_for(gap, free, turn, random)
        if copy is None:
            refused += gap.shape[1] * (turn == 0)
            continue
        hidden[:, *copy] = wanted[:, *gap]
        for step in itertools.product((-1, 0, 1), repeat=2):
            free[*np.clip(copy.T + step, 0, np.array(free.shape) - 1).T] = False
        placed += gap.shape[1]
        if placed >= count:
            break
    return hidden if placed > refused else None


def _room_for(gap: Array, free: Bools, turn: int, random: np.random.Generator) -> Array | None:
    """`gap`, which is (2, places), moved to `free` places. Each turn and each try looks farther away."""
    low, high = gap.min(axis=1), gap.max(axis=1)
    for attempt in range(_TRIES):
        reach = (high - low + 1) * (1.5 + attempt / 8) + 3 + attempt + turn
        shift = np.clip(np.round(random.uniform(-reach, reach)).astype(int), -low, np.array(free.shape) - 1 - high)
        if free[*(gap + shift[:, None])].all():
            return np.asarray(gap + shift[:, None])
    return None


def _single_traces(live: Bools, wanted: Bools, count: int, phase: float, random: np.random.Generator) -> Bools:
    """`count` places, evenly spread along a line. Each loses the surveys that some real hole lacks."""
    places = np.flatnonzero(live.any(axis=0))
    if min(live.shape[1:]) > 1:
        places = random.permutation(places)
    else:  # a trace right beside another leaves the narrowest gap, and so the one most like the real ones
        steps = np.diff(places)
        beside = places[1:-1][np.minimum(steps[:-1], steps[1:]) == 1]
        places = beside if len(beside) >= 2 * count else places
    places = places[((np.arange(count) + phase) * len(places) / count).astype(int)]
    recorded, patterns = live.reshape(len(live), -1)[:, places], wanted[:, wanted.any(axis=0)]
    lost = recorded & patterns[:, random.integers(patterns.shape[1], size=count)] if patterns.size else recorded
    hidden = np.zeros(live.shape, bool)
    hidden.reshape(len(live), -1)[:, places] = np.where(lost.any(axis=0), lost, recorded)
    return hidden
