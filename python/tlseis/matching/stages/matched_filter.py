"""A least-squares matched filter, where it does far better than the stages before it.

It is designed on the strong events of the window, and must prove itself on other traces: there, and at all times.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import taper
from tlseis.matching.correction import Correction, convolve
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.wavelet import common_gain
from tlseis.matching.wiener import weighted_filter
from tlseis.qc.measures import energy

_LEAST_GAIN = 0.5
"""In dB. It gains less on the Sleipner pair and on `land`, where it does harm, and more on repeated hammer shots."""
_WORST = 55.0
"""Such a filter weakens each frequency as far as the surveys differ in it, and a change as much: 15% at this NRMS."""
_HARMLESS = 1.02
"""How far it may raise the NRMS of whole traces, most of which may be noise."""
_DAMPING = 0.01
_PERIODS, _MOST_LAGS = 1.25, 50
_EVENING = 0.3
"""Each trace is divided by this power of its energy: at 0.5 all count alike, and at 0 the strongest decides."""


def attempt(jury: Jury) -> Stage:
    record, window, bounds = jury.record, jury.brief.window, jury.brief.bounds
    length = window.stop - window.start
    half = max(min(round(_PERIODS * record.period), length // 8, _MOST_LAGS), 1)
    baseline, monitor = record.baseline[..., window], record.monitor[..., window]
    counts = record.live[..., window] * taper(length, half / 2)
    if bounds:
        counts = counts * np.concatenate([bounds.inside(tile, window) for tile in record.tiles])
    level = (energy(baseline * counts) + energy(monitor * counts)) ** _EVENING
    weights = (counts * ratio(np.ones(1), level)[..., None]).astype(np.float32)
    margins = [(0, 0), (0, 0), (half, half)]
    wider = [np.pad(x, margins)[..., window.start : window.stop + 2 * half] for x in (record.baseline, record.monitor)]

    def filtered(taps: Array) -> Array:
        return convolve(wider[1], taps)[..., half:-half]

    def design(chosen: Array, backward: bool = False) -> Array:
        wanted, given = wider[::-1] if backward else wider
        return weighted_filter(wanted, given, np.pad(weights * chosen[..., None], margins), half, _DAMPING)

    def held_out(filters: list[Array]) -> Array:
        """The NRMS of each half of the traces, after the filter of the other."""
        others = (weights * ~chosen[..., None] for chosen in halves)
        return np.array([_unlike(baseline * x, filtered(taps) * x) for x, taps in zip(others, filters, strict=True)])

    odd = np.arange(baseline.shape[1]) % 2 == 1
    halves = odd, ~odd
    filters = [design(chosen) for chosen in halves]
    before, after = held_out([np.eye(2 * half + 1)[half]] * 2), held_out(filters)
    stage = Stage("", False, float(before.mean()), float(after.mean()), f"{2 * half + 1} taps, on strong events")
    if stage.gain < _LEAST_GAIN or (after > before).any() or stage.before - stage.after < 0.1:
        return stage
    weakened = held_out([_weakening(x, design(chosen, True)) for x, chosen in zip(filters, halves, strict=True)])
    if stage.after > _WORST or replace(stage, before=float(weakened.mean())).gain < _LEAST_GAIN / 2:
        return replace(stage, detail="it would only weaken noisy frequencies")
    taps = design(odd | ~odd)
    step = Correction(taps * common_gain(baseline * weights, filtered(taps) * weights, record.period))
    scores = [record.score(x, 2) for x in (record.misfit, record.misfits(record.baseline, record.after(1, step)))]
    if scores[1] > _HARMLESS * scores[0]:
        return replace(stage, detail="it does harm at other times")
    jury.adopt(step)
    return replace(stage, kept=True)


def _weakening(forward: Array, backward: Array) -> Array:
    """The zero-phase part that the filters from the monitor to the baseline and back have in common."""
    size, half = 8 * len(forward), len(forward) // 2
    response = np.sqrt(np.abs(fft.rfft(forward, size) * fft.rfft(backward, size)))
    return np.asarray(fft.irfft(response, size)[np.arange(-half, half + 1)])


def _unlike(first: Array, second: Array) -> float:
    """The NRMS once both have the same energy: least squares also scales a noisy monitor down."""
    ours, theirs = (x / (np.sqrt(energy(x).sum()) or 1) for x in (first, second))
    return 100 * float(np.sqrt(energy(ours - theirs).sum()))
