"""Removing noise from the difference in windowed f-k, with a spectrum learned in the design window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.traces import bridge, live_samples
from tlseis.matching.dips import fan
from tlseis.qc.measures import live_traces
from tlseis.transforms.patches import PatchFrame, sine_taper, split

FEWEST_TRACES = 8
_MEDIAN = np.log(2)
"""The median of a noise coefficient's power, over its mean."""
_STEEP_THRESHOLD = 32.0
"""A steep event with this many times the noise's power is a change, and stays."""
_HEADROOM, _STEEP_HEADROOM = 16.0, 2.0
"""How far a patch's noise power may exceed the design window's. What is stronger is a change."""


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise in a difference, and what is done about it.

    `spectrum` is its power in a patch, (frequencies, wavenumbers), with a mean of 1. A patch's own level is
    measured when it is cleaned, but is held to `rms`, or to `relative` times the baseline's rms there.
    Shrinkage halves a coefficient whose power is `strength` times the noise's.
    """

    spectrum: Array
    rms: float
    relative: float
    dip: float | None = None
    shrink: bool = False
    strength: float = 1.0

    def clean(self, baseline: Floats, monitor: Floats) -> Floats:
        """The monitor gather, less the noise in its difference. Where it is muted it is unchanged."""
        both = live_traces(baseline, monitor)
        if (self.dip is None and not self.shrink) or not both.any():
            return monitor
        scale = np.float32(peak(baseline, monitor))
        frequencies, width = self.spectrum.shape
        frame = PatchFrame(baseline.shape, 2 * frequencies, width)
        live = _comparable(baseline, monitor)
        coefficients = frame.forward(bridge((monitor / scale - baseline / scale) * live, both))
        power = _power(coefficients)
        spectrum = self.spectrum.astype(np.float32)
        # A peak at one dip is a misfit of the reflections, and a change would have the same dip.
        broad = np.minimum(spectrum, ndimage.median_filter(spectrum, (1, width // 2 - 1), mode="wrap"))
        spectrum = broad if self.dip is None else spectrum
        band = spectrum > 0.05 * spectrum.max()
        ordered = np.sort(power[..., band] / spectrum[band])
        level = ordered[..., [(band.sum() - 1) // 2, band.sum() // 2]].mean(axis=-1) / _MEDIAN
        ceiling = np.maximum((self.rms / float(scale)) ** 2, self.relative**2 * _patch_power(frame, baseline / scale))

        def above(noise: Array, headroom: float) -> Array:
            held = np.maximum(np.minimum(level, headroom * ceiling), 1e-24).astype(np.float32)
            excess = np.minimum(power / held[..., None, None] / noise, 1e3)
            # An event lasts over neighbouring traces and frequencies, which noise does only by chance.
            excess = _blur(excess)
            return np.asarray(1 - 1 / (1 + np.square(np.square(excess))))

        kept = np.ones((), np.float32)
        if self.dip is not None:
            gentle = fan(fft.fftfreq(width), (np.arange(frequencies)[:, None] + 0.5) / (2 * frequencies), self.dip)
            kept = gentle + (1 - gentle) * above(_STEEP_THRESHOLD * spectrum, _STEEP_HEADROOM)
        if self.shrink:
            kept = kept * above(np.float32(self.strength) * broad, _HEADROOM)
        coefficients[0, ..., 0, :] *= 1 - kept
        return np.asarray(monitor - frame.adjoint(coefficients) * live * scale)


def clean_known(noise: Noise, baseline: Floats, monitor: Floats, known: Bools) -> Floats:
    """`noise.clean` of the samples that are `known`. The others count for nothing, and stay as they are."""
    if known.all():
        return noise.clean(baseline, monitor)
    return np.where(known, noise.clean(baseline, monitor * known), monitor)


def learn_noise(baseline: Array, monitor: Array, part: Array, period: float) -> Noise:
    """The noise in the times where `part` is 1, of gathers whose peak is near 1."""
    length = 2 * max(round(min(2 * period, np.sum(part, axis=-1).max())), 4)
    frame = PatchFrame(baseline.shape[1:], length, 32 if baseline.shape[1] >= 32 else 16)
    shapes, levels, signals = [], [], []
    for ours, theirs, times in zip(baseline, monitor, np.broadcast_to(part, baseline.shape), strict=True):
        live = _comparable(ours, theirs) * times
        cover = _patch_power(frame, live)
        power = _power(frame.forward(bridge((theirs - ours) * live, live_traces(ours, theirs))))
        level = power.mean(axis=(-2, -1))
        full = (cover >= 0.7 * cover.max()) & (cover > 0) & (level > 1e-24)
        shapes.append(power[full] / level[full][:, None, None])
        levels.append(level[full] / cover[full])
        signals.append(_patch_power(frame, ours * live)[full] / cover[full])
    shape, level, signal = map(np.concatenate, (shapes, levels, signals))
    if not len(level):
        return Noise(np.ones(shape.shape[1:]), 0.0, 0.0)
    spectrum = np.median(shape, axis=0)
    spectrum = (spectrum + np.roll(spectrum[:, ::-1], 1, axis=1)) / 2
    spectrum = ndimage.gaussian_filter(spectrum, 0.6, mode=("nearest", "wrap")) + 1e-6 * spectrum.max() + 1e-12
    typical = float(np.median(level))
    relative = float(np.sqrt(ratio(np.asarray(typical), signal.mean())))
    return Noise(spectrum / spectrum.mean(), typical**0.5, relative)


def _blur(values: Array) -> Array:
    """A Gaussian across neighbouring patches of traces, and across frequencies. It is thrice as fast as SciPy's."""

    def matrix(size: int, sigma: float) -> Array:
        return np.asarray(
            ndimage.gaussian_filter1d(np.eye(size, dtype=np.float32), sigma, 0, mode="nearest", truncate=2.5)
        )

    blurred = matrix(values.shape[2], 1.3) @ values
    padded = np.concatenate([blurred[:1], blurred[:1], blurred, blurred[-1:], blurred[-1:]])
    far, near, middle, *_ = matrix(5, 0.7)[2]
    blurred *= middle
    blurred += near * (padded[1:-3] + padded[3:-1])
    blurred += far * (padded[:-4] + padded[4:])
    return np.asarray(blurred)


def _comparable(baseline: Array, monitor: Array) -> Array:
    """Where a difference means something. Zeros in the baseline alone do not rule it out: models are silent."""
    return np.asarray(live_samples(monitor) & live_traces(baseline, monitor)[:, None])


def _power(coefficients: Array) -> Array:
    """(trace patches, time patches, frequencies, wavenumbers), scaled to the power of the samples."""
    section = coefficients[0, ..., 0, :]
    return np.asarray(2 * (section.real**2 + section.imag**2))


def _patch_power(frame: PatchFrame, gather: Array) -> Array:
    """The mean square of each patch."""
    squares = frame.pad(np.square(gather, dtype=np.float32))[0]
    for axis, size in enumerate(frame.patch[1:]):
        squares = split(squares, size, axis) @ (sine_taper(size) ** 2 * np.float32(2 / size))
    return squares
