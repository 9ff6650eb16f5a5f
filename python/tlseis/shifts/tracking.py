"""The steps from a scan of lags to a finished field of shifts, on the cells of a working pair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import smooth
from tlseis.shifts.blend import plan_blend
from tlseis.shifts.changed import brightening, outline_body, rough_body, shadow
from tlseis.shifts.lasting import passing_bumps, without_ripples
from tlseis.shifts.layered import fit_layered
from tlseis.shifts.reading import Reading
from tlseis.shifts.working_pair import WorkingPair

_ROUGH_STEPS = 2
_ANCHOR = 0.2
"""The weight of the scan's pick beneath a body, where single cells may be too dim to measure. It is that of a cell
whose surveys correlate at 0.25, so any fair measurement outweighs it."""
_FAIR_WEIGHT, _FAIR_MARGIN = 0.5, 2.0
"""Each alone gives a confidence of 0.63: surveys that correlate at a half, and a rival two cells' correlation worse."""
_CHANCE, _MOST_CHANCE = 0.12, 1.5
"""The mean weight of the likest wide patch of two unrelated sections stays below the first, times the number of
traces that share their noise, and below the second in any case."""
_SIDE_LOBES = (0.85, 0.95)
"""From the first to the second, a band is so narrow that confidence in any one cycle falls to zero."""


class Track(NamedTuple):
    """For each cell: the shift in working samples, the weight of its measurement, and its confidence."""

    field: Array
    weights: Array
    confidence: Array


def track(pair: WorkingPair, lags: int, lengths: Sequence[float | None], *, lasting: bool, rounds: int) -> Track | None:
    """Scan up to `lags`, refine the pick, and smooth it over `lengths`, which are cross-validated where None.

    There is no track if the surveys are nowhere more alike than noise would be.
    """
    change = brightening(pair.powers)
    body = rough_body(change)
    picks = pair.scan(lags, body)
    unrivalled = 1 - np.exp(-smooth(picks.margin, [2] * change.ndim) / _FAIR_MARGIN)
    anchor = _ANCHOR * shadow(body) * unrivalled

    def anchored(reading: Reading) -> Reading:
        values, weights = reading.values, reading.weights + anchor
        return Reading(values + ratio(anchor, weights) * (picks.shifts - values), weights)

    layered = picks.shifts
    for _ in range(_ROUGH_STEPS):
        layered = fit_layered(*anchored(pair.measure(layered, 1 - body.hidden)), body.links, layered)

    pair.refocus(layered)
    body = outline_body(pair.powers, change)
    heeded = 1 - body.hidden
    reading = pair.measure(layered, heeded)
    best = float(smooth(reading.weights, [12] * (change.ndim - 1) + [5]).max())
    if best < _MOST_CHANCE and best <= _CHANCE * pair.redundancy():
        return None
    if lasting:
        kept = ~passing_bumps(*reading, layered)
        heeded, reading = heeded * kept, Reading(reading.values, reading.weights * kept)
    layered = fit_layered(*anchored(reading), body.links, layered)

    for done in range(rounds):
        blend = plan_blend(*anchored(reading), layered, body.links, lengths)
        if done < rounds - 1:
            pair.refocus(blend.field)
        reading = pair.measure(blend.field, heeded)
    precise = 1 - np.exp(-np.maximum(smooth(reading.weights, [3] * change.ndim), 0) / _FAIR_WEIGHT)
    confidence = precise * unrivalled * np.float32(np.interp(pair.side_lobe, _SIDE_LOBES, (1, 0)))
    field = blend.refit(*anchored(reading), body.links)
    return Track(without_ripples(field) if lasting else field, reading.weights, confidence)
