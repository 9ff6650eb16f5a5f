"""A survey laid out from the few numbers that a user gives, and the axes of its records."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from tlseis.core.axis import Axis, si_unit
from tlseis.core.checks import within
from tlseis.core.errors import InputError
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.wavelet import Wavelet

Line = tuple[int | None, float | None, float | None]
"""The count, the step and the first position along one axis. Each may be left open."""


def lay_out(
    axes: Sequence[Axis],
    sources: Sequence[Line],
    receivers: Sequence[Line],
    depths: tuple[float | None, float | None],
    offset: bool,
    buried: bool,
) -> Geometry:
    """The geometry, in metres, of lines and `depths` (sz, rz) given in the units of the model's `axes`.

    By default one source stands in the middle and a receiver on every node, at the top of the model
    or, if `buried`, one cell below it.
    """
    if any(value is not None for line in (*sources[len(axes) - 1 :], *receivers[len(axes) - 1 :]) for value in line):
        raise InputError("the model is 2-D, so there is no y; leave out nsy=, dsy=, sy0=, nry=, dry= and ry0=")
    shot_axes, spread_axes = [], []
    for axis, source, (count, step, first), y in zip(axes[1:], sources, receivers, ("", "y"), strict=False):
        shots = _line(f"s{y}", *source, axis.limits)
        low, high = axis.limits
        span = (low - shots.limits[0], high - shots.limits[1]) if offset else axis.limits
        spread = _line(f"r{y}", count, axis.d if step is None and count is None else step, first, span)
        shot_axes.append(replace(shots, label=f"Source {y}".strip(), unit=axis.unit).si())
        spread_axes.append(
            replace(spread, label=f"{'Offset' if offset else 'Receiver'} {y}".strip(), unit=axis.unit).si()
        )
    top = axes[0].o + axes[0].d * buried
    sz, rz = (si_unit(axes[0].unit)[0] * (top if depth is None else depth) for depth in depths)
    return Geometry(shot_axes, spread_axes, sz, rz, offset)


def _line(name: str, count: int | None, step: float | None, first: float | None, span: tuple[float, float]) -> Axis:
    """What is not given centres the positions in `span` and spreads them over it.

    >>> _line("s", 4, None, None, (0, 800)).values
    array([100., 300., 500., 700.])
    """
    within(f"n{name}", count, 1)
    if step == 0:
        raise InputError(f"need d{name} other than 0")
    low, high = span
    if step is None:
        count = count or 1
        step = ((high - low) / count if first is None else (high - first) / max(count - 1, 1)) or 1.0
    if count is None:
        room = high - low if first is None else high - first if step > 0 else first - low
        count = max(math.floor(room / abs(step) + 1e-3), 0) + 1
    return Axis(count, step, (low + high - step * (count - 1)) / 2 if first is None else first)


def default_interval(wavelet: Wavelet) -> float:
    """The largest of ..., 1, 2, 4, 8, ... ms that samples the wavelet with room to spare."""
    return 1e-3 * 2.0 ** math.floor(math.log2(0.4e3 / wavelet.band(0.01)[1]))


def record_axes(geometry: Geometry, time: Axis, axes: Sequence[Axis], elastic: bool) -> list[Axis]:
    """Time, receivers, the components of elastic records, and sources, in the units of the model's `axes`."""

    def as_written(lines: Sequence[Axis]) -> list[Axis]:
        pairs = ((line, axis.unit, si_unit(axis.unit)[0]) for line, axis in zip(lines, axes[1:], strict=True))
        return [replace(line, d=line.d / metres, o=line.o / metres, unit=unit) for line, unit, metres in pairs]

    components = [Axis(len(axes), 1, 1, "Component")] if elastic else []
    return [time, *as_written(geometry.receivers), *components, *as_written(geometry.sources)]
