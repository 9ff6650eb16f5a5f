"""Spikes and noisy traces: what one survey has on a single trace, and neither its neighbours nor the other has."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg, ndimage

from tlseis.core import parallel
from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.traces import block_sums, dominant_period, live_samples
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.record import read_tiles
from tlseis.matching.steps import Step, Steps
from tlseis.matching.window import gather_of
from tlseis.qc.measures import energy

_HALF = 4
"""The samples on each side from which one is predicted."""
_SPIKE = 4.0
"""How many times a spike's error of prediction exceeds the largest around it. Field stacks and shots reach 3."""
_BURST = 16.0
"""Likewise for the power of a burst of noise, over two periods."""
_SUSPECT = 1.25
"""A trace is examined if its power is this many times its neighbours', or as many times less."""
_NOISY, _LEAST_NOISE = 5.0, 0.2
"""A noisy trace's ratio of noise to signal is `_NOISY` times its neighbours', and `_LEAST_NOISE` more."""
_AROUND = 5
_FEWEST_TRACES = 5


@dataclass(frozen=True, eq=False)
class Edits(Step):
    """Rows of `spikes`, (gather, trace, sample), are interpolated, and those of `traces` are made dead.

    `taps` give the error with which a sample is predicted. `extent` is the survey's (gathers, traces).
    """

    kind = "edits"

    extent: Array
    taps: Array
    spikes: Array
    traces: Array

    def part(self, gathers: slice, traces: slice = slice(None)) -> Self:
        ranges = [range(*part.indices(size)) for part, size in zip((gathers, traces), self.extent, strict=True)]
        low, high = np.array([(each.start, each.stop) for each in ranges]).T

        def cut(rows: Array) -> Array:
            inside = rows[((rows[:, :2] >= low) & (rows[:, :2] < high)).all(axis=1)]
            inside[:, :2] -= low
            return inside

        return replace(self, extent=high - low, spikes=cut(self.spikes), traces=cut(self.traces))

    def leaves_live(self, live: Bools) -> Bools:
        live = live.copy()
        live[*self.traces.T] = False
        return live

    def extents(self) -> list[tuple[int, ...]]:
        return [tuple(self.extent.tolist())]

    def is_sound(self) -> bool:
        shapes = self.extent.shape, self.taps.shape, self.spikes.shape[1:], self.traces.shape[1:]
        whole = all(x.dtype.kind == "i" and (x >= 0).all() for x in (self.extent, self.spikes, self.traces))
        sized = whole and shapes == ((2,), (2 * _HALF + 1,), (3,), (2,))
        return sized and all((rows[:, :2] < self.extent).all() for rows in (self.spikes, self.traces))

    def apply(self, block: Floats) -> Floats:
        if not (len(self.spikes) or len(self.traces)):
            return block
        block = block.copy()
        _interpolate(block, self.spikes[self.spikes[:, 2] < block.shape[-1]], self.taps)
        block[*self.traces.T] = 0
        return block


def _interpolate(block: Floats, spikes: Array, taps: Array) -> None:
    """Replace each spike by its prediction. Spikes that lie close together settle in a few rounds."""
    gather, trace, sample = spikes.T
    last = block.shape[-1] - 1
    around = np.clip(last - np.abs(last - np.abs(sample[:, None] + np.arange(-_HALF, _HALF + 1))), 0, last)
    weights = taps * (around != sample[:, None])
    block[gather, trace, sample] = 0
    for _ in range(4):
        block[gather, trace, sample] = -(block[gather[:, None], trace[:, None], around] * weights).sum(axis=-1)


