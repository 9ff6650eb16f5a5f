"""Where the rock has changed, judged by brightness. Shifts cannot be measured there, and there they build up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import smooth
from tlseis.shifts.cells import cell_sums

_BRIGHTER, _SCATTERS = 0.5, 5.0
"""In a body, the logarithm of the ratio of powers exceeds the first, and the second times its median size.
Less would find fainter bodies, and false ones in Sleipner's overburden and in the noise of the Hess model."""
_EDGE = 0.2
"""A body ends where its power falls to this share of that nearby. Less would count the wavelet's tails as rock."""
_END = 3
"""In this many cells at the end of a trace, events that a delay has pushed off the record would look like a change."""
_WIDEST_GAP = 6
"""Bright layers less than this many half cells apart are one body."""


class Powers(NamedTuple):
    """Mean squares and products of two surveys in half cells, each half a period long, at one gain."""

    baseline: Array
    monitor: Array
    cross: Array


class Body(NamedTuple):
    """From 0 to 1: how far each cell is hidden by new reflections, and each link to the next cell is changed rock."""

    hidden: Array
    links: Array


def half_cell_powers(baseline: Floats, monitor: Floats, across: Sequence[int], edges: Array) -> Powers:
    """Of `across` traces, and the samples from each of `edges` to the next. Muted samples must be zero in both."""
    counts = np.maximum(np.diff(edges, append=baseline.shape[-1]), 1).astype(np.float32)
    ours, theirs, cross = (
        np.add.reduceat(cell_sums(first * second, across), edges, axis=-1) / counts
        for first, second in ((baseline, baseline), (monitor, monitor), (baseline, monitor))
    )
    ratios = ratio(*(smooth(power, [4]) * (ours > 0) for power in (theirs, ours)))
    gain = np.maximum(_typical(_upper(ratios), axis=-1), 1e-12)
    unit = _typical(ours.reshape(-1), axis=0) + 1e-6 * ours.mean() + 1e-20
    return Powers(ours / unit, theirs / gain / unit, cross / np.sqrt(gain) / unit)


def _upper(values: Array) -> Array:
    """The first third of each column's positive values, and zeros. A shadow may cover most of the rest."""
    counts = np.cumsum(values > 0, axis=-1)
    return np.where(3 * counts <= counts[..., -1:] + 2, values, 0)


def _typical(values: Array, axis: int) -> Array:
    """The median of the positive values along `axis`, which is kept. Zero where there are none."""
    middle = values.shape[axis] - 1 - np.count_nonzero(values > 0, axis=axis, keepdims=True) // 2
    return np.take_along_axis(np.sort(values, axis=axis), middle, axis)


def brightening(powers: Powers) -> Array:
    """For each cell, from -1 to 1, how surely the monitor is dimmer or brighter. It needs no alignment.

    Beneath a body that has changed one way, a change the other way is its shadow, and counts as none.
    """
    across = [2] * (powers.baseline.ndim - 1)
    ours, theirs = (smooth(power[..., ::2] + power[..., 1::2], [*across, 2]) / 2 + 0.3 for power in powers[:2])
    logarithm = np.log(theirs / ours)
    size = np.abs(logarithm)
    least = max(_BRIGHTER, _SCATTERS * float(_typical(_upper(size).reshape(-1), axis=0)[0]))
    change = np.sign(logarithm) * np.clip(2 * (size - least), 0, 1)
    change[..., -_END:] = 0
    strong = change * (np.abs(change) == 1)
    first = np.sum(strong * np.exp(-np.cumsum(np.abs(strong), axis=-1) / 3), axis=-1, keepdims=True)
    brighter = smooth(first, [16] * len(across) + [1]) > -1e-3
    return np.where(brighter, np.maximum(change, 0), np.minimum(change, 0))


def rough_body(change: Array) -> Body:
    """The body that `brightening` shows, blurred by a period or two."""
    hidden = np.abs(change)
    return Body(hidden, np.minimum(hidden[..., 1:], hidden[..., :-1]))


def shadow(body: Body) -> Array:
    """From 0 to 1, how far each cell lies beneath the body, and clear of it."""
    beneath = np.clip(np.cumsum(body.hidden, axis=-1) - 1, 0, 1)
    return np.asarray(beneath * (1 - ndimage.maximum_filter1d(body.hidden, 3)))


def outline_body(powers: Powers, change: Array) -> Body:
    """The body to half a period, from aligned surveys: reflections that the dimmer survey cannot explain."""
    ndim = change.ndim
    dimmer = smooth(change.sum(axis=-1, keepdims=True), [4] * (ndim - 1) + [1]) < -1e-3
    old, new = np.where(dimmer, powers.monitor, powers.baseline), np.where(dimmer, powers.baseline, powers.monitor)
    wide = [8] * (ndim - 1) + [12]
    gain = smooth(powers.cross, wide) / (smooth(old, wide) + 1e-3)
    unexplained = np.minimum(new - 2 * gain * powers.cross + gain**2 * old, new)
    floor = 3 * _typical(unexplained.reshape(-1), axis=0) + 0.05
    unexplained = smooth(unexplained, [2] * (ndim - 1) + [1])
    level = smooth(old, [2] * (ndim - 1) + [4]) / 2 + floor
    brightest = ndimage.maximum_filter1d(unexplained, 5)
    level = np.maximum(level, _EDGE * brightest)
    hidden = np.clip(unexplained / level - 0.75, 0, 0.5) * 2
    near = [3] * ndim
    excess = np.log((smooth(new, near) + 0.1) / (smooth(old, near) + 0.1))
    least = max(_BRIGHTER / 2, _SCATTERS * float(_typical(_upper(np.abs(excess)).reshape(-1), axis=0)[0]))
    hidden *= np.clip(4 * (ndimage.maximum_filter1d(excess, 9) - least), 0, 1)
    rock = np.maximum(ndimage.grey_closing(hidden, [1] * (ndim - 1) + [_WIDEST_GAP + 1], mode="constant"), hidden)
    # The half cells at the top and the base count by their brightness, which places each to a fraction of one.
    rock = np.maximum(ndimage.minimum_filter1d(rock, 3), rock * ratio(unexplained, brightest))
    # Layers fade at a body's rim before their delay does, so the rim takes its thickness from further in.
    rock = smooth(ndimage.maximum_filter(rock, [5] * (ndim - 1) + [1]), [3] * (ndim - 1) + [1]).clip(0, 1)
    return Body(np.maximum(hidden[..., ::2], hidden[..., 1::2]), (rock[..., 1:-1:2] + rock[..., 2::2]) / 2)
