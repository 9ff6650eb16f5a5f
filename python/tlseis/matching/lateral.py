"""Interpolating between traces, and measuring where in the baseline the monitor's traces lie.

Gain, phase and delay are free in each cell of each trace, so statics, compaction and a uniform dip do not count.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

import numpy as np

from tlseis.core.arrays import Array, Bools, ratio
from tlseis.core.traces import analytic, block_sums, bridge, live_samples
from tlseis.matching.record import Record

FARTHEST = 8
"""The largest mis-tie that is sought, in traces."""
_REACH = 6
"""The traces on each side that an interpolated one is made from."""
_MARGIN = FARTHEST + _REACH + 3
_CELL_PERIODS = 8
_MOST_SAMPLES = 2**18
"""Of the record's tiles that are measured. A quarter of that gives a hundredth of a trace at an NRMS of 15%."""
_PROBE = 0.25
_FIRM = 0.03
"""A direction in which the misfit curves less than this share of the most is along the strike, and is left open."""


@lru_cache(64)
def sinc_weights(shift: float) -> dict[int, float]:
    """Of the traces at each offset, for the trace that lies `shift` further on."""
    offsets = math.floor(shift) + np.arange(1 - _REACH, _REACH + 1)
    weights = np.sinc(offsets - shift) * np.i0(4 * np.sqrt(np.abs(1 - ((offsets - shift) / _REACH) ** 2)))
    pairs = zip(offsets.tolist(), (weights / weights.sum()).tolist(), strict=True)
    return {offset: weight for offset, weight in pairs if abs(weight) > 1e-6}


def interpolate(block: Array, axis: int, shift: float, wanted: range) -> Array:
    """The traces at `wanted + shift` along `axis`. The outermost ones stand in for those beyond them."""
    index = np.array(wanted)
    terms = (np.float32(x) * block.take(index + at, axis, mode="clip") for at, x in sinc_weights(shift).items())
    return np.asarray(sum(terms))


class _Patch:
    """One tile of the monitor and the baseline around it, as analytic traces with few samples."""

    def __init__(self, record: Record, index: int, across: bool) -> None:
        self._cube, self._scale, self._tile = record.cubes[0], record.scale, record.tiles[index]
        self._across, self._step = across, max(int(record.period / 3), 1)
        self._cell = round(_CELL_PERIODS * record.period / self._step)
        self._lines: dict[int, tuple[Array, Bools]] = {}
        self._live = record.live[index][:, :: self._step]
        self.monitor = analytic(record.monitor[index])[:, :: self._step]
        self.folds = [record.traces(fold)[index] for fold in range(3)]

    def _line(self, offset: int) -> tuple[Array, Bools]:
        """A line of the baseline with a margin of traces, and where it is live."""
        if offset not in self._lines:
            (lines, traces, _), (first, run) = self._cube.shape, self._tile
            line, start, stop = min(max(first.start + offset, 0), lines - 1), run.start - _MARGIN, run.stop + _MARGIN
            gather = self._cube[line : line + 1, max(start, 0) : stop][0] / self._scale
            present, beyond = gather.any(axis=-1), [(max(-start, 0), max(stop - traces, 0)), (0, 0)]
            live = live_samples(bridge(gather, present, 2))[:, :: self._step] & (line == first.start + offset)
            samples = analytic(bridge(gather, present, np.inf))[:, :: self._step]
            self._lines[offset] = np.pad(samples, beyond, "edge"), np.pad(live, beyond)
        return self._lines[offset]

    def _baseline(self, lines: float, traces: float) -> tuple[Array, Bools]:
        """The baseline so far from the monitor's traces and one more at each end, and where it is known."""
        wanted = range(_MARGIN - 1, _MARGIN + len(self.monitor) + 1)
        line = sum(np.float32(weight) * self._line(offset)[0] for offset, weight in sinc_weights(lines).items())
        live = self._line(round(lines))[1].take(np.array(wanted) + round(traces), 0)
        return interpolate(np.asarray(line), 0, traces, wanted), live

    def _sums(self, first: Array, second: Array) -> Array:
        return block_sums(first * second.conj(), [self._cell])

    def misfits(self, lines: int, traces: int) -> Array:
        """The share of each cell's power that the baseline at a whole lag does not explain; NaN if unknown."""
        samples, live = (x[_MARGIN + traces :][: len(self.monitor)] for x in self._line(lines))
        ours, theirs = samples * self._live, self.monitor * live
        powers = self._sums(ours, ours).real.astype(float) * self._sums(theirs, theirs).real
        return np.where(powers > 0, 1.001 - ratio(np.abs(self._sums(theirs, ours)).astype(float) ** 2, powers), np.nan)

    def _filter(self, ours: Array, theirs: Array) -> Callable[[Array], Array]:
        """In each cell, the two complex taps that turn `ours` into `theirs`: a gain, a phase and a delay."""

        def spread(first: Array, second: Array) -> Array:
            gains = self._sums(first, second) / (self._sums(second, second).real + np.float32(1e-20))
            return np.repeat(gains, self._cell, axis=-1)[:, : ours.shape[-1]]

        overlap = spread(np.roll(ours, 1, -1), ours)
        first, second = spread(theirs, ours), spread(theirs, np.roll(ours, 1, -1) - overlap * ours)
        first -= second * overlap
        return lambda traces: first * traces + second * np.roll(traces, 1, -1)

    def pulls(self, shift: Array, weights: Array | None = None) -> tuple[Array, Array]:
        """How each trace's misfit correlates with the baseline's slope along each axis, and the cells' weights.

        The slope is a centred difference, with which the baseline's own noise does not correlate.
        """
        lines, traces = shift.tolist()
        ours, live = self._baseline(lines, traces)
        slopes = [(ours[2:] - ours[:-2]) * (live[2:] & live[:-2])]
        if self._across:
            (ahead, one), (behind, other) = (self._baseline(lines + step, traces) for step in (1, -1))
            slopes.insert(0, ((ahead - behind) * (one & other))[1:-1])
        ours, theirs = (x * (live[1:-1] & self._live) for x in (ours[1:-1], self.monitor))
        fitted = self._filter(ours, theirs)
        left = theirs - fitted(ours)
        if weights is None:
            power = self._sums(theirs, theirs).real.astype(float)
            misfit = ratio(self._sums(left, left).real, power)
            usual = np.median(misfit[power > 0]) + 1e-4 if power.any() else 1.0
            weights = ratio(1 / (1 + (misfit / (3 * usual)) ** 2), power + 1e-6 * power.mean())
            # Two taps fit any few samples, as at a mute or the record's end, with gains that would swamp all the rest.
            counts = block_sums((live[1:-1] & self._live).astype(np.float32), [self._cell])
            weights *= counts >= counts.max() / 3
        return np.stack([(self._sums(left, fitted(x)).real * weights).sum(axis=-1) for x in slopes], axis=-1), weights


