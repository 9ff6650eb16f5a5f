"""What is left in a difference that is neither noise nor a change in the ground.

A fault of matching leaves a difference that resembles the surveys themselves, and does so over many periods. A real
change may resemble them too, but only in the layers that changed. So resemblance is measured in small cells, and
counts where the median of a tall neighbourhood shows it.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Bools, Floats, ratio
from tlseis.qc.noise import Line, medians, nonzero, time_sums
from tlseis.qc.significance import Judged

LIKENESSES = ("gain", "spectrum", "band", "delay", "phase", "mistie", "crossline", "focus", "multiple")
REGIONAL = (*LIKENESSES, "coherent", "unlike")
BY_TRACE = ("statics", "balance", "noisy", "spikes", "blind")
CELL_TRACES = 16
_CELL_PERIODS = 2
_NEIGHBOURHOOD = (3, 5)
"""In cells, across and down. A change of up to four periods cannot carry its median."""
_CORRELATION = 0.4
"""From here on a residue about doubles the error of a shrunk difference. Set on the pairs of the `faults` benchmark."""
_TRACE_CORRELATION = 0.55
_FEWEST_CELLS = 8
"""On a shorter trace a reservoir could carry the median."""
_FAINT, _HARMFUL = 0.03, 0.15
"""Residues as shares of the signal's amplitude: the first does no harm however clean the data, and the second does
however noisy they are."""
_DEVIATIONS = 4.0
_CONTINUITY_LAGS = (24, 8)
"""In traces: the first over which a third of the reflections continue. The noise of the Hess pair lasts for 10."""
_CONTINUOUS = 0.4
_UNLIKE = 1.0
"""The difference's rms over the surveys'. Unrelated surveys score 1.41."""
_LOUD = 6.0
_SPIKE = 7.0
_BLIND = 2.2, 0.3
"""A stretch of traces is blind where its noise is this many times the line's, and this share of the signal."""


def _stride(period: float) -> int:
    """Seven samples a period are enough."""
    return max(int(period / 7), 1)


def cell_samples(period: float) -> int:
    return _stride(period) * max(round(_CELL_PERIODS * period / _stride(period)), 4)


