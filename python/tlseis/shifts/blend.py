"""Shifts that are as smooth as the data allow, but follow the layered fit beneath a reservoir.

The smoothing that suits a quiet section would flatten a pushdown, and smear it into the rock above.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Bools
from tlseis.core.traces import smooth
from tlseis.shifts.cells import choose_lengths, fit_smooth
from tlseis.shifts.layered import fit_layered
from tlseis.shifts.reading import PERIOD

_PUSHDOWN = PERIOD / 8
"""A delay gained in changed rock that is no accident. Noise on the Hess model gains up to two thirds of it."""
_SHORTER = 0.85
"""The length in time that best bridges strips left out is too long with them back, and rounds a pushdown's onset."""
_NOTABLE, _SCATTERS, _GAIN = PERIOD / 16, 10, 0.5
"""Other detail exceeds this shift and this many times the scatter, and lowers the weighted misfit by this much."""


class Blend(NamedTuple):
    """A `field` that is layered within `region`, and elsewhere smoothed over `lengths`."""

    field: Array
    region: Bools
    lengths: Sequence[float]

    def refit(self, values: Array, weights: Array, links: Array) -> Array:
        """The same kind of field for a new measurement."""
        outside = _smooth(values, weights * ~self.region, self.lengths, self.field)
        if not self.region.any():
            return outside
        return _mix(outside, fit_layered(values, weights, links, self.field), self.region)


def plan_blend(values: Array, weights: Array, layered: Array, links: Array, given: Sequence[float | None]) -> Blend:
    """Choose the smoothing, and where it does not apply. If any length is `given`, it applies everywhere."""
    free = all(length is None for length in given)
    gained = np.abs(np.cumsum(np.diff(layered, prepend=layered[..., :1]) * np.insert(links, 0, 0, axis=-1), axis=-1))
    region = _grown(free & (gained > _PUSHDOWN) & (weights > 0), gained > _PUSHDOWN / 4)
    quiet = weights * ~region
    lengths = choose_lengths(values, quiet, given, PERIOD / 16)
    if given[-1] is None and links.any():
        lengths[-1] *= _SHORTER
    field = _smooth(values, quiet, lengths, layered)
    if free and quiet.any():
        detail = np.abs(layered - field)
        notable = max(_NOTABLE, _SCATTERS * float(np.median(detail[quiet > 0])))
        better = smooth(weights * ((values - field) ** 2 - (values - layered) ** 2), [2] * field.ndim) > _GAIN
        region = region | _grown((detail > notable) & better, detail > notable / 4)
    return Blend(_mix(field, layered, region), region, lengths)


def _smooth(values: Array, weights: Array, lengths: Sequence[float], start: Array) -> Array:
    if not weights.any():
        return start
    field = fit_smooth(values, weights, lengths, start)
    # A slope at the edge of the data must not run on across a wide mute.
    low, high = field[weights > 0].min(), field[weights > 0].max()
    return np.asarray(np.clip(field, low - (high - low) / 5, high + (high - low) / 5))


def _mix(outside: Array, inside: Array, region: Bools) -> Array:
    return np.asarray(outside + smooth(region.astype(np.float32), [2] * region.ndim) * (inside - outside))


def _grown(seeds: Bools, allowed: Bools) -> Bools:
    """The connected parts of `allowed` that hold a seed, and two cells around them."""
    if not seeds.any():
        return seeds
    return np.asarray(ndimage.maximum_filter(ndimage.binary_propagation(seeds, mask=allowed), 5))
