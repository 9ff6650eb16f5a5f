"""The tie of a well to a trace, and the wavelet that it gives.

The envelope of the correlation finds the time, whatever the phase. The wavelet starts with the trace's own
spectrum and one phase, and departs from that only as far as helps to predict parts of the trace left out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from tlseis.core.arrays import Array, Bools, peak, ratio
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.core.traces import live_samples, parabola_peak, taper
from tlseis.modelling.convolution import convolve, reflectivity, stack
from tlseis.modelling.wavelet import Wavelet
from tlseis.reservoir.wavelets import estimate_wavelet, rotate
from tlseis.reservoir.well import TimeLogs, Well

_FEWEST_PERIODS = 4
_STRETCHES = np.linspace(-0.04, 0.04, 17)
"""Seismic times differ from a sonic log's by a few percent, for its frequency is a thousand times lower."""
_STRETCH_GAIN = 0.95
"""A stretch must bring the unexplained energy down to this share."""
_FOLDS = 5
_DAMPINGS = 10.0 ** np.arange(-5, 2.1, 0.5)


class Tie(NamedTuple):
    """`well` has been moved by `shift` seconds and lengthened by the share `stretch`. `used` marks the samples fitted.

    `chance` is the correlation that the same search reaches with the log upside down. `phase` is in degrees.
    """

    well: Well
    logs: TimeLogs
    wavelet: Wavelet
    synthetic: Array
    used: Bools
    shift: float
    stretch: float
    phase: float
    correlation: float
    chance: float

    @property
    def is_sound(self) -> bool:
        """Whether a quarter of the trace is explained, and a quarter of what chance leaves."""
        return self.correlation >= 0.5 and 1 - self.correlation**2 < 0.75 * (1 - self.chance**2)


class _Match(NamedTuple):
    correlation: float
    shift: float
    stretch: float = 0.0


def constant_phase(wavelet: Wavelet) -> float:
    """The rotation in degrees of the zero-phase wavelet that is most like this one."""
    spectrum = wavelet.spectrum(np.linspace(0, 0.5 / wavelet.dt, 512))
    return float(np.degrees(np.angle(np.sum(spectrum * np.abs(spectrum)))))


def _scan(logs: TimeLogs, trace: Array, window: Bools, wavelet: Wavelet, reach: int) -> _Match:
    """The best correlation at any phase, within `reach` samples."""
    plain = convolve(reflectivity(logs.log_impedance) * logs.logged, wavelet, wavelet.dt)
    analytic = (plain - 1j * rotate(plain, 90)) * logs.logged
    length, lags = fft.next_fast_len(2 * len(trace) + 2 * reach + 2), np.arange(-reach - 1, reach + 2)

    def correlate(first: Array, second: Array) -> Array:
        return np.abs(fft.ifft(fft.fft(first, length) * fft.fft(second, length).conj())[lags])

    shared = correlate(1.0 * window, 1.0 * logs.logged)
    energies = correlate(trace**2 * window, 1.0 * logs.logged) * correlate(1.0 * window, np.abs(analytic) ** 2 / 2)
    scores = ratio(correlate(trace * window, analytic), np.sqrt(energies)) * (shared > 0.5)
    support = np.sqrt(ratio(shared, shared.max()))  # a short overlap correlates well by chance
    position = float(np.clip(parabola_peak(scores * support), 1, len(lags) - 2))
    position = float(np.clip(round(position) - 1 + parabola_peak(scores[round(position) - 1 :][:3]), 1, len(lags) - 2))
    return _Match(float((scores * support)[round(position)]), (position + lags[0]) * wavelet.dt)


def _search(well: Well, trace: Array, time: Axis, window: Bools, wavelet: Wavelet, maxshift: float) -> _Match:
    """Only a stretch that clearly helps is taken. It is about the middle of what the well and the window share."""
    reach = min(int(maxshift / time.d), time.n)
    wide = Axis(time.n + 2 * reach, time.d, time.o - reach * time.d)
    trace, window, middle = np.pad(trace, reach), np.pad(window, reach), _middle(well, time, window)

    def attempt(stretch: float) -> _Match:
        logs = well.moved(0, stretch, middle).in_time(wide)
        return _scan(logs, trace, window, wavelet, reach)._replace(stretch=stretch)

    rigid = attempt(0.0)
    if not reach:
        return rigid
    best = max(map(attempt, _STRETCHES))
    best = max(map(attempt, best.stretch + np.linspace(-0.004, 0.004, 9)))
    return best if 1 - best.correlation**2 < _STRETCH_GAIN * (1 - rigid.correlation**2) else rigid


