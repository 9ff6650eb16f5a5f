"""A common band: where one survey lacks frequencies, the other gives them up."""

from __future__ import annotations

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import balance, mean_power, smooth, taper
from tlseis.matching.correction import Correction, convolve
from tlseis.matching.jury import Brief, Jury, Proposal
from tlseis.matching.matcher import Stage
from tlseis.matching.record import Record
from tlseis.matching.steps import Step, Steps
from tlseis.matching.wavelet import weighted_median

_MISSING = 0.2
"""A survey lacks the frequencies at which it is this much weaker. Less is left to the spectrum stage to raise."""
_LEAST_POWER = 0.005
"""The share of the other survey's power that must lie there: it leaves an NRMS of 7%."""
_LEAST_COHERENCE = 0.6
"""Below this, the ratio of the surveys' powers tells more of their noise than of their wavelets."""
_HEADROOM = 0.7
"""The monitor is raised down to this ratio, so that ripples in the estimate do not filter the baseline."""
_PERIODS = 12
"""Half the length of the filters."""


def attempt(jury: Jury) -> Stage:
    record = jury.record
    return jury.on_record(lambda fold: _fit(record, jury.brief, fold))


class _Spectra:
    """How the monitor's amplitude compares with the baseline's at each frequency, and how alike the two are."""

    def __init__(self, baseline: Array, monitor: Array, weights: Array, size: int, half: int) -> None:
        ours, theirs = (fft.rfft(survey * weights, size) for survey in (baseline, monitor))
        width = [size / (4 * half)]
        self.powers = [np.abs(smooth(mean_power(spectra), width)) for spectra in (ours, theirs)]
        floor = 1e-7 * max(power.max() for power in self.powers) + 1e-30
        self.ratio = np.sqrt((self.powers[1] + floor) / (self.powers[0] + floor))
        cross = np.abs(smooth((ours * theirs.conj()).mean(axis=0, dtype=complex), width))
        self.coherence = cross / np.sqrt((self.powers[0] + floor) * (self.powers[1] + floor))
        self.shared = cross * self.coherence**2


def _fit(record: Record, brief: Brief, fold: int) -> Proposal | None:
    chosen, period = record.traces(fold) & record.live.any(axis=-1), record.period
    baseline, monitor, live = record.baseline[chosen], record.monitor[chosen], record.live[chosen]
    length = record.baseline.shape[-1]
    half = min(round(_PERIODS * period), length // 3)
    if not len(baseline) or half < 4 * period:
        return None
    every = slice(None, None, max(len(baseline) // 256, 1))
    baseline, monitor, live = baseline[every], monitor[every], live[every]
    size = fft.next_fast_len(length + 2 * half, True)
    inner = np.clip(2 * smooth(live.astype(np.float32), [2 * period]) - 1, 0, 1) * live * taper(length, 3 * period)
    weights = balance([baseline, monitor], (1, 6 * period)) * inner
    first = _Spectra(baseline, monitor, weights, size, half)
    if not first.shared.any() or weighted_median(first.coherence, first.shared) < _LEAST_COHERENCE:
        return None
    level = weighted_median(first.ratio, first.shared)
    shape = first.ratio / level
    lacking = [
        power[where].sum() / power.sum()
        for power, where in zip(first.powers, (shape < _MISSING, shape > 1 / _MISSING), strict=True)
    ]
    if max(lacking) < _LEAST_POWER:
        return None
    # Where the weaker survey holds only its noise, the ratio of the signals is less than that of the powers.
    clear = np.clip(first.coherence / (0.9 * weighted_median(first.coherence, first.shared)), 0, 1)
    signal = 1 - (1 - clear) * np.clip(np.abs(np.log(shape)) / np.log(2) - 1, 0, 1)
    keep = np.clip(3 * signal - 0.5, 0, 1)
    shape = np.maximum(shape * np.where(shape < 1, signal, 1 / np.maximum(signal, 1e-3)), 1e-6)
    for turn in range(3):  # the spectra are blurred, so sharp edges take several turns
        ours = np.minimum(shape / _HEADROOM, 1) * keep
        taps = [_taps(response, size, half) for response in (ours, ours / shape / level)]
        if turn < 2:
            pair = convolve(baseline, taps[0]), convolve(monitor, taps[1])
            misfit = smooth(np.square(pair[0] - pair[1]) * weights**2, [3 * period])
            agree = 1 / np.sqrt(1 + ratio(misfit, 3 * np.median(misfit[live])) ** 2)
            left = _Spectra(*pair, weights * agree, size, half)
            trust = np.clip((left.coherence / weighted_median(left.coherence, left.shared) - 0.6) / 0.3, 0, 1)
            shape = shape * np.clip(left.ratio, 0.3, 3) ** trust
    lowered = first.powers[0] @ (1 - ours) ** 2 > 0.1 * _LEAST_POWER * first.powers[0].sum()
    lowering: Step = Correction(taps[0]) if lowered else Steps()
    narrower = ["the monitor", "the baseline"] if lacking[0] > lacking[1] else ["the baseline", "the monitor"]
    who = f"{narrower[0]} is narrower, so {narrower[1]} is" if min(lacking) < _LEAST_POWER else "both surveys are"
    power = first.powers[0] * ours**2
    detail = f"{who} filtered to {brief.say_frequencies(*np.flatnonzero(power >= power.max() / 100)[[0, -1]] / size)}"
    return Proposal(detail, Correction(taps[1]), lowering)


def _taps(response: Array, size: int, half: int) -> Array:
    return np.asarray(fft.irfft(response, size)[np.arange(-half, half + 1)] * taper(2 * half + 1, half / 2))
