"""The slopes that a Radon transform needs, read from incomplete data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import fft

from tlseis.acquisition.sampling import Sampling
from tlseis.core.arrays import Array, Floats
from tlseis.transforms.patches import PatchFrame

_THRESHOLDS = np.geomspace(0.7, 0.02, 15)  # of the largest coefficient: they end above ordinary noise
_SLOPE_SHARE = 0.998
_BAND_SHARE = 0.995
_GENTLEST = 0.25
_MOST_SLOPES_PER_TRACE = {1: 3.0, 2: 1.5}  # by the number of spatial axes


def plan_slopes(
    samplings: Sequence[Sampling], records: Sequence[Floats], pmax: float | None
) -> tuple[float, list[int]]:
    """`pmax`, a little above the data's steepest slope unless given, and the number of slopes on each axis.

    At frequency f, slopes `2 pmax / n` apart span an axis of n traces only while `2 pmax f <= 1`. Above
    that the data cannot be fitted, so the count grows with `pmax` and the band.
    """
    steepest, band = slopes_and_band(samplings, records)
    pmax = pmax or 1.15 * steepest / max(1.15 * steepest * band, 1)
    traces = samplings[0].shape[:-1]
    growth = np.clip(3 * pmax * band, 1, _MOST_SLOPES_PER_TRACE[len(traces)])
    return pmax, [round(growth * n) for n in traces]


def strong_events(sampling: Sampling, record: Floats) -> Floats:
    """A rough recovery, free of most noise and of the aliases that gaps or blending leave."""
    frame = PatchFrame(sampling.shape)
    events, largest = np.zeros(sampling.shape, np.float32), 0.0
    for share in _THRESHOLDS:
        spectra = frame.forward(events + sampling.lift(record - sampling.forward(events)))
        sizes = np.abs(spectra)
        largest = largest or float(sizes.max())
        events = frame.adjoint(spectra * (sizes > share * largest))
    return events


def slopes_and_band(samplings: Sequence[Sampling], records: Sequence[Floats]) -> tuple[float, float]:
    """The steepest slope in samples per trace, and the highest frequency in cycles per sample, that hold energy."""
    shape = samplings[0].shape
    power = np.zeros((*shape[:-1], shape[-1] // 2 + 1))
    for sampling, record in zip(samplings, records, strict=True):
        events = strong_events(sampling, record)
        for axis, length in enumerate(shape[:-1]):  # a cut edge would spread energy over all wavenumbers
            inward = np.minimum(np.arange(length) + 0.5, length - 0.5 - np.arange(length))
            np.moveaxis(events, axis, -1)[...] *= np.sin(np.pi / 2 * np.minimum(inward / (0.15 * length), 1)) ** 2
        power += np.abs(fft.rfftn(events)) ** 2
    *wavenumbers, frequency = np.meshgrid(*map(fft.fftfreq, shape[:-1]), fft.rfftfreq(shape[-1]), indexing="ij")
    slope = np.abs(wavenumbers).max(axis=0) / np.maximum(frequency, 1 / shape[-1])
    power[..., 0] = 0
    return max(_quantile(slope, power, _SLOPE_SHARE), _GENTLEST), _quantile(frequency, power, _BAND_SHARE)


def _quantile(values: Array, weights: Array, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf")) if weights.any() else 0.0
