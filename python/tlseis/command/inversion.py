"""Drives the inversion over sections, volumes and series of dates, and tells what it found."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tlseis.command.cubes import spool
from tlseis.command.surveys import check_same_grid
from tlseis.core.arrays import Floats
from tlseis.core.axis import Axis, si_unit
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, naming, warn
from tlseis.formats.horizons.placing import counts_dates
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.loop.volume import Volume
from tlseis.modelling.wavelet import Wavelet
from tlseis.reservoir.bodies import Body
from tlseis.reservoir.impedance import invert_change
from tlseis.reservoir.velocity import velocity_change
from tlseis.reservoir.wavelets import implied_strength

_SAMPLE_LINES, _SAMPLE_TRACES = 8, 256
_PLAUSIBLE = 20.0
"""A wavelet is doubted if it makes reflections this many times stronger or weaker than those of sediments."""


class Series(NamedTuple):
    """Pairs of a baseline and a monitor, which are cubes on `axes`: time, traces and, in 3-D, lines."""

    pairs: list[tuple[Volume, Volume]]
    axes: list[Axis]

    def some_traces(self) -> Floats:
        """Baseline traces from all over the first cube."""
        baseline = self.pairs[0][0]
        lines, traces, _ = baseline.shape
        step = -(-traces // _SAMPLE_TRACES)
        chosen = np.unique(np.linspace(0, lines - 1, _SAMPLE_LINES + 2).round().astype(int))
        return np.concatenate([baseline[line : line + 1, :][0, ::step].copy() for line in chosen])


def read_series(monitor: Reader, base: Reader, ndim: int | None) -> Series:
    """The monitor may have one more axis than the baseline, its last, which counts dates."""
    dated = len(monitor.axes) == len(base.axes) + 1
    check_same_grid(monitor, base, monitor.axes[:-1] if dated else None)
    if ndim is None:
        ndim = 3 if len(base.axes) > 2 and not counts_dates(base.axes[2]) else 2
    one_of("ndim", ndim, (2, 3))
    ndim = min(ndim, len(base.axes))
    if ndim == 1 and dated:
        raise InputError(f"{base.name} is one trace and {monitor.name} a section; give a baseline of the same shape")
    baselines, monitors = (spool(file).split(file.count(ndim)) for file in (base, monitor))
    pairs = [(baselines[index % len(baselines)], cube) for index, cube in enumerate(monitors)]
    lines = (both for before, after in pairs for both in zip(before.lines(), after.lines(), strict=True))
    live = sum(int(np.sum(before.any(axis=-1) & after.any(axis=-1))) for before, after in lines)
    if not live:
        raise InputError(f"no trace is live in both {monitor.name} and {base.name}; check the files")
    if dead := monitor.size // monitor.shape[-1] - live:
        warn(
            f"{dead} traces are dead in {monitor.name} or {base.name}, and their zeros in the output do not mean "
            "no change; fill them with sftimelapse, or give sftlmap a mask="
        )
    return Series(pairs, base.axes[:ndim])


def check_scale(traces: Floats, dt: float, wavelet: Wavelet) -> bool:
    """Whether the wavelet's amplitude can be that of the data. If not, a warning says so."""
    strength = implied_strength(traces, dt, wavelet)
    if 1 / _PLAUSIBLE < strength < _PLAUSIBLE:
        return True
    warn(
        f"with this wavelet the baseline's reflections would be {strength:.2g} times those usual in sediments, "
        "and the change may be wrong by a like factor; sftlwell gives a wavelet with the scale of the data"
    )
    return False


def invert_tile(
    baseline: Floats, monitor: Floats, dt: float, wavelet: Wavelet, weight: float, niter: int
) -> tuple[Floats, ...]:
    """The items of an `Inversion` as the plain tuple that a checkpoint can hold."""
    return tuple(invert_change(baseline, monitor, dt, wavelet, weight=weight, niter=niter))


def describe_misfit(pair: tuple[Volume, Volume], residual: Volume, noise: Volume) -> str:
    difference = left = expected = 0.0
    for before, after, rest, level in zip(*(cube.lines() for cube in (*pair, residual, noise)), strict=True):
        difference += float(np.square((after - before)[level > 0], dtype=float).sum())
        left += float(np.square(rest, dtype=float).sum())
        expected += float(np.square(level, dtype=float).sum())
    if not difference:
        return "misfit 0: the surveys are the same wherever both are live"
    return (
        f"misfit {math.sqrt(left / difference):.1%} of the difference's rms, "
        f"{math.sqrt(left / expected):.2f} times the noise"
    )


def describe_bodies(bodies: Sequence[Body], time: Axis) -> str:
    if not bodies:
        return "no body stands above the noise"
    first = bodies[0]
    top, base = time.values[[first.first[2], first.last[2]]]
    count = "1 body" if len(bodies) == 1 else f"{len(bodies)} bodies, the strongest"
    return f"{count} at {top:g} to {base:g} {time.unit or 's'} on {first.traces} traces, mean change {first.mean:+.3g}"


class BodyTable:
    """CSV with one row for each body of each pair. Places and sizes are in the units of the axes."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._axes = axes
        self._text = io.StringIO()
        self._rows = csv.writer(self._text, lineterminator="\n")
        bounds = [f"{end}{number}" for number in range(1, len(axes) + 1) for end in ("min", "max")]
        self._rows.writerow(["pair", "body", "mean", "extreme", "samples", "traces", "area", "thickness", *bounds])

    def add(self, pair: int, bodies: Sequence[Body]) -> None:
        cell = math.prod(abs(axis.d) for axis in self._axes[1:])
        for number, body in enumerate(bodies, 1):
            thickness = self._axes[0].d * body.samples / body.traces
            sizes = [body.mean, body.extreme, body.samples, body.traces, cell * body.traces, thickness]
            cells = [f"{size:.5g}" if isinstance(size, float) else size for size in sizes]
            self._rows.writerow([pair, number, *cells, *(f"{bound:.9g}" for bound in self._bounds(body))])

    def _bounds(self, body: Body) -> Iterator[float]:
        for axis, first, last in zip(self._axes, body.first[::-1], body.last[::-1], strict=False):
            yield from sorted([axis.o + axis.d * first, axis.o + axis.d * last])

    def encode(self) -> bytes:
        return self._text.getvalue().encode()


def write_velocity(shift: Reader, output: Writer, dilation: float | None) -> None:
    seconds, _ = si_unit(shift.keys.get("unit", "s"))
    for block in shift.blocks():
        with naming(shift.name):
            change = velocity_change(block * seconds, shift.dt, dilation)
        output.write(change)
