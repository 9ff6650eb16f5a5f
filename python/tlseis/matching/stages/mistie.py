"""A lateral shift of the whole monitor that its headers do not show."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats, ratio
from tlseis.core.traces import analytic, block_sums, bridge, live_samples
from tlseis.matching.jury import Jury, Proposal
from tlseis.matching.matcher import Stage
from tlseis.matching.record import Record
from tlseis.matching.steps import Cube, Step, Steps, Tile

_REACH = 6
"""The traces on each side that an interpolated one is made from."""
_FARTHEST = 8
"""The largest mis-tie that is sought, in traces."""
_SMALLEST = 0.05
"""A smaller one is not worth an interpolation."""
_OVERHANG = 0.75
"""How far past the last trace the monitor is extrapolated."""
_CELL_PERIODS = 8
_TILES = 6
_FEWEST_TRACES = 12


def _weights(shift: float) -> dict[int, float]:
    """Of the traces at each offset, for the trace that lies `shift` further on."""
    whole = math.floor(shift)
    offsets = whole + np.arange(1 - _REACH, _REACH + 1)
    weights = np.sinc(offsets - shift) * np.i0(4 * np.sqrt(np.abs(1 - ((offsets - shift) / _REACH) ** 2)))
    pairs = zip(offsets.tolist(), (weights / weights.sum()).tolist(), strict=True)
    return {offset: weight for offset, weight in pairs if abs(weight) > 1e-6}


def _interpolate(block: Array, axis: int, shift: float, wanted: range) -> Array:
    """The traces at `wanted + shift` along `axis`. The outermost ones stand in for those beyond them."""
    index = np.array(wanted)
    total = np.zeros_like(block.take(index, axis, mode="clip"))
    for offset, weight in _weights(shift).items():
        total += np.float32(weight) * block.take(index + offset, axis, mode="clip")
    return total


@dataclass(frozen=True, eq=False)
class Move(Step):
    """Each trace is replaced by the one `shift` traces further along `axis`: 0 across lines, and 1 along them."""

    kind = "move"
    lateral = True

    axis: int
    shift: float

    def is_sound(self) -> bool:
        return self.axis in (0, 1) and abs(self.shift) <= 2 * _FARTHEST

    def apply(self, block: Floats) -> Floats:
        return self.read(block, (slice(None), slice(None)))

    def read(self, cube: Cube, tile: Tile) -> Floats:
        axis, count = self.axis, cube.shape[self.axis]
        wanted, offsets = range(*tile[axis].indices(count)), _weights(self.shift)
        first = min(max(wanted.start + min(offsets), 0), count - 1)
        wider = slice(first, max(wanted.stop + max(offsets), first + 1))
        block = cube[(wider, tile[1]) if axis == 0 else (tile[0], wider)]
        live, filled = block.any(axis=-1), block
        if not live.all():
            filled = block.copy()
            for row in np.flatnonzero(~live.all(axis=axis)):
                where = (slice(None), row) if axis == 0 else (row,)
                filled[where] = bridge(block[where], live[where], np.inf)
        moved = _interpolate(filled, axis, self.shift, range(wanted.start - first, wanted.stop - first))
        nearest, inside = self._sources(np.array(wanted), count)
        recorded = live_samples(block.take(nearest - first, axis, mode="clip"))
        return np.asarray(moved * recorded * np.expand_dims(inside, (1 - axis, 2)), np.float32)

    def _sources(self, index: Array, count: int) -> tuple[Array, Bools]:
        """The nearest trace that each is made from, and whether there is one."""
        place = index + self.shift
        nearest = np.clip(np.floor(place + 0.5), 0, count - 1).astype(int)
        return nearest, np.abs(nearest - place) <= _OVERHANG

    def carry(self, values: Array) -> Array:
        nearest, inside = self._sources(np.arange(values.shape[self.axis]), values.shape[self.axis])
        return np.asarray(values.take(nearest, self.axis) * np.expand_dims(inside, 1 - self.axis))


def attempt(jury: Jury) -> Stage | None:
    lines, traces = jury.shared.shape
    if jury.brief.shots or traces < _FEWEST_TRACES:
        return None
    gauge = _Gauge(jury.record, jury.brief.volume and lines >= 3)

    def fit(fold: int) -> Proposal | None:
        # The monitor looks like the baseline further on, so its traces are fetched from as far back.
        shifts = -gauge.measure(fold)
        moves = [Move(axis, round(float(shifts[axis]), 3)) for axis in (1, 0) if abs(shifts[axis]) >= _SMALLEST]
        words = [f"{move.shift:+.2f} {('lines', 'traces')[move.axis]}" for move in moves]
        return Proposal(f"the monitor lies {' and '.join(words)} off", Steps(tuple(moves))) if moves else None

    return jury.on_record(fit)


class _Patch:
    """One tile of the monitor and the baseline around it, as analytic traces with few samples."""

    def __init__(self, record: Record, index: int, across: bool) -> None:
        self._cube, self._scale, self._tile = record.cubes[0], record.scale, record.tiles[index]
        self._step = max(int(record.period / 3), 1)
        self._across, self._margin = across, _FARTHEST + _REACH + 2
        self._lines: dict[int, tuple[Array, Bools]] = {}
        self.monitor = analytic(record.monitor[index])[:, :: self._step]
        self.live = record.live[index][:, :: self._step]
        self.cell = round(_CELL_PERIODS * record.period / self._step)
        self.folds = [record.traces(fold)[index] for fold in range(3)]

    def _line(self, offset: int) -> tuple[Array, Bools]:
        """A line of the baseline with a margin of traces, and where it is live."""
        (lines, traces, _), (first, run) = self._cube.shape, self._tile
        line = min(max(first.start + offset, 0), lines - 1)
        if line not in self._lines:
            start, stop = run.start - self._margin, run.stop + self._margin
            gather = self._cube[line : line + 1, max(start, 0) : stop][0] / self._scale
            present, beyond = gather.any(axis=-1), [(max(-start, 0), max(stop - traces, 0)), (0, 0)]
            live = np.pad(live_samples(bridge(gather, present, 2))[:, :: self._step], beyond)
            samples = analytic(bridge(gather, present, np.inf))[:, :: self._step]
            self._lines[line] = np.pad(samples, beyond, "edge"), live
        samples, live = self._lines[line]
        return samples, live & (line == first.start + offset)

    def baseline(self, lines: float, traces: float) -> tuple[Array, Bools]:
        """The baseline so far from the monitor's traces, and where it is known."""
        wanted = range(self._margin, self._margin + len(self.monitor))
        line = sum(np.float32(weight) * self._line(offset)[0] for offset, weight in _weights(lines).items())
        live = self._line(round(lines))[1].take(np.array(wanted) + round(traces), 0, mode="clip")
        return _interpolate(np.asarray(line), 0, traces, wanted), live

    def sums(self, first: Array, second: Array) -> Array:
        return block_sums(first * second.conj(), [self.cell])

    def misfits(self, lines: int, traces: int) -> Array:
        """The share of each cell's power that the baseline at a whole lag does not explain; NaN if unknown."""
        samples, live = (x[self._margin + traces :][: len(self.monitor)] for x in self._line(lines))
        ours, theirs = samples * self.live, self.monitor * live
        powers = self.sums(ours, ours).real.astype(float) * self.sums(theirs, theirs).real
        return np.where(powers > 0, 1.001 - ratio(np.abs(self.sums(theirs, ours)).astype(float) ** 2, powers), np.nan)

    def _filter(self, ours: Array, theirs: Array) -> Callable[[Array], Array]:
        """In each cell, the two complex taps that turn `ours` into `theirs`: a gain, a phase and a delay."""

        def spread(first: Array, second: Array) -> Array:
            gains = ratio(self.sums(first, second), self.sums(second, second).real + 1e-30)
            return np.repeat(gains, self.cell, axis=-1)[:, : ours.shape[-1]]

        overlap = spread(np.roll(ours, 1, -1), ours)
        first, second = spread(theirs, ours), spread(theirs, np.roll(ours, 1, -1) - overlap * ours)
        first -= second * overlap
        return lambda traces: first * traces + second * np.roll(traces, 1, -1)

    def pulls(self, shift: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """How each trace's misfit correlates with the baseline's slope along each axis, and the cells' weights.

        The slope is a centred difference, with which the baseline's own noise does not correlate.
        """
        ours, live = self.baseline(*shift)
        slopes = [np.zeros_like(ours)] * 2
        live = live & self.live
        for axis in (0, 1) if self._across else (1,):
            (ahead, one), (behind, other) = (self.baseline(*(shift + sign * np.eye(2)[axis])) for sign in (1, -1))
            slopes[axis] = (ahead - behind) * (one & other)
        ours, theirs = ours * live, self.monitor * live
        power = self.sums(theirs, theirs).real
        fitted = self._filter(ours, theirs)
        left = theirs - fitted(ours)
        if weights is None:
            misfit = ratio(self.sums(left, left).real, power)
            usual = np.median(misfit[power > 0]) + 1e-4 if power.any() else 1.0
            weights = ratio(1 / (1 + (misfit / (3 * usual)) ** 2), power + 1e-6 * power.mean())
        return np.stack([(self.sums(left, fitted(x)).real * weights).sum(axis=-1) for x in slopes], axis=-1), weights


class _Gauge:
    """Measures where in the baseline the monitor's traces lie.

    Gain, phase and delay are free in each cell of each trace, so statics, compaction and a uniform dip do not count.
    """

    def __init__(self, record: Record, across: bool) -> None:
        count = len(record.tiles)
        chosen = np.unique((2 * np.arange(_TILES) + 1) * count // (2 * _TILES))
        self._patches = [_Patch(record, index, across) for index in chosen.tolist()]
        self._axes = [0, 1] if across else [1]
        self._start = self._scan(min(_FARTHEST, record.cubes[0].shape[0] // 3) if across else 0)

    def _scan(self, lines: int) -> Array:
        """The best whole lag: along each axis, and then downhill. Of two that fit alike, the smaller."""
        here = [patch.misfits(0, 0) for patch in self._patches]
        costs: dict[tuple[int, int], float] = {}

        def cost(lag: tuple[int, int]) -> float:
            if lag not in costs:
                gains = [np.log(patch.misfits(*lag) / x).ravel() for patch, x in zip(self._patches, here, strict=True)]
                known = np.concatenate(gains)
                known = known[~np.isnan(known)]
                costs[lag] = float(known.mean()) + 0.02 * math.hypot(*lag) if len(known) else np.inf
            return costs[lag]

        traces = min(_FARTHEST, len(self._patches[0].monitor) // 3)
        lags = [(0, 0)] + [(0, x) for x in range(-traces, traces + 1)] + [(x, 0) for x in range(-lines, lines + 1)]
        best, last = min(lags, key=cost), None
        while best != last:
            near = itertools.product(
                *(range(max(x - 2, -n), min(x + 2, n) + 1) for x, n in zip(best, (lines, traces), strict=True))
            )
            best, last = min([best, *((line, trace) for line, trace in near)], key=cost), best
        return np.array(best, float)

    def measure(self, fold: int) -> Array:
        """The shift in (lines, traces), by Newton's method. It is zero along directions that the data leave open."""
        shift, axes = self._start.copy(), self._axes
        for _ in range(4):
            pulls, weights = zip(*(patch.pulls(shift) for patch in self._patches), strict=True)
            pull = self._pooled(pulls, fold)
            probes = [
                [
                    patch.pulls(shift + 0.25 * np.eye(2)[axis], x)[0]
                    for patch, x in zip(self._patches, weights, strict=True)
                ]
                for axis in axes
            ]
            stiffness = np.array([(pull - self._pooled(probe, fold)).sum(axis=0) / 0.25 for probe in probes])
            values, directions = np.linalg.eigh((stiffness + stiffness.T) / 2)
            firm = values > max(0.03 * values[-1], 0)
            values, directions = values[firm], directions[:, firm]
            step = directions @ (pull.sum(axis=0) @ directions / values)
            shift[axes] = np.clip(shift[axes] + np.clip(step, -0.5, 0.5), self._start[axes] - 1, self._start[axes] + 1)
            if np.abs(step).max() < 0.03:
                break
        error = np.sqrt(len(pull)) * (pull @ directions).std(axis=0) / values
        along = shift[axes] @ directions
        shift[axes] = directions @ (along * (np.abs(along) > 3 * error))
        return shift

    def _pooled(self, pulls: list[Array] | tuple[Array, ...], fold: int) -> Array:
        """Rows for runs of traces, whose scatter tells the error, and a column for each axis."""
        runs = [block_sums(x[patch.folds[fold]], [4, 1]) for patch, x in zip(self._patches, pulls, strict=True)]
        return np.concatenate(runs)[:, self._axes].astype(float)
