"""The ends of traces, where a difference means nothing: past the record, and in mutes."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.traces import bridge
from tlseis.matching.mutes import muted_samples

_NEGLIGIBLE = 0.02
"""A shift, in samples, that moves nothing in from beyond the record."""


def known_share(live: Bools, moves: Array, ringing: float) -> Floats:
    """How much of the difference counts: none where it is not `live`, or was made from unrecorded times.

    `moves` are the shifts of each trace's first and last sample, and filters reach `ringing` samples further.
    """
    time = np.arange(live.shape[-1], dtype=np.float32)
    weight = live.astype(np.float32)
    for move, inward in (moves[..., :1], time), (-moves[..., 1:], time[::-1]):
        reach = np.maximum(ringing, 3 * (np.abs(move) > _NEGLIGIBLE))
        near = inward < np.max(reach - np.minimum(move, 0))
        ramp = np.clip((inward[near] + np.minimum(move, 0)) / np.maximum(reach, 1), 0, 1)
        weight[..., near] *= np.where(reach > 0, ramp, 1)
    return np.square(weight)


def fade(baseline: Floats, monitor: Floats, share: Floats) -> Floats:
    """The monitor, turning into the baseline as `share` falls to zero."""
    return np.where(share < 1, baseline + share * (monitor - baseline), monitor)


def mute_filled(filled: Floats, recorded: Floats) -> tuple[Floats]:
    """Lines whose recovered traces are muted wherever one of the recorded traces beside them is."""
    mutes = [bridge(muted_samples(line).astype(np.float32), line.any(axis=-1), np.inf) > 0 for line in recorded]
    return (filled * ~np.array(mutes),)