class _Neighbourhoods:
    """The usable cells around each cell. `count` is their number."""

    def __init__(self, usable: Bools) -> None:
        reach = [(size // 2, size // 2) for size in _NEIGHBOURHOOD]
        index = np.pad(np.where(usable, np.arange(usable.size).reshape(usable.shape), -1), reach, constant_values=-1)
        near = sliding_window_view(index, _NEIGHBOURHOOD)
        height = (near[:, :, _NEIGHBOURHOOD[0] // 2] >= 0).sum(axis=-1)
        self._tall = usable & (height >= min(_NEIGHBOURHOOD[1] - 1, usable.shape[1]))
        self._near = near.reshape(*usable.shape, -1)
        self.count = np.maximum((self._near >= 0).sum(axis=-1), 1)

    def median(self, values: Array) -> Array:
        """Zero where a neighbourhood is not tall enough."""
        return np.asarray(medians(values.ravel()[self._near].astype(np.float32), self._near >= 0, 2) * self._tall)


def _scatter(values: Array, usable: Bools) -> float:
    """The standard deviation of a median of one cell, from the steps between cells down the traces."""
    steps = np.abs(np.diff(values, axis=1))[usable[:, 1:] & usable[:, :-1]]
    return 1.25 * 1.48 * float(np.median(steps)) / math.sqrt(2) if len(steps) else 1.0


def _slope(traces: Array) -> Array:
    slope = np.zeros_like(traces)
    slope[:, 1:-1] = (traces[:, 2:] - traces[:, :-2]) / 2
    return slope


def _without(traces: Array, *others: Array) -> Array:
    """`traces`, less their projection on each of the others."""
    for other in others:
        traces -= np.float32(np.sum(traces * other) / (np.sum(other * other) or 1)) * other
    return traces


def _echo(difference: Array, signal: Array, soonest: int) -> Array:
    """`signal`, delayed in each column of cells by the lag of `soonest` or more at which it is most like `difference`.

    The columns on either side choose the lag, so that it cannot suit a column's own noise. They go by signs, which one
    strong change cannot sway.
    """
    samples, echo, every = signal.shape[1], np.zeros_like(signal), CELL_TRACES // 4
    if samples // 2 <= soonest or len(signal) <= CELL_TRACES:
        return echo
    size = fft.next_fast_len(samples + samples // 2, True)
    ours, theirs = (fft.rfft(np.sign(x[::every]), size) for x in (difference, signal))
    columns = np.add.reduceat(ours * theirs.conj(), np.arange(0, len(ours), CELL_TRACES // every))
    likeness = np.pad(fft.irfft(columns, size)[:, soonest : samples // 2], [(1, 1), (0, 0)])
    for column, lag in enumerate(soonest + np.abs(likeness[2:] + likeness[:-2]).argmax(axis=1)):
        traces = slice(column * CELL_TRACES, (column + 1) * CELL_TRACES)
        echo[traces, lag:] = signal[traces, :-lag]
    return echo


class Residue:
    """The resemblances of one line. `beside` is the surveys' mean on a volume's next line, minus the one before."""

    def __init__(self, line: Line, judged: Judged, period: float, beside: Floats | None = None) -> None:
        self._line, self._judged, self._stride = line, judged, _stride(period)
        self._step, some = cell_samples(period) // self._stride, np.s_[:, :: self._stride]
        known, baseline, monitor = (
            judged.powers.known[some],
            line.baseline[some] / line.scale,
            line.monitor[some] / line.scale,
        )
        self._weight = (known & judged.powers.recorded).astype(np.float32)
        self._difference = (monitor - baseline) * self._weight
        self._mean = (baseline + monitor) * (known * np.float32(0.5))
        self._beside = None if beside is None else beside[some] / line.scale / 2
        counts = time_sums(self._weight, self._step)
        self._full = counts > self._step / 2
        self._usable = self._across(counts) > min(CELL_TRACES, len(counts)) * self._step / 8
        self._power, self._signal = self._sums(self._difference, self._difference), self._square(self._mean)
        self._around = _Neighbourhoods(self._usable)
        self._size = self._around.median(np.sqrt(ratio(self._across(self._power), self._across(self._signal))))

    def _sums(self, first: Array, second: Array) -> Array:
        return time_sums(first * second, self._step).astype(float)

    def _square(self, values: Array) -> Array:
        return self._sums(values * self._weight, values)

    @staticmethod
    def _across(sums: Array) -> Array:
        return np.add.reduceat(sums, np.arange(0, len(sums), CELL_TRACES), axis=0)

    def _sharpened(self, traces: Array) -> Array:
        """Minus the second derivative, over an eighth of a period so that it does not favour noise above the band."""
        lag, bend = max(round(self._step / _CELL_PERIODS / 8), 1), np.zeros_like(traces)
        bend[:, lag:-lag] = 2 * traces[:, lag:-lag] - traces[:, 2 * lag :] - traces[:, : -2 * lag]
        return bend

    def measure(self) -> tuple[Bools, Array, Array]:
        """The usable cells; for each of `REGIONAL` its size in the cells at fault, else 0; and so for `BY_TRACE`.

        Sizes are a gain, a delay in samples, a mis-tie in traces or lines, or a share of the difference.
        """
        # A noisier survey would pass for a stronger one, but the traces on either side do not share its noise.
        pilot, lateral = np.zeros_like(self._mean), np.zeros_like(self._mean)
        pilot[1:-1], lateral[1:-1] = (self._mean[2:] + self._mean[:-2]) / 2, (self._mean[2:] - self._mean[:-2]) / 2
        slope = _slope(self._mean) / self._stride
        # Successive derivatives, each free of those before it, stand for any smooth filter.
        tilt = _without(self._sharpened(pilot), pilot)
        band = _without(self._sharpened(tilt), pilot, tilt)
        phase = _without(self._sharpened(slope), slope)
        shapes: dict[str, Array] = {"gain": pilot, "delay": slope, "spectrum": tilt, "band": band, "phase": phase}
        focus = np.zeros_like(pilot)
        focus[4:-4] = pilot[4:-4] - (self._mean[8:] + self._mean[:-8]) / 2
        shapes["focus"] = _without(focus, pilot)
        shapes["multiple"] = _echo(self._difference, pilot, self._step)
        shapes |= {"mistie": lateral} | ({} if self._beside is None else {"crossline": self._beside})
        sums = {name: (self._sums(self._difference, shape), self._square(shape)) for name, shape in shapes.items()}
        cells = {name: (self._across(product), self._across(square)) for name, (product, square) in sums.items()}
        # On a dipping event a delay looks like a mis-tie, so only what no delay explains counts as one.
        late, steepness = cells["delay"]
        for name in shapes.keys() & {"mistie", "crossline"}:
            product, square = cells[name]
            dip = ratio(self._across(self._sums(shapes[name] * self._weight, slope)), steepness)
            cells[name] = product - dip * late, np.maximum(square - dip**2 * steepness, square / 10)
        regional = {name: self._regional(*pair) for name, pair in cells.items() if name != "gain"}
        # A new reflection resembles the monitor alone, and a wrong gain resembles both surveys.
        one_sided = np.zeros_like(self._power)
        one_sided[1:-1] = self._sums(self._difference[1:-1], self._difference[2:] + self._difference[:-2]) / 4
        regional["gain"] = self._regional(*cells["gain"], discount=np.abs(self._across(one_sided)))
        regional["coherent"], regional["unlike"] = self._continuity()
        by_trace = {
            "statics": self._by_trace(*sums["delay"]),
            "balance": self._by_trace(*sums["gain"]),
            "noisy": self._noisy(),
            "spikes": self._spikes(),
            "blind": self._blind(),
        }
        none = np.zeros(self._usable.shape)
        return (
            self._usable,
            np.array([regional.get(name, none) for name in REGIONAL], np.float32),
            np.array([by_trace[name] for name in BY_TRACE], np.float32),
        )

    def _regional(self, product: Array, square: Array, discount: Array | float = 0.0) -> Array:
        """From each cell's product of the difference with a shape, and the shape's square."""
        power = self._across(self._power)
        correlation = ratio(np.sign(product) * np.maximum(np.abs(product) - discount, 0), np.sqrt(square * power))
        typical = np.abs(self._around.median(correlation))
        amplitude = typical * self._size
        harmful = ((typical > _CORRELATION) & (amplitude > _FAINT)) | (amplitude > _HARMFUL)
        if not harmful.any():
            return np.zeros(harmful.shape)
        certain = typical > _DEVIATIONS * _scatter(correlation, self._usable) / np.sqrt(self._around.count)
        return np.asarray(self._around.median(ratio(product, square)) * (certain & harmful))

    def _by_trace(self, product: Array, square: Array) -> Array:
        correlation = ratio(product, np.sqrt(square * self._power))
        typical = np.abs(medians(correlation, self._full, 1))
        amplitude = np.abs(medians(correlation * np.sqrt(ratio(self._power, self._signal)), self._full, 1))
        chance = _DEVIATIONS * _scatter(correlation, self._full) / np.sqrt(np.maximum(self._full.sum(axis=1), 1))
        at_fault = (typical > np.maximum(chance, _TRACE_CORRELATION)) & (amplitude > _FAINT)
        at_fault &= self._full.sum(axis=1) >= _FEWEST_CELLS
        return np.asarray(medians(ratio(product, square), self._full, 1) * at_fault)

    def _continuity(self) -> tuple[Array, Array]:
        """The share of the difference that continues as reflections do, and the NRMS where that is hopeless."""

        def continuity(traces: Array, lag: int) -> Array:
            near, far = traces[:-lag] * self._weight[lag:], traces[lag:] * self._weight[:-lag]
            turned = _slope(far)  # a quarter of a period on, so that a dip only turns the correlation's phase
            pairs = (near, far), (near, turned), (near, near), (far, far), (turned, turned)
            real, imaginary, ours, theirs, steep = (
                self._across(np.pad(self._sums(*x), [(lag // 2, lag // 2), (0, 0)])) for x in pairs
            )
            return np.asarray(ratio(real, np.sqrt(ours * theirs)) + 1j * ratio(imaginary, np.sqrt(ours * steep)))

        for lag in (lag for lag in _CONTINUITY_LAGS if 2 * lag <= len(self._mean)):
            signal = continuity(self._mean * self._weight, lag)
            usable = self._usable & (np.abs(signal) > _CONTINUOUS)
            if 3 * usable.sum() > self._usable.sum():
                break
        else:
            return np.zeros(self._usable.shape), np.zeros(self._usable.shape)
        alike = np.clip(ratio(continuity(self._difference, lag), signal).real, -1.5, 1.5)
        around, size = _Neighbourhoods(usable), self._size
        share = around.median(alike)
        certain = share > _DEVIATIONS * _scatter(alike, usable) / np.sqrt(around.count)
        coherent = certain & (share > _CORRELATION) & (size * np.sqrt(np.abs(share)) > _FAINT)
        nrms = size / np.sqrt(1 + size**2 / 4)  # the mean of two surveys is weaker than either, where they differ
        return share * coherent, nrms * (usable & (nrms > _UNLIKE) & (share > _CORRELATION))

    def _noisy(self) -> Array:
        size = np.sqrt(medians(ratio(self._power, self._signal), self._full, 1))
        return np.asarray(np.sqrt(self._judged.loudness) * ((self._judged.loudness > _LOUD) & (size > _HARMFUL)))

    def _blind(self) -> Array:
        """The noise over the line's, where it is so strong for many traces that a change would hide in it."""
        powers, times = self._judged.powers, np.zeros(len(self._mean))
        traces = np.flatnonzero(powers.recorded[:, 0] & self._full.any(axis=1))
        if len(traces) > 2 * CELL_TRACES:
            noise, signal, live = (x[traces, ::4] for x in (self._judged.noise, powers.signal, powers.live))
            level, share = (
                ndimage.median_filter(np.sqrt(medians(x, live, 1)), CELL_TRACES + 1, mode="mirror")
                for x in (noise, ratio(noise, signal.astype(float)))  # between modelled events the signal is subnormal
            )
            # A dim zone raises only the share, and a gain common to both surveys only the level.
            excess = np.minimum(ratio(level, np.median(level)), ratio(share, np.median(share)))
            times[traces] = excess * ((excess > _BLIND[0]) & (share > _BLIND[1]))
        return times

    def _spikes(self) -> Array:
        """The height over the noise of each trace's largest sample that neither neighbour comes near."""
        size, powers = np.abs(self._line.difference), self._judged.powers
        heights, noise = np.zeros(len(size)), np.sqrt(self._judged.noise) * self._line.scale
        floor = np.maximum(_SPIKE * noise, np.sqrt(np.maximum(powers.signal, powers.level)) * self._line.scale)
        trace, sample = nonzero(size > self._judged.on_samples(np.where(powers.recorded, floor, np.inf)))
        if len(size) > 2 and len(trace):
            half = self._step * self._stride // 2
            reach = np.clip(sample[:, None] + np.arange(-half, half + 1), 0, size.shape[1] - 1)
            sides = np.abs(trace - 1), len(size) - 1 - np.abs(len(size) - 2 - trace)
            beside = np.maximum(*(size[side[:, None], reach].max(axis=1) for side in sides))
            lone = (size[trace, sample] > 3 * beside) & powers.known[trace, sample]
            np.maximum.at(heights, trace[lone], (size[trace, sample] / noise[trace, sample // powers.step])[lone])
        return heights
