"""The design window, where two surveys should be alike, and the bounded sample of it that designs are made on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import Axis
from tlseis.core.checks import finite
from tlseis.core.errors import InputError
from tlseis.core.traces import dominant_period, smooth
from tlseis.qc.measures import live_traces

SHORTEST_WINDOW = 16
_SAMPLE_SIZE = 2**18
_SAMPLE_GATHERS = 16
_SAMPLE_TRACES = 1024


class Cube(Protocol):
    """(gathers, traces, samples), read a piece at a time: an array, or a volume in a scratch file."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, where: tuple[slice, slice], /) -> Array: ...


def gather_of(cube: Cube, index: int, window: slice, traces: slice = slice(None)) -> Floats:
    return finite("a survey", cube[index : index + 1, traces][0, :, window])


def window_pairs(baseline: Cube, monitor: Cube, window: slice) -> Iterator[tuple[Floats, Floats]]:
    if baseline.shape != monitor.shape or len(baseline.shape) != 3:
        raise InputError(f"need two surveys of one shape with 3 axes, got {baseline.shape} and {monitor.shape}")
    for index in range(baseline.shape[0]):
        yield gather_of(baseline, index, window), gather_of(monitor, index, window)


def choose_sample(
    baseline: Cube, monitor: Cube, window: slice, size: int = _SAMPLE_SIZE, adjacent: bool = False
) -> tuple[list[int], slice]:
    """Gathers, spread over the survey unless `adjacent`, and a run of their traces: about `size` samples."""
    length = len(range(*window.indices(baseline.shape[-1])))
    if length < SHORTEST_WINDOW:
        raise InputError(
            f"the design window holds {length} samples and needs {SHORTEST_WINDOW}; widen it with min1= and max1="
        )
    per_gather, per_trace = [], np.zeros(baseline.shape[1])
    for pair in window_pairs(baseline, monitor, window):
        live = live_traces(*pair)
        per_gather.append(int(live.sum()))
        per_trace += live
    if not per_trace.any():
        raise InputError("the design window is empty: no trace in it is live in both surveys; change min1= and max1=")
    width = min(len(per_trace), _SAMPLE_TRACES)
    runs = np.convolve(per_trace, np.ones(width), "valid")
    best = np.flatnonzero(runs == runs.max())
    first = int(best[len(best) // 2])
    full = np.flatnonzero(np.array(per_gather) >= max(per_gather) / 4)
    count = min(max(size // (width * length), 1), len(full), _SAMPLE_GATHERS * size // _SAMPLE_SIZE)
    steps = np.arange(count)
    chosen = steps + (len(full) - count) // 2 if adjacent else (2 * steps + 1) * len(full) // (2 * count)
    return full[chosen].tolist(), slice(first, first + width)


def read_sample(cube: Cube, sample: tuple[list[int], slice], window: slice) -> Floats:
    return np.stack([gather_of(cube, index, window, sample[1]) for index in sample[0]])


def design_window(baseline: Cube, monitor: Cube, time: Axis, min1: float | None, max1: float | None) -> slice:
    """The samples from `min1` to `max1`, checked. An end that is None is picked from the data.

    A picked window starts a little after the first arrivals. It ends half way down the live record, or
    above the first change that stands out from all before it.
    """
    window = time.window(min1, max1)
    if min1 is None or max1 is None:
        sample = choose_sample(baseline, monitor, window)
        start, stop = _pick(read_sample(baseline, sample, window), read_sample(monitor, sample, window), min1, max1)
        window = slice(window.start + start, window.start + stop)
    choose_sample(baseline, monitor, window)
    return window


def describe_window(time: Axis, window: slice) -> str:
    low, high = time.cut(window).limits
    return f"min1={low:.6g} max1={high:.6g}"


def _pick(baseline: Floats, monitor: Floats, min1: float | None, max1: float | None) -> tuple[int, int]:
    baseline, monitor = (survey / np.float32(peak(survey)) for survey in (baseline, monitor))
    length, period = baseline.shape[-1], dominant_period(baseline, monitor)
    level = np.mean(np.abs(baseline * monitor), axis=(0, 1))
    live = np.flatnonzero(level >= 1e-6 * level.max())
    first, last = 0 if min1 is not None else int(live[0]), int(live[-1]) + 1
    shortest = min(max(round(6 * period), 2 * SHORTEST_WINDOW), length)
    stop = length
    if max1 is None:
        stop = first + (last - first) // (2 if min1 is None else 3)
        unexplained, power = _unexplained(baseline, monitor, period)
        lead = round(3 * period)
        usual = np.maximum(5 * np.roll(np.maximum.accumulate(unexplained), lead), 1e-3 * power)
        onsets = [t for t in range(first + max(shortest, lead), stop) if unexplained[t] > usual[t]]
        stop = min(max(onsets[0] - round(period) if onsets else stop, first + shortest), length)
    if min1 is not None:
        return 0, stop
    return max(min(first + (stop - first) // 5, stop - shortest), 0), stop


def _unexplained(baseline: Floats, monitor: Floats, period: float) -> tuple[Array, Array]:
    """At each time, the most power in any run of monitor traces that no gain or phase accounts for, and the mean."""
    length = baseline.shape[-1]
    size, widths = fft.next_fast_len(2 * length), (12, period)
    worst, mean = np.zeros(length), np.zeros(length)
    for pair in zip(baseline, monitor, strict=True):
        both = live_traces(*pair)[:, None]
        ours, theirs = (fft.ifft(fft.rfft(survey * both, size), size)[:, :length] for survey in pair)
        base_power, power = (smooth(np.abs(traces) ** 2, widths) for traces in (ours, theirs))
        floor = 1e-8 * base_power.mean() + 1e-30
        explained = np.abs(smooth(ours * theirs.conj(), widths)) ** 2 / (np.abs(base_power) + floor)
        worst = np.maximum(worst, (power - explained).max(axis=0))
        mean += power.mean(axis=0) / len(baseline)
    return worst, mean
