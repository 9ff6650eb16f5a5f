"""Maps: one number for each trace, from a window at a horizon, about it, or between two."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak, ratio
from tlseis.core.axis import Axis
from tlseis.core.checks import finite, one_of
from tlseis.core.errors import InputError
from tlseis.core.windows import Window, window_between
from tlseis.reservoir.maps_sampling import REACH, Sampler

ATTRIBUTES = {
    "value": "Value", "mean": "Mean", "rms": "RMS", "min": "Least", "max": "Greatest", "sum": "Summed",
    "nrms": "NRMS", "drms": "Change in RMS",
}  # fmt: skip
"""Each attribute, and its name on a figure."""
OF_PAIRS = ("nrms", "drms")
_ALIASES = {"least": "min", "greatest": "max"}
_BLOCK_SAMPLES = 2**18


class Measured(NamedTuple):
    """A map and its standard error, which is NaN where no noise is given."""

    values: Floats
    errors: Floats


def check_attribute(attribute: str, paired: bool, interp: str = "sinc") -> str:
    """The attribute's usual name."""
    attribute = _ALIASES.get(attribute, attribute)
    one_of("attribute", attribute, ATTRIBUTES)
    one_of("interp", interp, REACH)
    if attribute in OF_PAIRS and not paired:
        raise InputError(f"attribute={attribute} compares two surveys; add base=")
    return attribute


def horizon_map(
    data: ArrayLike,
    time: Axis,
    top: ArrayLike,
    bottom: ArrayLike | None = None,
    *,
    above: float = 0.0,
    below: float = 0.0,
    attribute: str = "rms",
    baseline: ArrayLike | None = None,
    interp: str = "sinc",
) -> Floats:
    """The map of `data` (*traces, samples), from `above` over `top` to `below` under `bottom`; NaN in holes.

    Horizons are in the unit of `time`, and broadcast over the traces, as `baseline` does. With a baseline,
    "nrms" and "drms" compare the two, and the other attributes are those of `data - baseline`.

    >>> horizon_map([[0, 1, 2, 3, 4]] * 2, Axis(5, 0.1), [0.15, np.nan], below=0.2, attribute="mean")
    array([2.5, nan], dtype=float32)
    """
    traces = finite("the data", data)
    if traces.shape[-1] != time.n:
        raise InputError(f"the data have {traces.shape[-1]} samples and their axis {time.n}")
    upper, lower = (None if times is None else np.asarray(times, np.float64) for times in (top, bottom))
    window = window_between(time, upper, lower, above, below)
    reference = None if baseline is None else finite("the baseline", baseline)
    return measure(traces, window, reference, attribute=attribute, interp=interp).values


