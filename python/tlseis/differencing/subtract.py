"""Monitor minus baseline: plain (CD), or weighted by what correlation finds new in the monitor (CCD, PCCD)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats, peak, ratio
from tlseis.core.checks import one_of, positive, survey_pair, within
from tlseis.core.errors import InputError, warn
from tlseis.core.parallel import each

METHODS = ("cd", "ccd", "pccd")
OUTPUTS = ("product", "filtered", "weighted")
PHASES = ("base", "monitor")
WIDTH_IN_PERIODS = 1.5
"""The default half-width of the notch, in dominant periods of the baseline."""

_BLOCK_SAMPLES = 2**16


def check_differencing(method: str, output: str, phase: str, width: float | None, damping: float) -> None:
    one_of("method", method, METHODS)
    one_of("output", output, OUTPUTS)
    one_of("phase", phase, PHASES)
    positive(width=width)
    within("damping", damping, 1e-9, 1e3)


def check_width(width: float | None, duration: float) -> None:
    if width is not None and width >= duration:
        raise InputError(f"width={width:g} would notch every lag of traces {duration:g} s long; give it in seconds")


def difference(
    baseline: ArrayLike,
    monitor: ArrayLike,
    dt: float = 1.0,
    *,
    method: str = "cd",
    width: float | None = None,
    output: str = "product",
    phase: str = "base",
    damping: float = 0.01,
) -> Floats:
    """The change from `baseline` to `monitor`, whose samples are `dt` seconds apart.

    "cd" is `m - b`. "ccd" and "pccd" (Vracar and Ferguson) make a trace r from the monitor, with a notch of
    half-width `width` seconds around zero lag. Their `output` is the "product" `r (m - b)`, the "filtered" r
    itself, or `m - b` "weighted" by the strength of r, which keeps units and polarity.

    >>> difference([1.0, 2.0], [1.5, 2.0])
    array([0.5, 0. ], dtype=float32)
    """
    check_differencing(method, output, phase, width, damping)
    positive(dt=dt)
    base, later = survey_pair(baseline, monitor)
    lone = np.count_nonzero(base.any(axis=-1) != later.any(axis=-1))
    if lone and base.shape[-1] > 1:
        warn(f"traces dead in one survey only ({lone}) give no true difference; fill them with sftlrecover")
    if method == "cd" or not base.size:
        return later - base

    from tlseis.differencing.correlation import ccd_filter, padded_length, pccd_filter

    shape, samples = base.shape, base.shape[-1]
    check_width(width, samples * dt)
    change = (later - base).reshape(-1, samples)
    scale = np.float32(peak(later))
    base, later = (base / peak(base)).reshape(-1, samples), (later / scale).reshape(-1, samples)
    lags = width / dt if width else WIDTH_IN_PERIODS * dominant_period(base)
    step = max(1, _BLOCK_SAMPLES // samples)

    def filter_block(start: int) -> Floats:
        pair = base[start : start + step], later[start : start + step]
        if method == "ccd":
            return ccd_filter(*pair, lags, damping)
        return pccd_filter(*pair, lags, padded_length(samples), phase)

    filtered = np.concatenate(each(filter_block, range(0, len(base), step)))
    return compose(filtered * scale, change, output, lags).reshape(shape)


def dominant_period(traces: Floats) -> float:
    """The period in samples at the middle of the power spectrum. Squaring the power keeps noise out of it."""
    power = np.square(np.abs(np.fft.rfft(traces)), dtype=np.float64).sum(axis=0)[1:] ** 2
    if not power.any():
        return 1.0
    return float(traces.shape[-1] / np.average(np.arange(1, len(power) + 1), weights=power))


def compose(filtered: Floats, change: Floats, output: str, lags: float) -> Floats:
    """One of `OUTPUTS`, from r and `m - b` as (traces, samples)."""
    if output != "weighted":
        with np.errstate(over="ignore"):
            return filtered if output == "filtered" else filtered * change
    from scipy.ndimage import gaussian_filter1d

    power = gaussian_filter1d(np.square(filtered / peak(filtered)), max(lags / 3, 0.5))
    usual = power.sum(dtype=np.float64) / max(np.count_nonzero(filtered), 1)
    return np.asarray(change * ratio(power, power + np.float32(usual)), np.float32)
