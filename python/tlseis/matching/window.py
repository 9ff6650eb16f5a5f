"""The design window, where two surveys should be alike, and the bounded sample of it that designs are made on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import finite
from tlseis.core.errors import InputError
from tlseis.matching.steps import Cube, Tile
from tlseis.qc.measures import live_traces

SHORTEST_WINDOW = 16
_SAMPLE_SIZE = 2**18
_SAMPLE_GATHERS = 16
_SAMPLE_TRACES = 1024


class Sample(NamedTuple):
    """The same run of traces in some gathers."""

    gathers: list[int]
    traces: slice

    @property
    def tiles(self) -> list[Tile]:
        return [(slice(index, index + 1), self.traces) for index in self.gathers]


def gather_of(cube: Cube, index: int, window: slice, traces: slice = slice(None)) -> Floats:
    return finite("a survey", cube[index : index + 1, traces][0, :, window])


def window_pairs(baseline: Cube, monitor: Cube, window: slice) -> Iterator[tuple[Floats, Floats]]:
    if baseline.shape != monitor.shape or len(baseline.shape) != 3:
        raise InputError(f"need two surveys of one shape with 3 axes, got {baseline.shape} and {monitor.shape}")
    for index in range(baseline.shape[0]):
        yield gather_of(baseline, index, window), gather_of(monitor, index, window)


def shared_traces(baseline: Cube, monitor: Cube, window: slice) -> Bools:
    """The traces, (gathers, traces), that are live in `window` in both surveys. There must be some."""
    length = len(range(*window.indices(baseline.shape[-1])))
    if length < SHORTEST_WINDOW:
        raise InputError(
            f"the design window holds {length} samples and needs {SHORTEST_WINDOW}; widen it with min1= and max1="
        )
    shared = np.array([live_traces(*pair) for pair in window_pairs(baseline, monitor, window)])
    if not shared.any():
        raise InputError("the design window is empty: no trace in it is live in both surveys; change min1= and max1=")
    return shared


def sample_of(shared: Bools, length: int, size: int = _SAMPLE_SIZE, adjacent: bool = False) -> Sample:
    """Gathers, spread over the survey unless `adjacent`, and a run of their traces: about `size` samples."""
    width = min(shared.shape[1], _SAMPLE_TRACES)
    runs = np.convolve(shared.sum(axis=0), np.ones(width), "valid")
    best = np.flatnonzero(runs == runs.max())
    first = int(best[len(best) // 2])
    per_gather = shared[:, first : first + width].sum(axis=1)
    full = np.flatnonzero(per_gather >= per_gather.max() / 4)
    count = min(max(size // (width * length), 1), len(full), _SAMPLE_GATHERS * size // _SAMPLE_SIZE)
    steps = np.arange(count)
    chosen = steps + (len(full) - count) // 2 if adjacent else (2 * steps + 1) * len(full) // (2 * count)
    return Sample(full[chosen].tolist(), slice(first, first + width))


def choose_sample(baseline: Cube, monitor: Cube, window: slice, size: int = _SAMPLE_SIZE) -> Sample:
    """A sample of the traces that are live in `window` in both surveys."""
    length = len(range(*window.indices(baseline.shape[-1])))
    return sample_of(shared_traces(baseline, monitor, window), length, size)


def read_sample(cube: Cube, sample: Sample, window: slice) -> Floats:
    return np.stack([gather_of(cube, index, window, sample.traces) for index in sample.gathers])


def describe_window(time: Axis, window: slice) -> str:
    low, high = time.cut(window).limits
    return f"min1={low:.6g} max1={high:.6g}"
