"""What is left in a difference that is neither noise nor a change in the ground.

A fault of matching leaves a difference that resembles the surveys themselves, and does so over many periods. A real
change may resemble them too, but only in the layers that changed. So resemblance is measured in small cells, and
counts where the median of a tall neighbourhood shows it.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tlseis.core.arrays import Array, Bools, Floats, ratio
from tlseis.qc.noise import Line, medians, time_sums
from tlseis.qc.significance import Judged

REGIONAL = ("gain", "spectrum", "band", "delay", "phase", "mistie", "crossline", "coherent", "unlike")
BY_TRACE = ("statics", "balance", "noisy", "spikes")
CELL_TRACES = 16
_CELL_PERIODS = 2
_NEIGHBOURHOOD = (3, 5)
"""In cells, across and down. A change of up to four periods cannot carry its median."""
_CORRELATION = 0.4
"""From here on a residue about doubles the error of a shrunk difference. Set on the pairs of the `faults` benchmark."""
_TRACE_CORRELATION = 0.55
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


def cell_samples(period: float) -> int:
    return max(round(_CELL_PERIODS * period), 4)


def _regional_median(values: Array, usable: Bools) -> tuple[Array, Array]:
    """The median of each cell's neighbourhood if that is tall enough, and the number of cells behind it."""
    reach = [(size // 2, size // 2) for size in _NEIGHBOURHOOD]
    near, used = (
        sliding_window_view(np.pad(x, reach), _NEIGHBOURHOOD).reshape(*values.shape, -1) for x in (values, usable)
    )
    height = sliding_window_view(np.pad(usable, [(0, 0), reach[1]]), _NEIGHBOURHOOD[1], axis=1).sum(axis=-1)
    tall = usable & (height >= min(_NEIGHBOURHOOD[1] - 1, usable.shape[1]))
    return medians(near, used, 2) * tall, np.maximum(used.sum(axis=-1), 1)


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


class Residue:
    """The resemblances of one line. `beside` is the next line of a volume's baseline minus the one before."""

    def __init__(self, line: Line, judged: Judged, period: float, beside: Floats | None = None) -> None:
        self._step, self._line, self._judged = cell_samples(period), line, judged
        known = judged.powers.known
        self._weight = (known & judged.powers.recorded).astype(np.float32)
        self._difference = line.difference / line.scale * self._weight
        self._mean = (line.baseline / line.scale + line.monitor / line.scale) * (known * np.float32(0.5))
        self._beside = None if beside is None else beside / line.scale / 2
        counts = time_sums(self._weight, self._step)
        self._full = counts > self._step / 2
        self._usable = self._across(counts) > min(CELL_TRACES, len(counts)) * self._step / 8
        self._power, self._signal = self._sums(self._difference, self._difference), self._square(self._mean)
        self._size = np.sqrt(ratio(self._across(self._power), self._across(self._signal)))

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
        slope = _slope(self._mean)
        # Successive derivatives, each free of those before it, stand for any smooth filter.
        tilt = _without(self._sharpened(pilot), pilot)
        band = _without(self._sharpened(tilt), pilot, tilt)
        phase = _without(self._sharpened(slope), slope)
        shapes = {"gain": pilot, "delay": slope, "spectrum": tilt, "band": band, "phase": phase}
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
        typical, count = _regional_median(correlation, self._usable)
        amplitude = np.abs(_regional_median(correlation * self._size, self._usable)[0])
        certain = np.abs(typical) > _DEVIATIONS * _scatter(correlation, self._usable) / np.sqrt(count)
        harmful = ((np.abs(typical) > _CORRELATION) & (amplitude > _FAINT)) | (amplitude > _HARMFUL)
        return np.asarray(_regional_median(ratio(product, square), self._usable)[0] * (certain & harmful))

    def _by_trace(self, product: Array, square: Array) -> Array:
        correlation = ratio(product, np.sqrt(square * self._power))
        typical = np.abs(medians(correlation, self._full, 1))
        amplitude = np.abs(medians(correlation * np.sqrt(ratio(self._power, self._signal)), self._full, 1))
        chance = _DEVIATIONS * _scatter(correlation, self._full) / np.sqrt(np.maximum(self._full.sum(axis=1), 1))
        at_fault = (typical > np.maximum(chance, _TRACE_CORRELATION)) & (amplitude > _FAINT)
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
        share, count = _regional_median(alike, usable)
        size = _regional_median(self._size, self._usable)[0]
        certain = share > _DEVIATIONS * _scatter(alike, usable) / np.sqrt(count)
        coherent = certain & (share > _CORRELATION) & (size * np.sqrt(np.abs(share)) > _FAINT)
        nrms = size / np.sqrt(1 + size**2 / 4)  # the mean of two surveys is weaker than either, where they differ
        return share * coherent, nrms * (usable & (nrms > _UNLIKE) & (share > _CORRELATION))

    def _noisy(self) -> Array:
        size = np.sqrt(medians(ratio(self._power, self._signal), self._full, 1))
        return np.asarray(np.sqrt(self._judged.loudness) * ((self._judged.loudness > _LOUD) & (size > _HARMFUL)))

    def _spikes(self) -> Array:
        """The height over the noise of each trace's largest sample that neither neighbour comes near."""
        heights, size = np.zeros(len(self._mean)), np.abs(self._difference)
        step, powers = self._judged.powers.step, self._judged.powers
        floor = np.maximum(_SPIKE**2 * self._judged.noise, np.maximum(powers.signal, powers.level))
        trace, sample = np.nonzero(np.square(size) > self._judged.on_samples(floor))
        if len(size) > 2 and len(trace):
            reach = np.clip(sample[:, None] + np.arange(-self._step // 2, self._step // 2 + 1), 0, size.shape[1] - 1)
            whole = np.abs(self._line.difference)
            sides = np.abs(trace - 1), len(size) - 1 - np.abs(len(size) - 2 - trace)
            beside = np.maximum(*(whole[side[:, None], reach].max(axis=1) for side in sides))
            lone = whole[trace, sample] > 3 * beside
            height = size[trace, sample] / np.sqrt(self._judged.noise[trace, sample // step])
            np.maximum.at(heights, trace[lone], height[lone])
        return heights
