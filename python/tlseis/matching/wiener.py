"""Matched filters: the damped least-squares filter that turns the monitor into the baseline in a window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak, ratio
from tlseis.core.checks import fits_memory, positive, survey_pair
from tlseis.core.errors import InputError
from tlseis.core.traces import balance, live_samples, smooth
from tlseis.matching.correction import Correction, convolve
from tlseis.matching.matcher import Matcher, Stage, as_gathers
from tlseis.matching.steps import Cube
from tlseis.matching.trial import Trial
from tlseis.matching.window import choose_sample, window_pairs

DAMPING = 1e-3
_PERIODS = 2.5
_MOST_DEFAULT_LAGS = 50
_CHUNK = 32
_MOST_TRACES = 256


def _products(baseline: Array, monitor: Array, half: int, pooled: bool) -> Array:
    """`Y'Y` of each trace, or its sum, where `Y` holds the monitor at every lag and then the baseline.

    Only samples whose lags all lie in the window count, so a true filter is found exactly. Strong and weak
    events count alike.
    """
    alike = [survey / np.float32(peak(survey)) for survey in (baseline, monitor)]
    weights = balance(alike, (8, max(2 * half, baseline.shape[-1] / 4)))
    weights = weights * (live_samples(baseline) & live_samples(monitor)) / float(peak(baseline))
    return _weighted_products(baseline, monitor, weights, half, pooled)


def _weighted_products(baseline: Array, monitor: Array, weights: Array, half: int, pooled: bool) -> Array:
    length, pieces = baseline.shape[-1], []
    weights = weights[:, half : length - half, None]
    for start in range(0, len(baseline), _CHUNK):
        ours, theirs = baseline[start : start + _CHUNK], monitor[start : start + _CHUNK]
        lagged = sliding_window_view(theirs, 2 * half + 1, -1)[..., ::-1]
        columns = np.concatenate([lagged, ours[:, half : length - half, None]], axis=-1, dtype=float)
        columns *= weights[start : start + _CHUNK]
        products = columns.swapaxes(1, 2) @ columns
        pieces.append(products.sum(axis=0, keepdims=True) if pooled else products)
    return np.asarray(sum(pieces)) if pooled else np.concatenate(pieces)


def _solve(products: Array, damping: float) -> Array:
    """The filters. Damping pulls them towards a plain gain, so frequencies that the window lacks pass."""
    count = products.shape[-1] - 1
    normal, right = products[:, :-1, :-1], products[:, :-1, -1]
    power = normal[:, count // 2, count // 2]
    dead = (power <= 1e-12 * power.max()) | (products[:, -1, -1] <= 0)
    gain = np.sqrt(np.abs(ratio(products[:, -1, -1], power))) * np.where(right[:, count // 2] < 0, -1, 1)
    spike, weight = np.eye(count)[count // 2], np.where(dead, 1, damping * power)
    damped = np.where(dead[:, None, None], 0, normal) + weight[:, None, None] * np.eye(count)
    wanted = np.where(dead[:, None], spike, right + (weight * gain)[:, None] * spike)
    return np.linalg.solve(damped, wanted[..., None])[..., 0]


def weighted_filter(baseline: Array, monitor: Array, weights: Array, half: int, damping: float) -> Array:
    """One filter of `2 half + 1` taps for windows of (gathers, traces, samples), fitted to some of their traces."""
    rows = [x.reshape(-1, x.shape[-1]) for x in (baseline, monitor, weights)]
    some = np.flatnonzero(rows[2].any(axis=-1))
    if not len(some):
        return np.eye(2 * half + 1)[half]
    ours, theirs, counts = (x[some[:: -(-len(some) // _MOST_TRACES)]] for x in rows)
    return np.asarray(_solve(_weighted_products(ours, theirs, counts, half, True), damping)[0])


def _filters(baseline: Array, monitor: Array, half: int, damping: float, width: float | None) -> Array:
    """For windows of (gathers, traces, samples): one filter for each trace, or with no `width` one for all."""
    products = (_products(*pair, half, width is None) for pair in zip(baseline, monitor, strict=True))
    if width is None:
        return _solve(np.asarray(sum(products)), damping)
    return np.stack([_solve(smooth(each, (width, 1, 1)), damping) for each in products])


@dataclass(frozen=True)
class LocalFilters:
    """Filters of `2 half + 1` taps, designed on each gather as it comes and pooled over `width` traces."""

    window: tuple[int, int]
    half: int
    damping: float
    width: float
    stages: tuple[Stage, ...] = ()

    def of_gather(self, index: int) -> LocalFilters:
        return self

    def apply(self, baseline: ArrayLike, monitor: ArrayLike) -> Floats:
        first, second = survey_pair(baseline, monitor)
        windows = (as_gathers(survey)[..., slice(*self.window)] for survey in (first, second))
        taps = _filters(next(windows), next(windows), self.half, self.damping, self.width)
        return np.asarray(convolve(as_gathers(second), taps).reshape(second.shape) * live_samples(second))


def design_wiener(
    baseline: Cube,
    monitor: Cube,
    dt: float,
    window: slice,
    *,
    length: float | None = None,
    damping: float = DAMPING,
    rect2: float | None = None,
) -> Matcher | LocalFilters:
    """One matched filter for the survey or, with `rect2`, one for each trace and that many neighbours.

    `length` is the filter's, in seconds; by default 2.5 dominant periods. `damping` is relative to the
    monitor's power. The one stage tells how filters designed on half the window fare on the other half.
    """
    positive(dt=dt, length=length, damping=damping, rect2=rect2)
    window = slice(*window.indices(baseline.shape[-1])[:2])
    trial = Trial.of(baseline, monitor, window, choose_sample(baseline, monitor, window))
    samples = window.stop - window.start
    half = min(round(_PERIODS * trial.period / 2), _MOST_DEFAULT_LAGS, samples // 8)
    if length is not None:
        half = int(min(length / dt, samples) / 2 + 1e-6)
        if 6 * half > samples:
            raise InputError(
                f"length={length:g} s is over a third of the design window of {samples * dt:g} s; "
                "shorten it, or widen min1= and max1="
            )
    fits_memory("designing the filters", 32.0 * (2 * half + 2) ** 2 * baseline.shape[1] * bool(rect2), "lower length=")
    halves = slice(0, samples // 2), slice(samples // 2, None)
    tried = (_filters(trial.baseline[..., at], trial.monitor[..., at], half, damping, rect2) for at in halves)
    before, after = (
        trial.held_out(x).mean() for x in ([trial.monitor] * 2, [convolve(trial.monitor, f) for f in tried])
    )
    detail = f"{2 * half + 1} taps, " + ("one filter" if rect2 is None else "a filter for each trace")
    stages = (Stage("wiener", True, float(before), float(after), detail),)
    if rect2 is not None:
        return LocalFilters((window.start, window.stop), half, damping, rect2, stages)
    total = sum(_products(*pair, half, True) for pair in window_pairs(baseline, monitor, window))
    return Matcher(Correction(_solve(np.asarray(total), damping)[0]), None, stages)
