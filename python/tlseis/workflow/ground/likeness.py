"""What the samples say of a pairing, where the headers leave a choice. Neither test minds a delay, phase or gain."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import balance, without_bias

PROBES = 256
"""The traces that a test reads."""

_FEWEST = 6
_ALIKE = 0.005  # a misfit that the ends of two traces of the same events can cause
_CLEARLY, _MOSTLY = 0.8, 0.75
"""A rival pairing must leave less than this share of the misfit, and fit better on this share of the traces."""


def _scaled(traces: Floats) -> Floats:
    return np.asarray(ratio(traces, np.abs(traces).max(axis=1, keepdims=True)), np.float32)


def _misfits(first: Floats, second: Floats) -> Array:
    """For each pair of traces, 1 less the peak of the envelope of their correlation."""
    length = first.shape[1]
    balanced = [x * balance([x], (1, length / 8)) for x in (without_bias(_scaled(x)) for x in (first, second))]
    size = fft.next_fast_len(2 * length)
    ours, theirs = (fft.rfft(ratio(x, np.linalg.norm(x, axis=1, keepdims=True)), size) for x in balanced)
    return np.asarray(1 - 4 * np.abs(fft.ifft(ours.conj() * theirs, 2 * size)).max(axis=1))


def fits_better(rival: Floats, chosen: Sequence[Floats], baseline: Floats) -> bool:
    """Whether the traces `rival` are clearly more like those of `baseline` than any form of the `chosen` ones is."""
    live = np.all([traces.any(axis=1) for traces in (rival, baseline, *chosen)], axis=0)
    if live.sum() < _FEWEST:
        return False
    theirs = _misfits(baseline[live], rival[live])
    ours = np.min([_misfits(baseline[live], traces[live]) for traces in chosen], axis=0)
    return bool(np.median(theirs) < _CLEARLY * np.median(ours) - _ALIKE and np.mean(theirs < ours) >= _MOSTLY)


def holds_aliases(reference: Floats, whole: Floats, passed: Floats) -> bool:
    """Whether the coarser `reference` has the steep dips that are in `whole` and not in `passed`."""
    live = reference.any(axis=1) & whole.any(axis=1) & passed.any(axis=1)
    if live.sum() < _FEWEST:
        return False
    scale = np.abs(whole).max()
    low, high = fft.rfft(passed[live] / scale), fft.rfft((whole - passed)[live] / scale)
    theirs = fft.rfft(reference[live] / np.abs(reference).max())
    response = ratio((theirs * low.conj()).sum(axis=0), (np.abs(low) ** 2).sum(axis=0))
    expected = response * high
    return bool(np.vdot(expected, theirs - response * low).real > 0.5 * np.vdot(expected, expected).real)
