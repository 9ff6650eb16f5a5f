"""The difference of a pair as the inversion needs it: with no step at a mute, a dead trace or an end."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, Floats

_ABRUPT = 0.01
"""A trace that starts at this share of its rms was muted. A modelled one rises from silence, and its zeros are data."""
_FILL_REACH = 4.0
"""Traces over which a copy of the nearest live trace fades out in a hole."""


def _after_mute(traces: Array) -> Bools:
    first = (traces != 0).argmax(axis=-1)[..., None]
    onset = np.take_along_axis(traces, np.minimum(first + np.arange(3), traces.shape[-1] - 1), -1)
    abrupt = np.abs(onset).max(axis=-1, keepdims=True) > _ABRUPT * traces.std(axis=-1, keepdims=True)
    return np.asarray(np.arange(traces.shape[-1]) >= first * abrupt)


def recorded(survey: Array) -> Bools:
    """False in dead traces, and in mutes at either end of a trace."""
    return np.asarray(_after_mute(survey) & _after_mute(survey[..., ::-1])[..., ::-1] & survey.any(-1, keepdims=True))


def ease(difference: Array, live: Bools, period: float) -> Floats:
    """The difference, tapered over one period at the ends of what is `live`, and carried into dead traces.

    Whitening would turn any step into the strongest event of all.
    """
    inward = np.minimum(live.cumsum(-1, np.float32), live[..., ::-1].cumsum(-1, np.float32)[..., ::-1])
    eased = difference * np.sin(np.float32(np.pi / 2) * np.minimum(inward / np.float32(period), 1)) ** 2
    dead = ~live.any(axis=-1)
    if dead.any():
        distance, nearest = ndimage.distance_transform_edt(dead, return_indices=True)
        fade = np.clip((_FILL_REACH - distance) / (_FILL_REACH - 1), 0, 1).astype(np.float32)
        eased = eased[tuple(nearest)] * fade[..., None]
    return np.asarray(eased, np.float32)
