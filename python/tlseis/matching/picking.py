"""Picking a design window that avoids the change."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.axis import Axis
from tlseis.core.traces import analytic, balance, block_sums, dominant_period, live_samples, smooth
from tlseis.matching.bounds import Bounds
from tlseis.matching.matcher import Matcher
from tlseis.matching.steps import Cube, corrected
from tlseis.matching.window import SHORTEST_WINDOW, choose_sample, read_sample
from tlseis.qc.measures import live_traces

_SAMPLE_SIZE = 2**21
_RUN = 5
"""Traces whose median makes one cell, which a spike or a noisy trace does not move."""
_STANDS_OUT = {3: 7.0, 12: 3.0}
"""For runs of so many cells, the ratio to the expected misfit that marks a change. Noise whose power is as
patchy as on the Hess pair stays below them, and a false mark only shortens the window."""
_TREND_PERIODS = 15
_FAINT = 1e-3
"""A misfit below this share of the signal's power harms no design."""


def design_zone(
    baseline: Cube,
    monitors: Sequence[Cube],
    time: Axis,
    limits: tuple[float | None, float | None],
    horizons: tuple[Array | None, Array | None],
) -> tuple[slice, Bounds | None]:
    """The design window within `limits` and, where a top or a bottom horizon is given, its bounds on each trace."""
    if all(horizon is None for horizon in horizons):
        return design_window(baseline, monitors, time, *limits), None
    top, bottom = (None if horizon is None else np.reshape(horizon, baseline.shape[:2]) for horizon in horizons)
    bounds = Bounds.between(top, bottom, time, time.window(*limits))
    if bottom is None and limits[1] is None:
        usual = time.values[int(np.median(bounds.start[bounds.start < bounds.stop]))]
        stop = design_window(baseline, monitors, time, usual, None).stop
        bounds = Bounds.between(top, None, time, slice(bounds.span.start, stop))
    return bounds.span, bounds


def window_after_mistie(
    baseline: Cube,
    monitors: Sequence[Cube],
    matchers: Sequence[Matcher],
    time: Axis,
    limits: tuple[float | None, float | None],
) -> slice | None:
    """The window picked anew on the corrected surveys, if they had a mis-tie: its misfit can hide a change."""
    if None not in limits or not any(step.lateral for matcher in matchers for step in matcher.correction):
        return None
    moved = [corrected(monitor, matcher.correction) for monitor, matcher in zip(monitors, matchers, strict=True)]
    return design_window(corrected(baseline, matchers[0].lowering), moved, time, *limits)


def design_window(
    baseline: Cube, monitors: Sequence[Cube], time: Axis, min1: float | None, max1: float | None
) -> slice:
    """The samples from `min1` to `max1`. An end that is None is picked from the data.

    A picked window starts a little after the first arrivals. It ends half way down the live record, at most, and
    is the longest stretch above the strongest change in which no monitor has one. Failing that, it lies below.
    """
    window = time.window(min1, max1)
    if min1 is not None and max1 is not None:
        return window
    length, periods = window.stop - window.start, []
    change, live = np.zeros(length), np.ones(length, bool)
    for monitor in monitors:
        sample = choose_sample(baseline, monitor, window, _SAMPLE_SIZE)
        pair = [read_sample(cube, sample, window) for cube in (baseline, monitor)]
        ours, theirs = (survey / np.float32(peak(survey)) for survey in pair)
        periods.append(dominant_period(ours, theirs))
        level = np.mean(np.abs(ours * theirs), axis=(0, 1))
        live &= level >= 1e-6 * level.max()
        for gathers in zip(ours, theirs, strict=True):
            change = np.maximum(change, change_by_time(*gathers, periods[-1]))
    start, stop = _pick(change, live, max(periods), min1 is not None, max1 is not None)
    return slice(window.start + start, window.start + stop)


