"""What the matchers need to know of traces: where they are live, their period, and their local level."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio

_SILENCE = 1e-3
"""Below this share of the rms, balancing stops raising samples: there they are rounding errors."""


def live_samples(traces: Array) -> Bools:
    """False in mutes and dead traces, which are runs of zeros. A lone zero is a zero crossing."""
    zero = traces == 0
    pair = zero[..., 1:] & zero[..., :-1]
    muted = np.zeros(traces.shape, bool)
    muted[..., 1:] = pair
    muted[..., :-1] |= pair
    return ~muted


def without_bias(traces: Array) -> Array:
    """Traces less the mean of their live samples. Mutes stay zero."""
    live = live_samples(traces)
    return np.asarray(traces - live * ratio(traces.sum(-1, keepdims=True), live.sum(-1, np.float32, keepdims=True)))


def mean_power(spectra: Array) -> Array:
    """The power at each frequency, averaged over traces."""
    return np.asarray((spectra.real**2 + spectra.imag**2).reshape(-1, spectra.shape[-1]).mean(axis=0, dtype=float))


def dominant_period(baseline: Array, monitor: Array) -> float:
    """The period in samples at the centre of the band that both surveys share.

    The product of the two power spectra weighs the signal's peak far above a floor of white noise.
    """
    length = baseline.shape[-1]
    rows = [survey.reshape(-1, length) for survey in (baseline, monitor)]
    live = np.flatnonzero(rows[0].any(axis=-1) & rows[1].any(axis=-1))
    shared = np.ones(length // 2 + 1)
    for survey in rows:
        some = survey[live[:: max(len(live) // 128, 1)]] if len(live) else survey[:1]
        some = without_bias(some / np.float32(peak(some)))
        shared *= mean_power(fft.rfft(some * balance([some], (1, length / 8))))
    centre = float(ratio(shared @ fft.rfftfreq(length), shared.sum()))
    return float(np.clip(1 / centre if centre else 8, 2.5, max(length / 4, 2.5)))


def smooth(values: Array, widths: Sequence[float]) -> Array:
    """A triangle of half-width `widths` along each of the last axes."""
    for axis, width in zip(range(-len(widths), 0), widths, strict=True):
        size = min(round(width), 2 * values.shape[axis])
        if size > 1:
            for origin in (0, size % 2 - 1):  # two boxes of even length lean opposite ways
                values = ndimage.uniform_filter1d(values, size, axis, origin=origin)
    return values


def balance(surveys: Sequence[Array], widths: Sequence[float]) -> Floats:
    """The gain that brings the surveys, whose peak is near 1, to a common rms of 1 within `widths`."""
    power = sum(np.square(survey) for survey in surveys) / np.float32(len(surveys))
    floor = _SILENCE**2 * float(np.mean(power)) or 1.0
    return np.asarray(1 / np.sqrt(np.maximum(smooth(np.asarray(power), widths), 0) + np.float32(floor)), np.float32)


def taper(length: int, ramp: float) -> Floats:
    """One, with a sine-squared ramp of `ramp` samples at each end."""
    inward = np.minimum(np.arange(length) + 0.5, length - 0.5 - np.arange(length))
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inward / max(min(ramp, length / 2), 0.5), 1)) ** 2, np.float32)


def parabola_peak(values: Array) -> Array:
    """The position of the largest value along the last axis, to a fraction of a sample."""
    best = values.argmax(axis=-1)[..., None]
    inner = np.clip(best, 1, values.shape[-1] - 2)
    left, middle, right = (np.take_along_axis(values, inner + step, -1) for step in (-1, 0, 1))
    return np.asarray((best + (best == inner) * ratio(left - right, 2 * (left - 2 * middle + right)))[..., 0])


def block_sums(values: Array, sizes: Sequence[int]) -> Array:
    """The sums over blocks of `sizes` along the last axes. Blocks at the far ends may be smaller."""
    for axis, size in zip(range(-1, -len(sizes) - 1, -1), reversed(sizes), strict=True):
        if size > 1:
            values = np.add.reduceat(values, np.arange(0, values.shape[axis], size), axis)
    return values


def analytic(traces: Array) -> Array:
    """The traces plus `i` times their Hilbert transforms."""
    length = traces.shape[-1]
    size = fft.next_fast_len(length + 16, True)
    return np.asarray(fft.ifft(2 * fft.rfft(traces, size), size)[..., :length])


def bridge(gather: Array, live: Bools, reach: float = 4) -> Array:
    """`gather`, with the traces that are not `live` interpolated linearly where live ones lie within `reach`."""
    if live.all() or not live.any():
        return gather
    present, index = np.flatnonzero(live), np.arange(len(live))
    position = np.interp(index, present, np.arange(len(present)))
    left, right = present[np.floor(position).astype(int)], present[np.ceil(position).astype(int)]
    share = (position % 1).astype(np.float32)[:, None]
    near = (np.maximum(np.abs(index - left), np.abs(right - index)) <= reach)[:, None]
    return np.asarray(((1 - share) * gather[left] + share * gather[right]) * near)
