"""Two surveys made ready for measuring time shifts, and the measurement in each cell."""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import balance, dominant_period, live_samples, mean_power, smooth, taper, without_bias
from tlseis.shifts.alignment import align
from tlseis.shifts.cells import cell_sums, spread_cells
from tlseis.shifts.scan import scan_shifts

PERIOD = 8
"""Samples per dominant period on the working grid. Every length below is thus tied to the data's band."""
_OVERSAMPLING = 4


class WorkingPair:
    """Both surveys, balanced and resampled to `PERIOD` samples a period, and the cells that shifts live on."""

    def __init__(self, baseline: Floats, monitor: Floats) -> None:
        self._length, self._period = baseline.shape[-1], dominant_period(baseline, monitor)
        self._padded = fft.next_fast_len(self._length + math.ceil(2 * self._period), True)
        self._size = fft.next_fast_len(round(self._padded * PERIOD / self._period), True)
        self.scale = self._size / self._padded
        self.shape = (*baseline.shape[:-1], max(math.floor((self._length - 1) * self.scale) + 1, 2))
        self.cell = (*(min(max(count // 16, 1), 4) for count in self.shape[:-1]), PERIOD)
        self._surveys, self._applied = (baseline, monitor), np.zeros((), np.float32)
        self._live, self._spectra = zip(*map(self._prepare, self._surveys), strict=True)
        self._omega = (2 * np.pi / self._size * np.arange(self._spectra[0].shape[-1])).astype(np.float32)
        power = np.sqrt(mean_power(self._spectra[0]) * mean_power(self._spectra[1]))
        power = np.maximum(smooth(power, [len(power) / 16]), 0)
        self._low_cut = 1 - np.exp(-((4 * self._omega * PERIOD / (2 * np.pi)) ** 2))
        self._filter(np.sqrt(ratio(power, power + 0.1 * power.max())))

    def _prepare(self, survey: Floats) -> tuple[Array, Array]:
        """Where a survey may be matched, and its balanced spectra."""
        live = live_samples(survey)
        nearest = np.minimum(np.rint(np.arange(self.shape[-1]) / self.scale).astype(int), self._length - 1)
        # The edge of a mute or a trace stays where it is while events move, so it must not be matched.
        inner = ndimage.minimum_filter1d(live[..., nearest], 5 * PERIOD // 2 + 1)
        inner[..., : PERIOD // 2] = inner[..., -PERIOD // 2 :] = False
        survey = without_bias(survey)
        survey *= balance([survey], [6 * self._period]) * taper(self._length, self._period / 2)
        return inner, fft.rfft(survey, self._padded)[..., : self._size // 2]

    def _filter(self, response: Array) -> None:
        """Weigh the frequencies of both surveys, and prepare the traces and slopes that `measure` reads."""
        base, monitor = (spectra * (response * self._low_cut).astype(np.float32) for spectra in self._spectra)
        self._base = [fft.irfft(x, self._size)[..., : self.shape[-1]] for x in (base, base * (1j * self._omega))]
        monitor *= _OVERSAMPLING
        self._monitor = [fft.irfft(x, _OVERSAMPLING * self._size) for x in (monitor, monitor * (1j * self._omega))]

    def shifts(self, field: Array) -> Floats:
        """The shift of every sample of the input, in its samples."""
        return spread_cells(field / self.scale, self.cell, self._surveys[0].shape, self.scale)

    def refocus(self, field: Array) -> None:
        """Start again from the monitor aligned by `field`, with the maximum-likelihood weights of frequencies.

        Filters and gains then act on both surveys alike, however strained the monitor was.
        """
        self._applied = field
        surveys = self._surveys[0], align(self._surveys[1], self.shifts(field), 1)
        both = live_samples(surveys[0]) & live_samples(surveys[1])
        self._live, self._spectra = zip(*(self._prepare(survey * both) for survey in surveys), strict=True)
        base, monitor = self._spectra
        cross = (base * monitor.conj()).real.reshape(-1, len(self._omega)).mean(axis=0, dtype=float)
        spectra = cross, mean_power(base), mean_power(monitor)
        shared, ours, theirs = (np.maximum(smooth(values, [len(cross) / 16]), 0) for values in spectra)
        weight = ratio(shared, np.maximum(ours * theirs - shared**2, 0) + 0.1 * shared**2 + 1e-3 * shared.max() ** 2)
        self._filter(np.sqrt(ratio(weight, np.asarray(weight.max()))))

    def scan(self, lags: int) -> Array:
        monitor = self._monitor[0][..., ::_OVERSAMPLING][..., : self.shape[-1]]
        coarse = [2 * size for size in self.cell]
        shifts = scan_shifts(self._base[0] * self._live[0], monitor * self._live[1], coarse, lags, PERIOD)
        cells = [-(-count // size) for count, size in zip(self.shape, self.cell, strict=True)]
        return spread_cells(ndimage.median_filter(shifts, 3, mode="nearest"), [2] * shifts.ndim, cells)

    def _warp(self, field: Array) -> tuple[list[Array], Array]:
        """The shifted monitor and its slope, and where it and the baseline are both live."""
        length = self.shape[-1]
        time = np.clip(spread_cells(field, self.cell, self.shape) + np.arange(length, dtype=np.float32), 0, length - 1)
        rows = np.arange(math.prod(self.shape[:-1])).reshape(*self.shape[:-1], 1)
        live = self._live[0] & self._live[1].take((time + 0.5).astype(np.intp) + rows * length)
        time *= _OVERSAMPLING
        whole = np.floor(time)
        index, part = whole.astype(np.intp) + rows * self._monitor[0].shape[-1], time - whole
        ends = ((fine.take(index), fine.reshape(-1)[1:].take(index)) for fine in self._monitor)
        return [(left + part * (right - left)) * live for left, right in ends], live

    def measure(self, field: Array) -> tuple[Array, Array]:
        """One Gauss-Newton step for each cell, and the inverse of its variance.

        The step comes from `b m' - b' m`, which a gain between the surveys leaves at zero.
        """
        (monitor, monitor_slope), live = self._warp(field - self._applied)
        base, base_slope = (traces * live for traces in self._base)
        widths = [3] * field.ndim

        def sums(first: Array, second: Array) -> Array:
            return cell_sums(first * second, self.cell)

        def sharpness(traces: Array, slope: Array) -> Array:
            steepness = sums(slope, slope)
            return np.asarray(np.maximum(steepness - sums(traces, np.gradient(slope, axis=-1)), steepness / 2) / 2)

        misfit = (sums(base, monitor_slope) - sums(base_slope, monitor)) / 2
        curvature = np.sqrt(sharpness(base, base_slope) * sharpness(monitor, monitor_slope))
        level = np.sqrt(np.abs(smooth(sums(base, base), widths) * smooth(sums(monitor, monitor), widths)))
        level += 1e-3 * level.mean()
        likeness = np.clip(ratio(smooth(sums(base, monitor), widths), level), 0, 1)
        curvature *= np.maximum(likeness, 0.3)
        independent = 6 * math.prod(min(4 * c, n) for c, n in zip(self.cell[:-1], self.shape, strict=False))
        chance = min(2.5 / math.sqrt(independent), 0.6)
        trust = np.clip((likeness - chance) / 0.2, 0, 1)
        weights = trust * ratio(curvature, level * (1.02 - likeness))
        return np.clip(ratio(misfit, curvature), -PERIOD / 4, PERIOD / 4), weights
