"""Where a difference holds more than noise, by filters matched to changes of several sizes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.reservoir.spectral import Spectral

_SIZES = {2: (1 / 8, 1 / 2), 6: (1 / 8, 1 / 2), 18: (1 / 8, 1 / 2, 1)}
"""For each half-width in traces, the half-thicknesses in periods."""
_FALSE_ALARMS = 0.01
"""About the share of tiles of Gaussian noise in which something is found."""
_LEVEL_PERIODS = 12
"""The noise's level follows time over this many periods. A change that fills half of them on most traces is noise."""
_MEDIAN, _TAIL = 0.6745, 2.326
"""The median and the 98th percentile of the size of a standard normal variable."""
_MOST_TRACES = 1024


class Detection(NamedTuple):
    """Where impedance may change from one sample to the next, and the noise at each time over that assumed."""

    region: Bools
    level: Floats


def _spread(kernel: Array, length: int) -> Array:
    """The noise of a smoothed line at each place: it is higher near an end, where the line meets its mirror image."""
    overlap = np.cos(np.pi * np.outer(2 * np.arange(length) + 1, np.arange(length)) / length) @ kernel
    return np.asarray(np.sqrt(1 + np.maximum(overlap / kernel.sum(), 0)) if length > 1 else np.ones(1), np.float32)


def _level(scores: Array, live: Bools, period: float) -> Floats:
    """How much louder than standard normal the scores are at each time.

    Noise that was shrunk, or that follows the reflections, has a low median and a long tail, so both are read.
    """
    rows = np.flatnonzero(live.any(axis=-1))
    rows = rows[:: -(-len(rows) // _MOST_TRACES)]
    sizes, alive = (array.reshape(-1, array.shape[-1])[rows] for array in (scores, live))
    times = np.flatnonzero(alive.any(axis=0))
    ordered, counts = np.sort(np.where(alive, sizes, np.inf), axis=0), alive.sum(axis=0)[times]
    median, tail = (ordered[(share * counts).astype(int), times] for share in (0.5, 0.98))
    local = ndimage.median_filter(median / _MEDIAN, round(_LEVEL_PERIODS * period) | 1, mode="reflect")
    local = np.maximum(local, 1)
    local *= max(float(np.median(tail / local)) / _TAIL, 1)
    return np.asarray(np.interp(np.arange(scores.shape[-1]), times, local), np.float32)


def detect(frame: Spectral, matched: Array, precision: Array, live: Bools, period: float) -> Detection:
    """`matched` is G' N^-1 d in `frame`, and `precision` is G' N^-1 G, which is also its power in pure noise."""
    count = live.shape[-1]
    cells = live.sum() / (period / 4) / 4 ** len(frame.lateral)
    threshold = np.sqrt(2 * np.log(max(cells, 1e3) / _FALSE_ALARMS)) - 0.3
    region, levels = np.zeros(live.shape, bool), []
    for width, thicknesses in _SIZES.items():
        lines, traces = (np.exp(-2 * (np.float32(np.pi * width) * frame.cycles[axis]) ** 2) for axis in (0, 1))
        spread = np.outer(*(_spread(kernel.ravel() ** 2, kernel.size) for kernel in (lines, traces)))[..., None]
        found = np.zeros(live.shape, bool)
        for thickness in thicknesses:
            shape = lines * traces * np.exp(-2 * (np.float32(np.pi * thickness * period) * frame.cycles[2]) ** 2)
            deviation = np.sqrt(np.mean(precision * shape**2)) + np.float32(1e-30)
            scores = np.abs(frame.inverse(matched * shape)[..., :count]) / (deviation * spread)
            levels.append(_level(scores, live, period))
            found |= (scores > threshold * levels[-1]) & live
        if found.any():
            region |= ndimage.maximum_filter(found, (2 * width + 1, 2 * width + 1, int(period) | 1))
    return Detection(region, levels[0])
