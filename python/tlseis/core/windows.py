"""A window in time that follows horizons, and so differs from trace to trace."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn

_ON_SAMPLE = 1e-3  # of a sample: float32 times are no finer


class Window(NamedTuple):
    """Where the window of each trace starts and ends, in fractional samples. Both are NaN in a hole."""

    first: Array
    last: Array

    def split(self, count: int) -> Iterator[Window]:
        """The windows of each of `count` gathers."""
        size = self.first.size // count
        for start in range(0, size * count, size):
            yield Window(*(ends.flat[start : start + size] for ends in self))

    def only(self, live: Bools) -> Window:
        """The same window, with holes at the traces that are not `live`."""
        return Window(*(np.where(live, ends, np.nan) for ends in self))

    def samples(self, length: int) -> Bools:
        """The samples from the one nearest the start to the one nearest the end, as (*traces, length)."""
        index = np.arange(length)
        return np.asarray(
            (index >= np.floor(self.first + 0.5)[..., None]) & (index <= np.floor(self.last + 0.5)[..., None])
        )


def window_between(
    time: Axis, top: Array | None, bottom: Array | None = None, above: float = 0.0, below: float = 0.0
) -> Window:
    """From `above` over `top` to `below` under `bottom`, all in the unit of `time`, and cut to the record.

    One horizon alone serves as both. A trace is a hole where a horizon has one, where the two cross, and
    where the window lies outside the record.

    >>> window_between(Axis(100, 0.01), np.array([0.5, np.nan]), below=0.025)
    Window(first=array([50., nan]), last=array([52.5,  nan]))
    """
    upper, lower = (top if top is not None else bottom), (bottom if bottom is not None else top)
    assert upper is not None and lower is not None
    _check_offset("above", above, time)
    _check_offset("below", below, time)
    first, last = (_snapped(time.cells(times)) for times in np.broadcast_arrays(upper - above, lower + below))
    if time.d < 0:
        first, last = last, first
    picked = ~np.isnan(first + last)
    crossed = last < first
    outside = ~crossed & ((last < 0) | (first > time.n - 1))
    good = picked & ~crossed & ~outside
    if not picked.any():
        raise InputError("top= and bottom= have no trace in common; give horizons that overlap")
    if 2 * crossed.sum() > picked.sum():
        remedy = "swap top= and bottom=" if np.any(lower < upper) else "above= counts upward and below= downward"
        raise InputError(f"the window's base lies above its top on {crossed.sum()} of {picked.sum()} traces; {remedy}")
    if not good.any():
        raise InputError(f"the window misses the record ({_span(time)}); change above= and below=")
    for found, fate in (
        (crossed, "has its base above its top on {} traces, which are left as holes"),
        (outside, "lies outside the record on {} traces, which are left as holes"),
        (good & ((first < 0) | (last > time.n - 1)), "runs off the record on {} traces, and is cut short there"),
    ):
        if found.any():
            warn("the window " + fate.format(f"{found.sum()} of {picked.sum()}"))
    return Window(*(np.where(good, np.clip(ends, 0, time.n - 1), np.nan) for ends in (first, last)))


def _snapped(cells: Array) -> Array:
    return np.where(np.abs(cells - np.rint(cells)) < _ON_SAMPLE, np.rint(cells), cells)


def _span(time: Axis) -> str:
    return f"{time.limits[0]:g} to {time.limits[1]:g} {time.unit}".strip()


def _check_offset(key: str, offset: float, time: Axis) -> None:
    length, size = abs(time.d) * time.n, abs(offset)
    too_long = time.unit in ("s", "") and abs(time.d) < 0.1 and size > length and size >= 1e3 * abs(time.d) / 2
    too_short = time.unit == "ms" and 0 < size < abs(time.d) / 4 and 1e3 * size <= length
    if too_long or too_short:
        raise InputError(
            f"{key}={offset:g} seems to be in {'ms' if too_long else 's'}, but the data span {_span(time)}; "
            f"give it in {time.unit or 's'}"
        )
