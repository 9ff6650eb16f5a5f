"""Two surveys made ready for measuring time shifts, and the measurement in each cell."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Bools, Floats, ratio
from tlseis.core.traces import dominant_period, live_samples, mean_power, smooth, taper, without_bias
from tlseis.shifts.alignment import resample
from tlseis.shifts.cells import balanced, cell_counts, cell_sums, spread_cells
from tlseis.shifts.changed import Body, Powers, half_cell_powers
from tlseis.shifts.reading import PERIOD, Reading, read_cells
from tlseis.shifts.scan import Picks, scan_shifts

_FINE_LAGS = 8 * PERIOD
"""More would follow steep flanks at a larger maxshift, for twice the memory."""


class WorkingPair:
    """Both surveys, balanced and resampled to `PERIOD` samples a period, and the cells that shifts live on."""

    def __init__(self, baseline: Floats, monitor: Floats) -> None:
        self._masks = live_samples(baseline), live_samples(monitor)
        self.live = self._masks[0] & self._masks[1]
        shared = np.nonzero(baseline.any(axis=-1) & monitor.any(axis=-1))
        some = tuple(index[:: max(len(index) // 32, 1)] for index in shared)
        self._length, self._period = baseline.shape[-1], dominant_period(baseline[some], monitor[some])
        self._padded = fft.next_fast_len(self._length + math.ceil(2 * self._period), True)
        self._size = fft.next_fast_len(round(self._padded * PERIOD / self._period), True)
        self.scale = self._size / self._padded
        self.samples = max(math.floor((self._length - 1) * self.scale) + 1, 2)
        self.shape = (*baseline.shape[:-1], PERIOD * math.ceil(self.samples / PERIOD))
        self.cell = (*(min(max(count // 16, 1), 4) for count in self.shape[:-1]), PERIOD)
        self.cells = cell_counts(self.shape, self.cell)
        frequencies = min(self._size // 2, self._padded // 2 + 1)
        self._omega = np.arange(frequencies, dtype=np.float32) * (2 * math.pi / self._size)
        self._surveys, self._applied = (without_bias(baseline), without_bias(monitor)), np.zeros((), np.float32)
        self.powers = self._powers(self._surveys[0] * self.live, self._surveys[1] * self.live)
        self._live = [self._inner(mask) for mask in self._masks]
        spectra = [self._spectra(survey) for survey in self._surveys]
        ours, theirs = map(mean_power, spectra)
        power = np.maximum(smooth(np.sqrt(ours * theirs), [len(ours) / 16]), 0)
        weights = ratio(power, power + 0.1 * power.max())
        self._traces = self._filtered(spectra, weights)
        self.side_lobe = _side_lobe(fft.irfft(weights * np.sqrt(ours * theirs), self._size))

    def _powers(self, baseline: Floats, monitor: Floats) -> Powers:
        edges = np.rint((np.arange(2 * self.cells[-1]) * (PERIOD // 2) - 0.5) / self.scale + 0.5).astype(int)
        return half_cell_powers(baseline, monitor, self.cell[:-1], np.clip(edges, 0, self._length - 1))

    def _inner(self, live: Bools) -> Bools:
        """Where a survey may be matched: the edge of a mute or a trace stays where it is while events move."""
        inner = live[..., np.minimum(np.rint(np.arange(self.shape[-1]) / self.scale).astype(int), self._length - 1)]
        muted = ~inner.all(axis=-1)
        inner[muted] = ndimage.minimum_filter1d(inner[muted], 5 * PERIOD // 2 + 1)
        inner[..., : PERIOD // 2] = inner[..., max(self.samples - PERIOD // 2, 0) :] = False
        return np.ascontiguousarray(inner)

    def _spectra(self, survey: Floats) -> Array:
        traces = balanced(survey, round(self._period), [6], self._padded)
        traces[..., : self._length] *= taper(self._length, self._period / 2)
        return np.asarray(fft.rfft(traces)[..., : len(self._omega)])

    def _filtered(self, spectra: list[Array], weights: Array) -> list[Floats]:
        """Traces on the working grid, with the power at each frequency weighed."""
        low_cut = 1 - np.exp(-((4 * self._omega * PERIOD / (2 * np.pi)) ** 2))
        response = (np.sqrt(weights) * low_cut).astype(np.float32)
        return [np.ascontiguousarray(fft.irfft(x * response, self._size)[..., : self.shape[-1]]) for x in spectra]

    def spread(self, field: Array) -> Floats:
        """The values of the cells at every sample of the input."""
        return spread_cells(field, self.cell, self._surveys[0].shape, self.scale)

    def refocus(self, field: Array) -> None:
        """Start again from the monitor aligned by `field`, with the maximum-likelihood weights of frequencies.

        Filters and gains then act on both surveys alike, however strained the monitor was.
        """
        self._applied = field
        aligned = resample(self._surveys[1], self.spread(field / self.scale), self._masks[1])
        both = self._masks[0] & live_samples(aligned)
        surveys = self._surveys[0] * both, aligned * both
        self.powers, self._live = self._powers(*surveys), [self._inner(both)] * 2
        base, monitor = spectra = [self._spectra(survey) for survey in surveys]
        cross = (base * monitor.conj()).real.reshape(-1, len(self._omega)).mean(axis=0, dtype=float)
        means = cross, mean_power(base), mean_power(monitor)
        shared, ours, theirs = (np.maximum(smooth(values, [len(cross) / 16]), 0) for values in means)
        weight = ratio(shared, np.maximum(ours * theirs - shared**2, 0) + 0.1 * shared**2 + 1e-3 * shared.max() ** 2)
        self._traces = self._filtered(spectra, ratio(weight, np.asarray(weight.max())))

    def scan(self, lags: int, body: Body) -> Picks:
        """A section is scanned in columns half as wide as its cells, to follow steep flanks, if the lags are few."""
        split = 2 if len(self.cell) == 2 and self.cell[0] % 2 == 0 and lags <= _FINE_LAGS else 1
        cell = (self.cell[0] // split, *self.cell[1:])
        owners = np.arange(-(-self.shape[0] // cell[0])) // split
        base, monitor = (traces * live for traces, live in zip(self._traces, self._live, strict=True))
        base, monitor = (balanced(traces, PERIOD, [3, 3], self.shape[-1]) for traces in (base, monitor))
        picks = scan_shifts(base, monitor, cell, lags, Body(body.hidden[owners], body.links[owners]))
        counts = cell_sums(np.ones_like(picks.shifts), [split])
        return Picks(*(cell_sums(values, [split]) / counts for values in picks))

    def measure(self, field: Array, heeded: Array) -> Reading:
        """The shift that each cell asks for, starting from `field`. Its standard error is divided by `heeded`."""
        monitor = self._traces[1] * self._live[1] if field is self._applied else self._moved(field - self._applied)
        steps, weights = read_cells(self._traces[0] * self._live[0], monitor, self.cell)
        return Reading(field + steps, weights * heeded**2)

    def redundancy(self) -> float:
        """How many neighbouring traces share their noise, judged by the difference since the last `refocus`."""
        noise = (self._traces[1] - self._traces[0]) * self._live[0]
        power = float(np.vdot(noise, noise)) or 1.0
        shares = (np.vdot(noise[..., lag:, :], noise[..., :-lag, :]) / power for lag in range(1, 7))
        return 1 + 2 * float(sum(share**2 for share in shares))

    def _moved(self, field: Array) -> Floats:
        return resample(self._traces[1], spread_cells(field, self.cell, self.shape), self._live[1])


def _side_lobe(correlation: Array) -> float:
    """The height of a correlation's peak near one period, over that at zero lag."""
    return float(ratio(correlation[3 * PERIOD // 4 : 3 * PERIOD // 2].max(initial=0), correlation[0]))
