"""Telling a delay, which stays with every later reflection, from one reflection that has moved or changed."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import smooth

_VOTERS = 9
"""Measured cells in the running median. It drops what lasts for four periods of signal, or fewer."""
_VOTING_WEIGHT = 0.5
_RIPPLE = 3
"""The longest ripple, in cells. More would flatten the turn of the shifts at a compacting reservoir."""
_SLIGHT = 0.12
"""In samples of the working grid. A bump this small takes under a tenth of a reflection's amplitude."""


def passing_bumps(values: Array, weights: Array, field: Array) -> Array:
    """True in the cells whose measured shift neither those above nor those below bear out.

    A running median keeps a step and a trend, and drops a bump. It runs over measured cells only, so that
    a lone reflection does not speak for the silence around it.
    """
    across = [3] * (values.ndim - 1) + [1]
    total = np.maximum(smooth(weights, across), 0)
    local = field + ratio(smooth(weights * (values - field), across), total + 1e-3)
    voting = total > _VOTING_WEIGHT
    order = np.argsort(~voting, axis=-1, kind="stable")
    last = np.maximum(np.count_nonzero(voting, axis=-1, keepdims=True) - 1, 0)
    places = np.abs(np.arange(-(_VOTERS // 2), values.shape[-1] + _VOTERS // 2))
    mirrored = np.clip(np.minimum(places, 2 * last - places), 0, last)
    votes = np.take_along_axis(local, np.take_along_axis(order, mirrored, -1), -1)
    medians = np.empty_like(local)
    np.put_along_axis(medians, order, np.sort(sliding_window_view(votes, _VOTERS, axis=-1))[..., _VOTERS // 2], -1)
    bumps = voting & (np.abs(local - medians) > _SLIGHT + 1 / np.sqrt(total + 1e-6))
    return np.asarray(ndimage.maximum_filter(bumps, 3))


def without_ripples(field: Array) -> Array:
    """The running median in time of a finished field. It drops the bumps that were too slight to tell cell by cell."""
    padded = np.pad(field, [(0, 0)] * (field.ndim - 1) + [(_RIPPLE, _RIPPLE)], "edge")
    return np.sort(sliding_window_view(padded, 2 * _RIPPLE + 1, axis=-1))[..., _RIPPLE]