def attempt(jury: Jury) -> Stage | None:
    cubes, extent = jury.cubes, np.array(jury.shared.shape)
    if extent[1] < _FEWEST_TRACES:
        return None
    samples = [read_tiles(cube, jury.tiles) for cube in cubes]
    scales = [np.float32(peak(sample)) for sample in samples]
    taps = [_error_taps(sample / scale) for sample, scale in zip(samples, scales, strict=True)]
    period = dominant_period(*samples)

    def search(index: int) -> list[tuple[Array, Array]]:
        pair = [gather_of(cube, index, slice(None)) / scale for cube, scale in zip(cubes, scales, strict=True)]
        spikes = _find_spikes(pair, taps, period)
        for gather, found, each in zip(pair, spikes, taps, strict=True):
            _interpolate(gather[None], np.insert(found, 0, 0, axis=1), each)
        traces = [np.argwhere(bad) for bad in _find_noisy(pair, period)]
        return [
            (np.insert(few[~np.isin(few[:, 0], bad)], 0, index, axis=1), np.insert(bad, 0, index, axis=1))
            for few, bad in zip(spikes, traces, strict=True)
        ]

    found = parallel.each(search, range(extent[0]))
    steps: list[Step] = []
    told = []
    for survey, name in enumerate(("baseline", "monitor")):
        spikes, traces = (np.concatenate([gather[survey][kind] for gather in found]) for kind in (0, 1))
        steps.append(Edits(extent, taps[survey], spikes, traces) if len(spikes) or len(traces) else Steps())
        if counts := [
            f"{len(x)} {word}{'s' * (len(x) > 1)}" for x, word in ((spikes, "spike"), (traces, "noisy trace")) if len(x)
        ]:
            told.append(f"{' and '.join(counts)} in the {name}")
    if not told:
        return None
    before = jury.as_it_stands("").before
    jury.adopt(steps[1], steps[0])
    return replace(jury.as_it_stands(f"repaired {', '.join(told)}", True), before=before)