def _scan(patches: Sequence[_Patch], lines: int) -> Array:
    """The best whole lag: along each axis, and then downhill. Of two that fit alike, the smaller."""
    here, traces = [patch.misfits(0, 0) for patch in patches], min(FARTHEST, len(patches[0].monitor) // 3)

    @cache
    def cost(lag: tuple[int, ...]) -> float:
        logs = np.concatenate([np.log(patch.misfits(*lag) / x) for patch, x in zip(patches, here, strict=True)])
        known = logs[~np.isnan(logs)]
        return float(known.mean()) + 0.02 * math.hypot(*lag) if len(known) else math.inf

    lags: list[tuple[int, ...]] = [(0, 0), *((0, x) for x in range(-traces, traces + 1))]
    best, last = min([*lags, *((x, 0) for x in range(-lines, lines + 1))], key=cost), None
    while best != last:
        spans = (range(max(x - 1, -most), min(x + 1, most) + 1) for x, most in zip(best, (lines, traces), strict=True))
        best, last = min([best, *itertools.product(*spans)], key=cost), best
    return np.array(best, float)


def measure_mistie(record: Record, across: bool) -> Array:
    """The shift in (lines, traces) for each fold of the record: a scan of whole lags, and then Newton's method.

    It is zero along any direction in which the data do not bear one out, and across lines unless `across`.
    """
    count = len(record.tiles)
    wanted = min(max(_MOST_SAMPLES // record.baseline[0].size, 3), count)
    patches = [_Patch(record, (2 * index + 1) * count // (2 * wanted), across) for index in range(wanted)]
    start = _scan(patches, min(FARTHEST, record.cubes[0].shape[0] // 3) if across else 0)
    axes, shift = np.eye(2)[0 if across else 1 :], start
    for _ in range(4):
        pulls, weights = zip(*(patch.pulls(shift) for patch in patches), strict=True)
        pull = np.concatenate(pulls)
        probes = [
            np.concatenate(
                [patch.pulls(shift + _PROBE * axis, x)[0] for patch, x in zip(patches, weights, strict=True)]
            )
            for axis in axes
        ]
        stiffness = np.array([(pull - probe).sum(axis=0) / _PROBE for probe in probes])
        values, directions = np.linalg.eigh((stiffness + stiffness.T) / 2)
        firm = values > max(_FIRM * values[-1], 0)
        steps, directions = pull @ directions[:, firm] / values[firm], directions[:, firm].T @ axes
        along = directions @ shift
        shift = np.clip(shift + np.clip(steps.sum(axis=0) @ directions, -0.5, 0.5), start - 1, start + 1)
        if np.abs(steps.sum(axis=0)).max(initial=0) < 0.1:
            break
    runs = block_sums(steps, [4, 1])
    proven = np.abs(directions @ shift) > 3 * np.sqrt(len(runs)) * runs.std(axis=0)
    folds = [np.concatenate([patch.folds[fold] for patch in patches]) for fold in range(3)]
    moves = [np.clip(steps[chosen].sum(axis=0) / max(chosen.mean(), 0.1), -0.5, 0.5) for chosen in folds]
    return np.array([((along + move) * proven) @ directions for move in moves])
