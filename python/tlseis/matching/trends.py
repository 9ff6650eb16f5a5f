"""How the monitor's amplitude compares with the baseline's from place to place, time to time and band to band."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre
from scipy import fft, ndimage

from tlseis.core.arrays import Array, ratio
from tlseis.core.traces import block_sums, mean_power
from tlseis.matching.record import Record

_FRAME_PERIODS = 4
_BANDS = 4
_FEWEST_FRAMES = 6
_LAYER_FRAMES = 1
"""The frames on each side of its own that one reflection reaches."""
_OUTLIER = 3.0
"""In standard deviations: a cell this far from the fit holds a change, and does not count."""
_BETTER = 0.9
"""A form with more parameters must bring the loss down to this share."""
LEAST_TREND_GAIN = 0.3
"""In dB. Ambient noise that differs between repeated shots passes for a trend that gains up to 0.2."""
LATERAL_DEGREES = (1, 2, 4)


def time_terms(place: Array) -> Array:
    """The shapes that a gain may have over a record that runs from 0 to 1: the last is that of a power of time."""
    return np.stack([place, place**2, np.log(place + 0.1)], axis=-1)


def surface_terms(shape: tuple[int, ...], lines: Array, traces: Array, degree: int) -> Array:
    """Polynomials of up to `degree` over a survey of (lines, traces), but the constant."""
    across, along = (
        legendre.legvander((2 * x + 1) / n - 1, min(degree, n // 3))
        for x, n in zip((lines, traces), shape, strict=False)
    )
    orders = [(i, j) for i in range(across.shape[-1]) for j in range(along.shape[-1]) if 0 < i + j <= degree]
    terms = [across[..., i] * along[..., j] for i, j in orders]
    return np.stack(terms, axis=-1) if terms else np.zeros((*np.broadcast(lines, traces).shape, 0))


@dataclass(frozen=True)
class Form:
    """How many `time_terms` the gain has, the degree of its surfaces, and the same of absorption, if there is any."""

    terms: int = 0
    degree: int = 0
    absorption: int | None = None


@dataclass(frozen=True)
class Trend:
    """The logarithm of the monitor's amplitude over the baseline's, where time `u` runs from 0 to 1:

    `level + terms @ time_terms(u) + levels + slopes u - pi f (tilt + tilts + (rate + rates) u)`.

    The plurals are coefficients of `surface_terms`, and `f` is in cycles a sample.
    """

    level: float
    terms: Array
    levels: Array
    slopes: Array
    tilt: float
    rate: float
    tilts: Array
    rates: Array


class Cells:
    """The logarithm of the ratio of amplitudes in cells of (run of traces, time, band), as flat arrays."""

    def __init__(self, record: Record) -> None:
        self.shape, length = record.cubes[0].shape, record.baseline.shape[-1]
        size = 2 * max(round(_FRAME_PERIODS * record.period / 2), 4)
        self.logs = np.zeros(0)
        if length < (_FEWEST_FRAMES + 1) * size // 2:
            return
        starts = np.linspace(0, length - size - 1, 2 * length // size - 1).round().astype(int)
        whole = sliding_window_view(record.live, size, axis=-1)[:, :, starts].all(axis=-1, keepdims=True)
        window = np.hanning(size + 2)[1:-1].astype(np.float32)

        def spectra(survey: Array, later: int = 0) -> Array:
            return np.asarray(
                fft.rfft(sliding_window_view(survey, size, axis=-1)[:, :, starts + later] * window) * whole
            )

        ours, theirs = spectra(record.baseline), spectra(record.monitor)
        # Short frames blur the spectrum, so a cell's frequency is read from how its phase turns in one sample.
        turns = spectra(record.baseline, 1) * ours.conj() + spectra(record.monitor, 1) * theirs.conj()
        logs, weights, frequency, changed = _compare(ours, theirs, turns, record.cell[0])
        tile, run, frame, self.band = np.nonzero(weights > 0)
        self.logs, self.weights, self.frequency = (x[weights > 0] for x in (logs, weights, frequency))
        self.frame = frame
        self.time = (starts[frame] + size / 2) / length
        self.clear = ~np.maximum.accumulate(changed, axis=-1)[tile, run, frame]
        corners = np.array([(lines.start, traces.start) for lines, traces in record.tiles])[tile]
        self.line, self.trace = corners[:, 0], corners[:, 1] + (run + 0.5) * record.cell[0]
        self.folds = [record.runs(fold)[tile, run] for fold in range(3)]
        if len(np.unique(frame)) < _FEWEST_FRAMES or not all(fold.any() for fold in self.folds):
            self.logs = np.zeros(0)

    def _columns(self, form: Form) -> list[Array]:
        time, loss = self.time[:, None], -np.pi * self.frequency[:, None]
        gains, rates = (
            surface_terms(self.shape, self.line, self.trace, x or 0) for x in (form.degree, form.absorption)
        )
        absorbing = (loss * time)[:, : form.absorption is not None]
        bands = np.concatenate([self.band[:, None] == np.arange(_BANDS), loss, loss**2], axis=1)
        return [
            bands,
            time_terms(self.time)[:, : form.terms],
            gains,
            gains * time,
            absorbing,
            loss * rates,
            loss * rates * time,
        ]

    def _solve(self, form: Form, chosen: Array) -> tuple[list[Array], Array]:
        """The coefficients of each group of columns, and all cells' residuals in units of their noise.

        A change dims and delays what lies under it. So the cells below one count only if they agree with the rest.
        """
        groups = self._columns(form)
        columns = np.concatenate(groups, axis=1) * np.sqrt(self.weights)[:, None]
        logs, robust = self.logs * np.sqrt(self.weights), np.where(self.clear, 1, 1e-3) * chosen
        for turn in range(10):
            normal = columns.T @ (columns * robust[:, None])
            solution = np.linalg.solve(
                normal + (1e-9 * np.trace(normal) + 1e-30) * np.eye(len(normal)), (logs * robust) @ columns
            )
            left = logs - columns @ solution
            spread = _spread(left[chosen & self.clear] if (chosen & self.clear).any() else left)
            if turn < 4:
                robust = np.where(self.clear, 1, 1e-3) * chosen / np.maximum(np.abs(left) / spread, 0.5)
            else:
                robust = (
                    np.where(self.clear, 1, 0.25) * chosen * np.maximum(1 - (left / (_OUTLIER * spread)) ** 2, 0) ** 2
                )
        return np.split(solution, np.cumsum([group.shape[1] for group in groups])[:-1]), left

    def _improves(self, simple: Form, rich: Form, designed: list[Array], scored: list[Array]) -> bool:
        for chosen, held in zip(designed, scored, strict=True):
            if not (chosen.any() and held.any()):
                return False
            before, after = (self._solve(form, chosen)[1][held] for form in (simple, rich))
            limit = 2 * _OUTLIER * min(_spread(before), _spread(after))
            losses = [np.minimum(np.abs(x), limit) @ np.where(self.clear[held], 1, 0.1) for x in (before, after)]
            if losses[1] > _BETTER * losses[0]:
                return False
        return True

    def improves_across(self, simple: Form, rich: Form) -> bool:
        """Whether the richer form, fitted to either fold of the traces, predicts the other better.

        It must also do so without the layer that the simpler form fits worst, which may be a broad change.
        """
        if not self._improves(simple, rich, self.folds[:2], self.folds[1::-1]):
            return False
        misfits = np.bincount(self.frame, np.abs(self._solve(simple, self.folds[2])[1]))
        worst = np.convolve(misfits, [1, 2, 1])[1:-1].argmax()
        folds = [fold & (np.abs(self.frame - worst) > _LAYER_FRAMES) for fold in self.folds[:2]]
        return self._improves(simple, rich, folds, folds[::-1])

    def improves_downward(self, simple: Form, rich: Form) -> bool:
        """Whether it predicts the deeper half from the shallower, as it cannot the shadow of a reservoir."""
        shallow = self.time <= np.median(self.time)
        return self._improves(simple, rich, [shallow], [~shallow]) and self.improves_across(simple, rich)

    def fit(self, form: Form, fold: int) -> Trend:
        (bands, terms, levels, slopes, rate, tilts, rates), _ = self._solve(form, self.folds[fold])
        # What does not vary with time is left to the spectrum stage, but for a level, and for absorption a tilt.
        steady, root = self._columns(form)[0] @ bands, np.sqrt(self.weights)
        columns = np.stack([root, -np.pi * self.frequency * root * (form.absorption is not None)], axis=1)
        level, tilt = np.linalg.lstsq(columns, steady * root, rcond=None)[0]
        return Trend(float(level), terms, levels, slopes, float(tilt), float(rate.sum()), tilts, rates)

    def surface(self, coefficients: Array, degree: int) -> Array | None:
        """Its value at every trace of the survey, or None if there are no coefficients."""
        if not len(coefficients):
            return None
        traces = np.clip(np.arange(self.shape[1]), self.trace.min() - 16, self.trace.max() + 16)
        lines = np.clip(np.arange(self.shape[0]), self.line.min() - 16, self.line.max() + 16)
        return np.array([surface_terms(self.shape, line, traces, degree) @ coefficients for line in lines], np.float32)


_MEASURED: WeakKeyDictionary[Record, Cells] = WeakKeyDictionary()


def cells_of(record: Record) -> Cells:
    """Measured once for all the stages that see the same record."""
    if record not in _MEASURED:
        _MEASURED[record] = Cells(record)
    return _MEASURED[record]


def _spread(values: Array) -> float:
    return 1.48 * float(np.median(np.abs(values))) + 1e-3


def _compare(ours: Array, theirs: Array, turns: Array, run: int) -> tuple[Array, Array, Array, Array]:
    """Each cell's value, weight and frequency, and the changes, from (tiles, traces, frames, frequencies)."""
    levels = np.sqrt(np.sum(np.abs(ours * theirs), axis=-1, keepdims=True))
    total = np.cumsum(np.sqrt(mean_power(ratio(np.sqrt(np.abs(ours * theirs)), levels))))
    edges = np.searchsorted(total, total[-1] * np.linspace(0.02, 0.9, _BANDS + 1))
    members = (np.searchsorted(edges, np.arange(len(total)), "right")[:, None] == 1 + np.arange(_BANDS)).astype(
        np.float32
    )

    def runs(values: Array) -> Array:
        return block_sums(values, [run, 1, 1])

    powers = [runs(x.real**2 + x.imag**2).astype(float) for x in (ours, theirs)]
    first, second = (power @ members for power in powers)
    common = np.abs(runs(ours * theirs.conj()) @ members)
    coherence = np.clip(ratio(common, np.sqrt(first * second)), 1e-3, 1)
    live = (first > 1e-6 * first.mean()) & (second > 1e-6 * second.mean())
    logs = 0.5 * np.log(np.where(live, ratio(second, first), 1))
    # Noise that differs between the surveys biases the ratio of powers, but not that of neighbours' products.
    beside = [np.abs(runs(x * np.roll(x, 1, axis=1).conj())).astype(float) @ members for x in (ours, theirs)]
    smooth = live & (np.maximum(ratio(beside[0], first), ratio(beside[1], second)) > 0.6) & (beside[0] * beside[1] > 0)
    signals = 0.5 * np.log(np.where(smooth, ratio(beside[1], beside[0]), np.exp(2 * logs)))
    logs = np.clip(signals, logs + np.log(coherence), logs - np.log(coherence))
    frequency = np.angle(runs(turns) @ members) / (2 * np.pi)
    noise = (1 - coherence**2) / coherence**2
    weights = live * (coherence > 0.6) / (noise + 0.01 + 10 * noise**2)
    return logs, weights, frequency, _changed(first.sum(axis=-1), second.sum(axis=-1), common.sum(axis=-1))


def _changed(first: Array, second: Array, common: Array) -> Array:
    """The cells, (tiles, runs, frames), that share far less of their power than most at their time and before it."""
    live = first * second > 0
    unshared = np.sqrt(first * second) - common
    relative = ratio(unshared, np.sqrt(first * second))

    def usual(values: Array) -> Array:
        typical = np.ma.median(np.ma.masked_array(values, ~live).reshape(-1, live.shape[-1]), axis=0).filled(np.inf)
        return np.asarray(ndimage.median_filter(typical, 9, mode="mirror", origin=4))

    return np.asarray((unshared > 4 * usual(unshared)) & (relative > 3 * usual(relative) + 0.005))