def _error_taps(sample: Floats) -> Array:
    """The filter that leaves what the samples on both sides do not predict, from the spectrum of a typical trace."""
    rows = sample.reshape(-1, sample.shape[-1])
    rows = rows[rows.any(axis=-1)]
    rows = rows[:: max(len(rows) // 128, 1)]
    power = np.abs(fft.rfft(rows * np.hanning(rows.shape[-1]), 2 * rows.shape[-1])) ** 2
    correlation = fft.irfft(np.median(ratio(power, power.sum(axis=-1, keepdims=True)), axis=0))[: 2 * _HALF + 1]
    correlation[0] = 1.001 * correlation[0] or 1
    taps = np.linalg.solve(linalg.toeplitz(correlation), np.eye(2 * _HALF + 1)[_HALF])
    return np.asarray(taps / taps[_HALF])


def _of_neighbours(values: Array) -> Array:
    """For each cell of (traces, cells), the second largest of four nearest traces, at its time or a cell away."""
    wide = values.copy()
    wide[:, 1:] = np.maximum(wide[:, 1:], values[:, :-1])
    wide[:, :-1] = np.maximum(wide[:, :-1], values[:, 1:])
    index = np.arange(len(values))
    places = (index + step for step in (-2, -1, 1, 2))
    a, b, c, d = (wide[np.where((at < 0) | (at >= len(values)), at + 5 * np.sign(index - at), at)] for at in places)
    return np.asarray(
        np.maximum(np.minimum(np.maximum(a, b), np.maximum(c, d)), np.maximum(np.minimum(a, b), np.minimum(c, d)))
    )


def _standing_out(pair: list[Array], limit: float) -> list[Bools]:
    """The cells that are `limit` times their neighbours, and stand out far less in the other survey."""
    excess = []
    for values in pair:
        live, found = values.any(axis=-1), np.zeros(values.shape)
        if live.sum() >= _FEWEST_TRACES:
            floor = 0.5 * np.median(values[live], axis=-1, keepdims=True) + 1e-3 * values.mean()
            found[live] = values[live] / np.maximum(_of_neighbours(values[live]), floor)
        excess.append(found)
    return [
        (ours > limit) & (ours > limit * ndimage.maximum_filter1d(theirs, 3)) for ours, theirs in (excess, excess[::-1])
    ]


def _find_spikes(pair: list[Floats], taps: list[Array], period: float) -> list[Array]:
    """For each of two gathers, rows of (trace, sample)."""
    size, length = max(round(period), 2 * _HALF), pair[0].shape[-1]
    errors = [np.abs(ndimage.correlate1d(x, each, mode="mirror")) for x, each in zip(pair, taps, strict=True)]
    peaks = [np.maximum.reduceat(error, np.arange(0, length, size), axis=-1) for error in errors]
    spikes = []
    for gather, error, flags, each in zip(pair, errors, _standing_out(peaks, _SPIKE), taps, strict=True):
        found = set()
        for trace, cell in np.argwhere(flags):
            times = slice(max(cell * size - _HALF, 0), (cell + 1) * size + _HALF)
            sample = times.start + int(error[trace, times].argmax())
            near = slice(max(sample - size, 0), sample + size + 1)
            mended = gather[None, None, trace].copy()
            _interpolate(mended, np.array([[0, 0, sample]]), each)
            left = np.abs(ndimage.correlate1d(mended[0, 0], each, mode="mirror"))[near].max()
            explained = left < error[trace, sample] / 2
            if not (_HALF <= sample < length - _HALF and live_samples(gather[trace])[near].all()):
                # At the end of the data nothing is well predicted, so the sample itself must stand out.
                around = np.abs(gather[max(trace - 2, 0) : trace + 3, near])
                explained = abs(gather[trace, sample]) > _SPIKE * np.partition(around, -2, axis=None)[-2]
            if explained:
                found.add((trace, sample))
        spikes.append(np.array(sorted(found), int).reshape(-1, 2))
    return spikes


def _running_median(values: Array) -> Array:
    """Of the `_AROUND` rows on each side and the row itself."""
    padded = np.pad(values, [(_AROUND, _AROUND)] + [(0, 0)] * (values.ndim - 1), "reflect")
    return np.sort(sliding_window_view(padded, 2 * _AROUND + 1, axis=0))[..., _AROUND]


def _find_noisy(pair: list[Floats], period: float) -> list[Bools]:
    """For each of two gathers, the traces that hold a burst of noise, or are noisy throughout."""
    size = round(2 * period)
    powers = [block_sums(np.square(gather), [size]) for gather in pair]
    noisy = [np.asarray(flags.any(axis=-1)) for flags in _standing_out(powers, _BURST)]
    live = [np.asarray(power.any(axis=-1)) for power in powers]
    usual, levels = np.zeros((2, *powers[0].shape), np.float32), np.zeros((2, len(powers[0])))
    for survey, present in enumerate(live):
        if present.sum() >= _FEWEST_TRACES:
            usual[survey, present] = around = _running_median(powers[survey][present])
            level = ratio(ratio(powers[survey][present], around).sum(axis=-1), (around > 0).sum(axis=-1))
            levels[survey, present] = np.log(np.maximum(level, 1e-9))
    for own, other in (0, 1), (1, 0):
        rows = np.flatnonzero(live[own])
        suspects = np.minimum(np.abs(levels[own]), np.abs(levels[own] - levels[other]))[rows] > np.log(_SUSPECT)
        if not suspects.any():
            continue
        near = ndimage.maximum_filter1d(suspects, 2 * _AROUND + 1)
        rows, suspects = rows[near], suspects[near]
        floor = 0.5 * np.quantile(usual[own, rows], 0.75, axis=-1, keepdims=True)  # silent times are all noise
        gain = 1 / np.sqrt(usual[own, rows] + floor + 1e-30)
        gain = np.repeat(gain, size, axis=-1)[:, : pair[0].shape[-1]]
        both = live_samples(pair[other][rows]) | ~live[other][rows, None]
        ours, theirs = (fft.rfft(pair[survey][rows] * gain * both) for survey in (own, other))
        beside, theirs_beside = (_noise_beside(x) for x in (ours, theirs))
        bad = beside > _NOISY * _running_median(beside) + _LEAST_NOISE
        if (paired := live[other][rows]).sum() >= _FEWEST_TRACES:
            between = _noise_ratio(ours[paired], theirs[paired])
            unlike = between > _NOISY * _running_median(between) + _LEAST_NOISE
            bad[paired] = unlike & (beside > 1.5 * theirs_beside + _LEAST_NOISE / 2)[paired]
        noisy[own][rows[bad & suspects]] = True
    return noisy


def _noise_ratio(first: Array, second: Array) -> Array:
    """The power that two traces do not share over the power that they do, from their spectra, at the best lag."""
    size = fft.next_fast_len(2 * first.shape[-1])
    common = (size * np.abs(fft.ifft(first * second.conj(), size)).max(axis=-1).astype(float)) ** 2
    shared = ratio(common, energy(np.abs(first)) * energy(np.abs(second)))
    return np.asarray((1 - shared) / (shared + 1e-3))


def _noise_beside(spectra: Array) -> Array:
    """`_noise_ratio` of each trace and whichever neighbour is the more like it."""
    between = _noise_ratio(spectra[1:], spectra[:-1])
    return np.asarray(np.minimum(np.append(between, np.inf), np.append(np.inf, between)))
