"""Delays and gains that differ from trace to trace, and their reduction to source and receiver terms."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, ratio
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.core.traces import parabola_peak, smooth
from tlseis.qc.measures import energy

_FINE = 4
_SWEEPS = 20
_STATIONS = re.compile(r"shot|source|receiver|channel|offset|ffid|fldr|\b(src|rec|[srg]x)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Spread:
    """Shot gathers whose receivers advance by `roll` stations from each shot to the next."""

    roll: float = 0.0

    def stations(self, gathers: Array, traces: int) -> Array:
        """The receiver station of each trace of the gathers numbered `gathers`, counted from zero."""
        stations = np.rint(np.clip(self.roll, -traces, traces) * (gathers - gathers[0])[:, None]).astype(
            np.int32
        ) + np.arange(traces, dtype=np.int32)
        return np.asarray(stations - stations.min())


@dataclass(frozen=True)
class Layout:
    """How values of single traces are pooled: over `width` traces, or by source and by receiver."""

    width: int
    spread: Spread | None

    @classmethod
    def rivals(cls, shots: Spread | None) -> list[Self]:
        return [cls(width, shots) for width in (1, 4) if shots] + [cls(width, None) for width in (1, 4, 16)]

    def __str__(self) -> str:
        return "surface-consistent" if self.spread else f"over {self.width} traces" if self.width > 1 else "per trace"

    def by_station(self, values: Array, weights: Array, gathers: Array) -> Array:
        assert self.spread
        return surface_consistent(values, weights, self.spread.stations(gathers, values.shape[1]), self.width)


def spread_of(axes: Sequence[Axis], shots: bool | None = None) -> Spread | None:
    """The spread of a survey with `axes`, or None if it is not shots. By default the labels decide.

    Axis 2 is the receiver's position, unless its label says offset.
    """
    if shots is None:
        shots = len(axes) == 3 and any(_STATIONS.search(axis.label) for axis in axes[1:])
    if not shots:
        return None
    if len(axes) != 3:
        raise InputError("shots=y needs three axes: time, receiver and source")
    return Spread(axes[2].si().d / axes[1].si().d if "offset" in axes[1].label.lower() else 0.0)


def trace_delays(baseline: Array, monitor: Array, period: float, width: int) -> tuple[Array, Array]:
    """The delay of each monitor trace in samples, and its weight, from correlations smoothed over `width` traces."""
    reach = min(math.ceil(1.5 * period), baseline.shape[-1] // 3)
    size = fft.next_fast_len(baseline.shape[-1] + reach, True)
    lags = np.arange(-_FINE * reach, _FINE * reach + 1)
    cross = fft.irfft(fft.rfft(monitor, size) * fft.rfft(baseline, size).conj(), _FINE * size)[..., lags] * _FINE
    cross = smooth(cross, (width, 1))
    ours, theirs = (np.maximum(smooth(energy(survey), [width]), 0) for survey in (baseline, monitor))
    likeness = np.clip(ratio(cross.max(axis=-1), np.sqrt(ours * theirs)), 0, 1) * (ours > 1e-6 * ours.max())
    # Of two nearly equal peaks, the nearer is the likelier.
    nearest = (cross * (1 - 0.1 * np.abs(lags) / (_FINE * period))).argmax(axis=-1)[..., None]
    around = np.take_along_axis(cross, np.clip(nearest + np.arange(-2, 3), 0, len(lags) - 1), -1)
    delays = (lags[nearest[..., 0]] + parabola_peak(around) - 2) / _FINE
    return np.where(likeness > 0.3, delays, 0), ours * likeness**2 / (1.02 - likeness**2)


def smooth_across(values: Array, weights: Array, width: int) -> Array:
    """The weighted mean over `width` traces; zero where no trace has weight."""
    total = smooth(weights, [width])
    return np.asarray(smooth(values * weights, [width]) / (np.abs(total) + 1e-6 * total.max() + 1e-30))


def surface_consistent(values: Array, weights: Array, stations: Array, width: int) -> Array:
    """The sum of a source and a receiver term that best fits `values`, (shots, traces), ignoring outliers.

    Receiver terms are smoothed over `width` stations.
    """
    receivers, robust = np.zeros(stations.max() + 1), weights
    for sweep in range(_SWEEPS):
        sources = ratio((robust * (values - receivers[stations])).sum(axis=1), robust.sum(axis=1))[:, None]
        total, fold = (np.bincount(stations.ravel(), x.ravel()) for x in (robust * (values - sources), robust))
        receivers = smooth_across(ratio(total, fold), fold, width)
        fitted = sources + receivers[stations]
        if sweep > 2 and weights.any():
            misfit = np.abs(values - fitted)
            robust = weights / (1 + (misfit / (4 * np.median(misfit[weights > 0]) + 0.1 * fitted.std() + 1e-9)) ** 2)
    return np.asarray(fitted)
