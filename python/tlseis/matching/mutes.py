"""Where a survey is muted, with the taper that follows the zeros."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.matching.steps import Step

_ABRUPT = 1e-5
"""Of a trace's peak. The longest tapers reach this within three samples, and a modelled wavelet's tail does not."""
_SHORTEST_GAP = 8
"""Fewer zeros than this within a trace are weak samples that were stored as integers."""


def muted_samples(traces: Array, taper: int = 0) -> Bools:
    """The mutes of live traces, and `taper` samples beside them.

    A mute is a run of zeros that the samples leave abruptly. Zeros that a modelled wavelet dies away into are data.
    """
    length = traces.shape[-1]
    rows, muted = traces.reshape(-1, length), np.zeros(traces.shape, bool)
    zero = rows == 0
    some = np.flatnonzero((zero[:, 1:] & zero[:, :-1]).any(axis=-1) & ~zero.all(axis=-1))
    if not len(some):
        return muted
    edges = np.diff(zero[some], axis=-1, prepend=False, append=False)
    row, place = np.nonzero(edges)
    row, start, stop = row[::2], place[::2], place[1::2]
    size = np.pad(np.abs(rows[some]), [(0, 0), (3, 3)])
    beside = np.max([size[row, at + step] for at in (start, stop + 3) for step in range(3)], axis=0)
    outer = (start == 0) | (stop == length)
    real = (beside > _ABRUPT * size.max(axis=-1)[row]) & (stop - start >= np.where(outer, 2, _SHORTEST_GAP))
    marks = np.zeros((len(some), length + 1), np.int8)
    marks[row[real], start[real]], marks[row[real], stop[real]] = 1, -1
    runs = np.cumsum(marks[:, :-1], axis=-1, dtype=np.int8) > 0
    muted.reshape(-1, length)[some] = ndimage.maximum_filter1d(runs, 2 * taper + 1) if taper else runs
    return muted


def unmuted(baseline: Floats, monitor: Floats, tapers: tuple[int, int] | None) -> Bools:
    """The samples that neither survey mutes or tapers."""
    ours, theirs = tapers or (0, 0)
    return ~(muted_samples(baseline, ours) | muted_samples(monitor, theirs))


@dataclass(frozen=True, eq=False)
class Untapered(Step):
    """Makes the `taper` samples beside each mute zero too, so that no design counts them."""

    taper: int

    def apply(self, block: Floats) -> Floats:
        return block * ~muted_samples(block, self.taper)
