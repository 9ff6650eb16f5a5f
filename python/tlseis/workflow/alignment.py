"""The time shifts that a difference is aligned by, which must spare thin changes."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Floats
from tlseis.loop.volume import Volume
from tlseis.shifts.measure import measure
from tlseis.workflow.passes import Passes

_SCATTER = 1 / 40
"""In periods. Lines that differ by less are taken to differ by noise."""


Prepare = Callable[[Floats, Floats], Floats]
"""Takes blocks of the baseline and the monitor, and returns the monitor as it should be measured."""


class Shifts(NamedTuple):
    """Shifts in seconds on the baseline's times, and how well each is measured, from 0 to 1, if that is known."""

    shifts: Volume
    confidence: Volume | None = None


def measure_shifts(
    baseline: Volume,
    monitor: Volume,
    passes: Passes,
    *,
    dt: float,
    period: float,
    maxshift: float | None = None,
    prepare: Prepare | None = None,
    unit: str = "",
) -> Shifts:
    """The shifts between two matched surveys whose holes are filled.

    `period` is the dominant one, in samples. Messages are in `unit`, the time axis's own.
    """
    shifts, confidence = passes.blend(partial(_measure, dt, unit, maxshift, prepare), [baseline, monitor], 2)
    if passes.volume:
        shifts = Volume.of(smooth_across_lines(shifts.lines(), confidence.lines(), period * dt), shifts.shape)
    return Shifts(shifts, confidence)


def _measure(
    dt: float, unit: str, maxshift: float | None, prepare: Prepare | None, baseline: Floats, monitor: Floats
) -> tuple[Floats, Floats]:
    monitor = prepare(baseline, monitor) if prepare else monitor
    shifts, confidence = measure(baseline[0], monitor[0], dt, maxshift=maxshift, lasting=True, rounds=1, unit=unit)
    return shifts[None] * baseline.any(axis=-1, keepdims=True), confidence[None]


def smooth_across_lines(lines: Iterable[Floats], confidences: Iterable[Floats], period: float) -> Iterator[Floats]:
    """The median of shifts over five lines, but a line's own where it differs clearly and is well measured.

    The median mends a line that has skipped a cycle, and would also cut the crest off a narrow pushdown.
    All-zero traces take no part. `period` is in the unit of the shifts.
    """
    for (own, median), confidence in zip(_with_medians(lines), confidences, strict=True):
        detail = own - median
        size = np.square(detail / np.float32(_SCATTER * period))
        yield median + detail * np.square(confidence) * size / (1 + size)


def _with_medians(lines: Iterable[Floats]) -> Iterator[tuple[Floats, Floats]]:
    held: deque[Floats | None] = deque([None] * 2, 5)
    for line in itertools.chain(lines, [None] * 2):
        held.append(line)
        if len(held) == 5 and (own := held[2]) is not None:
            near = (held[index] for index in (0, 1, 3, 4))
            a, b, c, d = (own if x is None else np.where(x.any(axis=-1, keepdims=True), x, own) for x in near)
            # These are the middle two of the four neighbours, in either order.
            one, other = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
            median = np.minimum(np.maximum(own, np.minimum(one, other)), np.maximum(one, other))
            yield own, median * own.any(axis=-1, keepdims=True)