def _middle(well: Well, time: Axis, window: Bools) -> float:
    return float(np.clip(time.values[window][[0, -1]], well.times[0], well.times[-1]).mean())


def _fit_wavelet(series: Array, trace: Array, used: Bools, start: Wavelet) -> Wavelet:
    """Least squares for a scale and a phase of `start`, and damped least squares for the rest."""
    count, half = len(start.samples), len(start.samples) // 2
    design = linalg.convolution_matrix(series, count)[half : half + len(series)][used]
    wanted = trace[used]
    shape = start.samples / peak(start.samples)
    turns = np.column_stack([shape, rotate(shape, 90)])
    colour = linalg.convolution_matrix(shape, count, "same")
    free = taper(count, count / 2)[:, None] * (colour / np.linalg.norm(colour, 2) + 0.1 * np.eye(count))
    basis = np.column_stack([turns, free])
    columns = design @ basis
    size = np.linalg.norm(columns[:, 2:], 2) ** 2

    def solve(rows: Array, damping: float) -> Array:
        penalty = np.diag(np.where(np.arange(basis.shape[1]) < 2, 1e-12, damping) * size)
        return np.linalg.solve(columns[rows].T @ columns[rows] + penalty, columns[rows].T @ wanted[rows])

    fold = np.arange(len(wanted)) * _FOLDS // len(wanted)

    def missed(damping: float) -> float:
        misses = (wanted[fold == k] - columns[fold == k] @ solve(fold != k, damping) for k in range(_FOLDS))
        return sum(float(miss @ miss) for miss in misses)

    return Wavelet(basis @ solve(fold >= 0, min(_DAMPINGS, key=missed)), start.dt, start.start)


def _tie(well: Well, traces: Array, time: Axis, window: Bools, maxshift: float) -> Tie:
    trace, lo, hi = traces[0], *np.flatnonzero(window)[[0, -1]]
    start = estimate_wavelet(traces[:, lo : hi + 1], time.d)
    match = _search(well, trace, time, window, start, maxshift)
    moved = well.moved(match.shift, match.stretch, _middle(well, time, window))
    logs = moved.in_time(time)
    used = window & logs.logged
    series = reflectivity(logs.log_impedance)
    if used.sum() * time.d * start.mean_frequency < _FEWEST_PERIODS:
        raise InputError(
            f"the log and the trace share {used.sum() * time.d:.3g} s, under {_FEWEST_PERIODS} periods; "
            "widen min1= and max1=, or correct t0="
        )
    if np.abs(series[used]).max() < 1e-6:
        raise InputError("the log has no reflections in the window; check sonic=, min1= and max1=")
    wavelet = _fit_wavelet(series, trace, used, start)
    synthetic = stack(logs.log_impedance, wavelet, time.d)
    correlation = float(np.corrcoef(synthetic[used], trace[used])[0, 1])
    return Tie(
        moved, logs, wavelet, synthetic, used, match.shift, match.stretch, constant_phase(wavelet), correlation, 0
    )


def tie_well(well: Well, traces: Array, time: Axis, window: slice, maxshift: float) -> Tie:
    """Tie the well to the first of `traces` within `window`. The others, its neighbours, steady the spectrum."""
    inside = np.zeros(time.n, bool)
    inside[window] = True
    inside &= live_samples(traces[0])
    if not inside.any():
        raise InputError("the trace at the well is dead in the window; choose another trace or window")
    first, last = time.values[inside][[0, -1]]
    inside &= (time.values >= well.times[0] - maxshift) & (time.values <= well.times[-1] + maxshift)
    if inside.sum() < 8:
        raise InputError(
            f"the log spans {well.times[0]:.3g} to {well.times[-1]:.3g} s and the trace's window {first:g} to "
            f"{last:g} s; correct t0=, min1= or max1="
        )
    traces = traces.astype(float)
    tie = _tie(well, traces, time, inside, maxshift)
    # The part of the log that was tied is mirrored in place.
    ends = np.interp(tie.well.times[[0, -1]].clip(*time.values[tie.used][[0, -1]]), tie.well.times, well.times)
    upturned = Well(
        well.depths, ends.sum() - well.times[::-1], well.velocity[::-1], well.density[::-1], well.measured[::-1]
    )
    try:
        return tie._replace(chance=_tie(upturned, traces, time, inside, maxshift).correlation)
    except InputError:
        return tie