def _pick(change: Array, live: Bools, period: float, fixed_start: bool, fixed_stop: bool) -> tuple[int, int]:
    length, alive = len(live), np.flatnonzero(live) if live.any() else np.arange(len(live))
    first, last = 0 if fixed_start else int(alive[0]), int(alive[-1]) + 1
    shortest = min(max(round(6 * period), 2 * SHORTEST_WINDOW), length)
    least = min(max(round(4 * period), 2 * SHORTEST_WINDOW), length)
    near = ndimage.maximum_filter1d(change > 1, 2 * round(period / 2) + 1)
    if fixed_stop:
        start = max(first + (length - first) // 5, int(np.flatnonzero(near).max(initial=-1)) + 1)
        return max(min(start, length - shortest), 0), length
    if fixed_start:
        return 0, min(max(int(np.flatnonzero(near).min(initial=last // 3)), shortest), length)
    edges = first + np.flatnonzero(np.diff(~near[first:last], prepend=False, append=False))
    stretches = [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)] or [(first, last)]
    # Below a reservoir lie its shadow and its pushdown.
    strongest = smooth(change * (change > 1), [2 * period]).argmax()
    above = [(start, stop) for start, stop in stretches if stop <= strongest and stop - start >= least]
    start, stop = max(above or stretches, key=lambda ends: ends[1] - ends[0])
    shortest = min(shortest, max(stop - start, least))
    stop = min(max(min(stop, start + (last - first) // 2), start + shortest), length)
    return max(min(start + (stop - start) // 5 * (start == first), stop - shortest), 0), stop


def change_by_time(baseline: Floats, monitor: Floats, period: float) -> Array:
    """Above 1 at the times where some run of traces differs far more than noise and imperfect matching explain.

    The gathers are (traces, samples) with peaks near 1, and need not have been matched.
    """
    both, length = live_traces(baseline, monitor), baseline.shape[-1]
    if not both.any():
        return np.zeros(length)
    baseline, monitor = baseline[both], monitor[both]
    live, step = live_samples(baseline) & live_samples(monitor), max(int(period / 4), 1)
    ours, theirs = (x[:, ::step] for x in _roughly_matched(baseline * live, monitor * live, period))
    width = period / step
    powers = [smooth(np.abs(x) ** 2, [width]) for x in (ours, theirs)]
    # A slow change of gain or phase along the traces is no change of the ground, and nor is a pushdown's tail.
    likeness = smooth(ours * theirs.conj(), [3 * _RUN, 2 * width])
    levels = [_trend(np.median(power, axis=0), width) for power in powers]
    gain = np.sqrt(ratio(*levels))
    misfit = _cells(smooth(np.abs(theirs * gain * np.exp(1j * np.angle(likeness)) - ours) ** 2, [width]))
    signal, known = _cells(np.minimum(powers[0], powers[1] * gain**2)), _cells((ours != 0).astype(float)) > 0.5
    if not known.any():
        return np.zeros(length)
    strong = known & (signal >= np.quantile(signal[known], 0.9))
    relative = max(float(np.median(ratio(misfit, signal)[strong])), _FAINT)
    usual = np.where(known.any(axis=0), np.ma.median(np.ma.masked_array(misfit, ~known), axis=0).filled(0), 0)
    expected = np.maximum(_trend(usual, width), _FAINT * signal.mean()) + relative * signal
    excess, changed = ratio(misfit, expected) * known, np.zeros(misfit.shape[1])
    for cells, limit in _STANDS_OUT.items():
        if cells <= max(len(excess), min(_STANDS_OUT)):
            means = ndimage.uniform_filter1d(np.minimum(excess / limit, cells**0.5), cells, 0)
            changed = np.maximum(changed, means.max(axis=0))
    return np.repeat(changed, step)[:length]


def _cells(values: Array) -> Array:
    """The median of each run of traces."""
    size = min(_RUN, len(values))
    return np.sort(values[: len(values) // size * size].reshape(-1, size, values.shape[-1]), axis=1)[:, size // 2]


def _trend(values: Array, period: float) -> Array:
    """The running median of the values that are not zero."""
    known = np.flatnonzero(values > 0)
    if not len(known):
        return values
    medians = ndimage.median_filter(values[known], round(_TREND_PERIODS * period) | 1, mode="mirror")
    return smooth(np.interp(np.arange(len(values)), known, medians), [2 * period])


def _roughly_matched(baseline: Floats, monitor: Floats, period: float) -> tuple[Array, Array]:
    """Both as analytic traces in the band that they share, with each monitor trace's delay and gain taken out."""
    length = baseline.shape[-1]
    size = fft.next_fast_len(length + length // 4, True)
    # Statics are read from the top of the record, or a pushdown would make the overburden look changed.
    depth = np.cumsum(baseline != 0, axis=-1, dtype=np.float32)
    shallow = np.exp(-depth / np.maximum(depth[:, -1:] / 4, 4 * period), dtype=np.float32)
    even = [fft.rfft(x * balance([x], (1, 4 * period)) * shallow, size) for x in (baseline, monitor)]
    reach = min(round(8 * period), size - length)
    lags = np.arange(-reach, reach + 1)
    correlation = fft.ifft(even[1] * even[0].conj(), size)[:, lags]
    envelope = np.abs(correlation)
    delays = lags[(envelope + smooth(envelope, [4 * _RUN, 1])).argmax(axis=-1)]
    phases = np.angle(np.take_along_axis(correlation, delays[:, None] + reach, -1))
    turn = np.exp(1j * (2 * np.pi * fft.rfftfreq(size) * delays[:, None] - phases)).astype(np.complex64)
    amplitudes = [np.sqrt(np.abs(smooth(np.mean(np.abs(x) ** 2, axis=0), [size / (8 * period)]))) for x in even]
    shapes = [ratio(np.minimum(*amplitudes), amplitude) for amplitude in amplitudes]
    ours, theirs = (fft.rfft(x, size) * shape for x, shape in zip((baseline, monitor), shapes, strict=True))
    ours, theirs = (analytic(fft.irfft(x, size)[:, :length]) for x in (ours, theirs * turn))
    levels = [block_sums(np.abs(x) ** 2, [round(3 * period)]) for x in (ours, theirs)]
    gains = np.sqrt(np.median(ratio(*levels), axis=-1, keepdims=True)).astype(np.float32)
    sources = np.arange(length) + delays[:, None]
    recorded = np.take_along_axis(live_samples(monitor), np.clip(sources, 0, length - 1), -1)
    known = recorded & (sources >= 0) & (sources < length) & live_samples(baseline)
    return ours * known, theirs * gains * known