def measure(
    traces: Array,
    window: Window,
    baseline: Array | None = None,
    sigma: Array | float | None = None,
    *,
    attribute: str,
    interp: str = "sinc",
) -> Measured:
    """The attribute of each trace in its window. A trace that is dead in either of a pair is a hole.

    `sigma` is the standard error of each sample of `traces`, or with a baseline, of the difference.
    """
    attribute = check_attribute(attribute, baseline is not None, interp)
    shape, length = traces.shape[:-1], traces.shape[-1]
    try:
        first, last = (np.broadcast_to(ends, shape).ravel() for ends in window)
        base, noise = (
            None if a is None else np.broadcast_to(a, traces.shape).reshape(-1, length) for a in (baseline, sigma)
        )
    except ValueError as error:
        raise InputError(f"the horizons, the baseline or sigma do not fit data of shape {traces.shape}") from error
    traces = traces.reshape(-1, length)
    live = ~np.isnan(first + last)
    if base is not None:
        live &= traces.any(axis=1) & base.any(axis=1)
    result = Measured(*np.full((2, len(traces)), np.nan, np.float32))
    chosen, step = np.flatnonzero(live), max(1, _BLOCK_SAMPLES // length)
    for rows in (chosen[start : start + step] for start in range(0, len(chosen), step)):
        surveys = [traces[rows]] if base is None else [traces[rows], base[rows]]
        change = surveys[0] if base is None else surveys[0] - surveys[1]
        samplers = [
            Sampler(s, first[rows], last[rows], interp) for s in (surveys if attribute in OF_PAIRS else [change])
        ]
        estimate = (
            _compare(*samplers, attribute=attribute) if attribute in OF_PAIRS else _describe(samplers[0], attribute)
        )
        with np.errstate(over="ignore"):
            result.values[rows] = estimate.values
            if noise is not None:
                result.errors[rows] = _error(estimate, Sampler(noise[rows], first[rows], last[rows], "linear"), change)
    return Measured(*(values.reshape(shape) for values in result))


class _Estimate(NamedTuple):
    """An attribute, and how it follows the noise: as one sample at `place`, or by `slopes` over the window's
    points, one array for each independent noise."""

    values: Array
    slopes: tuple[Array, ...] = ()
    place: Array | None = None


def _rms(points: Array, weights: Array) -> tuple[Array, Array]:
    """The rms of each row, and its derivative by each point."""
    shares = weights / weights.sum(axis=1, keepdims=True)
    rms = np.sqrt((shares * points**2).sum(axis=1, keepdims=True))
    return rms[:, 0], shares * np.where(rms > 0, ratio(points, rms), 1)


def _describe(sampler: Sampler, attribute: str) -> _Estimate:
    if attribute in ("value", "min", "max"):
        place = sampler.first if attribute == "value" else sampler.peak(1 if attribute == "max" else -1)
        return _Estimate(sampler.at(place), place=place)
    if attribute == "rms":
        rms, slope = _rms(sampler.points(), sampler.weights)
        return _Estimate(rms, (slope,))
    weights = sampler.weights / (sampler.weights.sum(axis=1, keepdims=True) if attribute == "mean" else 1)
    return _Estimate((weights * sampler.points()).sum(axis=1), (weights,))


def _compare(monitor: Sampler, baseline: Sampler, *, attribute: str) -> _Estimate:
    """Each survey is taken to hold half the variance of the difference."""
    late, early = monitor.points(), baseline.points()
    (late_rms, late_slope), (early_rms, early_slope) = (_rms(points, monitor.weights) for points in (late, early))
    if attribute == "drms":
        return _Estimate(late_rms - early_rms, (late_slope / np.sqrt(2), early_slope / np.sqrt(2)))
    change_rms, change_slope = _rms(late - early, monitor.weights)
    total = np.where(late_rms + early_rms > 0, late_rms + early_rms, np.nan)
    share, scale = (change_rms / total)[:, None], 200 / np.sqrt(2) / total[:, None]
    slopes = scale * (change_slope - share * late_slope), scale * (change_slope + share * early_slope)
    return _Estimate(200 * share[:, 0], slopes)


def _error(estimate: _Estimate, sigma: Sampler, traces: Array) -> Array:
    """The standard error to first order, and never less than for white noise.

    Noise that is smooth in time averages out more slowly. Its spectrum is taken from the differences of
    neighbouring traces, in which most of the signal cancels.
    """
    if estimate.place is not None:
        return sigma.at(estimate.place)
    length = traces.shape[1] + sigma.count
    rough = np.diff(traces, axis=0) if len(traces) > 1 else traces
    power = (np.abs(np.fft.fft(rough / peak(rough), length)) ** 2).sum(axis=0, dtype=np.float64)
    shares = ratio(power, power.sum())
    scaled = [slope * sigma.points() for slope in estimate.slopes]
    white = sum((each**2).sum(axis=1) for each in scaled)
    coloured = sum(np.abs(np.fft.fft(each, length)) ** 2 @ shares for each in scaled)
    return np.asarray(np.sqrt(np.maximum(white, coloured)))
