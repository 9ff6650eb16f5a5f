"""The relative change of impedance between two stacks, ln(Z_monitor / Z_baseline).

The difference is whitened by its own noise. Matched filters then find where it holds a change, and total
variation, with weights in units of that noise, gives the change its shape and its low frequencies.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from tlseis.core.arrays import Array, Bools, Floats, peak, ratio
from tlseis.core.checks import positive, survey_pair, within
from tlseis.core.errors import InputError
from tlseis.core.traces import taper
from tlseis.modelling.convolution import impedance_response, stack
from tlseis.modelling.wavelet import Wavelet, as_wavelet
from tlseis.reservoir.bodies import FAINTEST, mark_bodies
from tlseis.reservoir.detection import Detection, detect
from tlseis.reservoir.difference import ease, recorded
from tlseis.reservoir.noise import Noise, measure_noise
from tlseis.reservoir.spectral import Spectral
from tlseis.reservoir.total_variation import Penalty, Solver

NITER = 100

# Weights are in units of the error of one trace's estimate of a bed half a period thick. They were set on
# `hess`, on the modelled flood, and on layered models with sharp, thin and gradual bodies, at NRMS 5% to 50%.
_SPARSITY = 0.1
"""More removes tails above and below a body, and thins a thick one."""
_VERTICAL = 0.25
"""More makes tops sharper, and loses weak bodies."""
_LATERAL = 3.0
"""More favours thin, even bodies over gradual and thick ones."""
_LATERAL_IN_VOLUME = 0.7
"""Less is needed where a body has sides in two directions."""
_LIGHT, _SHRUNK = 0.4, (1.05, 1.35)
"""A second run has this share of the weights. It leaves a sharp body as strong as it was, but noisier, and makes a
gradual one stronger: between these two factors, it takes the first run's place."""
_OUTSIDE = 10.0
"""How much dearer a top or a base is where no change was detected."""
_LEAST_OF_CHANGE, _LEAST_OF_SURVEY = 0.025, 0.003
"""The least noise assumed, as a share of the difference's peak and of the baseline's rms: no model fits better."""
_MARGIN_TRACES, _MARGIN_PERIODS = 8, 2


class Inversion(NamedTuple):
    """`change` is ln(Z_monitor / Z_baseline). `bodies` is -1 in soft bodies, 1 in hard ones and 0 elsewhere.

    `residual` is the part of the difference that the change does not explain, and `noise` the rms measured in
    the difference. Where a survey has a dead trace or a mute all are zero, but a body bridges a few dead traces.
    """

    change: Floats
    bodies: Floats
    residual: Floats
    noise: Floats


def invert_change(
    baseline: ArrayLike,
    monitor: ArrayLike,
    dt: float,
    wavelet: Wavelet | float,
    *,
    weight: float = 1.0,
    niter: int = NITER,
) -> Inversion:
    """The change of impedance between two matched and aligned sections or volumes.

    The data are taken to be `wavelet` convolved with half the centred difference of ln Z. A number stands
    for a Ricker wavelet of that frequency. `weight` scales the penalties that the noise has set.
    """
    first, second = survey_pair(baseline, monitor)
    if not 1 <= first.ndim <= 3:
        raise InputError(f"the surveys have {first.ndim} axes; give one section or one volume at a time")
    wavelet = as_wavelet(wavelet)
    period = check_inversion(first.shape[-1], dt, wavelet, weight, niter)
    shape, scale = first.shape, np.float32(peak(first, second))
    first, second = (survey.reshape((1, 1, *shape)[-3:]) / scale for survey in (first, second))
    live = recorded(first) & recorded(second)
    difference = (second - first) * live
    if not difference.any():
        return Inversion(*np.zeros((4, *shape), np.float32))

    height = peak(wavelet.samples)
    unit_wavelet = Wavelet(wavelet.samples / height, wavelet.dt, wavelet.start)
    problem = _Problem(ease(difference, live, period), live, unit_wavelet, dt, period)
    least = max(_LEAST_OF_CHANGE * peak(difference), _LEAST_OF_SURVEY * float(first[live].std()))
    noise = measure_noise(problem.data, live, unit_wavelet, dt, least)
    fit = problem.fit(noise, weight, niter)
    residual = (difference - stack(fit.change, unit_wavelet, dt)) * live
    if fit.change.any():
        # In a short record the change is in most windows, and was counted as noise.
        quieter = measure_noise(ease(residual, live, period), live, unit_wavelet, dt, least)
        if quieter.variance < noise.variance / 2:
            noise = replace(quieter, unexplained=noise.unexplained)
            fit = problem.fit(noise, weight, niter)
            residual = (difference - stack(fit.change, unit_wavelet, dt)) * live
    return Inversion(
        change=(fit.change * live * np.float32(float(scale) / height)).reshape(shape),
        bodies=fit.bodies.reshape(shape),
        residual=(residual * scale).reshape(shape),
        noise=(live * fit.level * np.float32(noise.variance**0.5 * scale)).reshape(shape),
    )


def check_inversion(samples: int, dt: float, wavelet: Wavelet, weight: float, niter: int) -> float:
    """Refuse what cannot be inverted, and return the wavelet's dominant period in samples."""
    positive(dt=dt, weight=weight)
    within("niter", niter, 1)
    period = 1 / (wavelet.mean_frequency * dt)
    if period < 2.2 or 2 * period > samples:
        raise InputError(
            f"a wavelet of {wavelet.mean_frequency:.3g} Hz does not suit {samples} samples {dt:g} s apart; "
            "check d1= and unit1= of both, or give a longer record"
        )
    return period


class _Fit(NamedTuple):
    change: Floats
    bodies: Floats
    level: Floats


class _Whitened(NamedTuple):
    """G' N^-1 d and G' N^-1 G in `frame`, for the modelling G, the noise's covariance N and the data d."""

    frame: Spectral
    matched: Array
    precision: Array


class _Problem(NamedTuple):
    """An eased difference of shape (lines, traces, samples), and what made it."""

    data: Floats
    live: Bools
    wavelet: Wavelet
    dt: float
    period: float

    def _whiten(self, data: Floats, noise: Noise) -> _Whitened:
        frame = Spectral((*data.shape[:2], fft.next_fast_len(data.shape[2] + round(self.period), real=True)))
        response = impedance_response(self.wavelet, self.dt, frame.shape[2]).astype(np.complex64)
        power = noise.spectrum(frame.shape)
        return _Whitened(frame, frame.forward(data) * (response.conj() / power), np.abs(response) ** 2 / power)

    def fit(self, noise: Noise, weight: float, niter: int) -> _Fit:
        found = detect(*self._whiten(self.data, noise), self.live, self.period)
        change, bodies = np.zeros((2, *self.data.shape), np.float32)
        if not found.region.any():
            return _Fit(change, bodies, found.level)
        box = self._box(found.region)
        count = box[2].stop - box[2].start
        ramps = taper(count, self.period)
        if box[2].start == 0:
            ramps[: count // 2] = 1  # the record's own ends are eased already
        if box[2].stop == self.data.shape[2]:
            ramps[count // 2 :] = 1
        frame, matched, precision = self._whiten(self.data[box] * ramps, noise)
        bed = (self.period / 2 * np.sinc(frame.cycles[2] * self.period / 2)) ** 2
        error = np.float32(np.mean(precision[0, 0] * bed) ** -0.5)
        precision *= error**2
        padding = [(0, 0), (0, 0), (0, frame.shape[2] - count)]
        local = Detection(np.pad(found.region[box], padding), np.pad(found.level[box[2]], padding[2], "edge"))
        solver = Solver(frame.inverse(matched) * error, precision, self._penalties(local, frame, weight))
        model = _blend(solver.run(niter), solver.run(-(-niter // 2), _LIGHT), local)
        del solver
        explained = model * frame.inverse(frame.forward(model) * precision)
        bodies[box] = mark_bodies(model / local.level, explained / local.level**2)[..., :count]
        if bodies.any():  # else what was detected is a chance peak, as shrinkage leaves them
            change[box] = model[..., :count] * error
        return _Fit(change, bodies, found.level)

    def _box(self, region: Bools) -> tuple[slice, ...]:
        """All that was detected, with a margin. The rest has no change, and costs no time."""
        margins = _MARGIN_TRACES, _MARGIN_TRACES, round(_MARGIN_PERIODS * self.period)
        spans = ndimage.find_objects(region.view(np.uint8))[0]
        return tuple(
            slice(max(span.start - margin, 0), min(span.stop + margin, length))
            for span, margin, length in zip(spans, margins, region.shape, strict=True)
        )

    def _penalties(self, found: Detection, frame: Spectral, weight: float) -> list[Penalty]:
        period, level = self.period, found.level
        strength = np.float32(weight) * level
        edges = np.where(found.region, np.float32(_VERTICAL), np.float32(_VERTICAL * _OUTSIDE))
        sides = (_LATERAL_IN_VOLUME if len(frame.lateral) == 2 else _LATERAL) / period
        side = 1, 1, int(period) | 1  # a side is believed where it goes on for a period
        return [
            Penalty(None, _SPARSITY / period * strength, level / 2, (9, 9, int(period / 4) | 1), 0.07 / period, 5),
            Penalty(2, edges * strength, 0.3 * level, (3, 3, 1), 0.1),
            *(Penalty(axis, sides * strength, 0.6 * level, side, 1 / period, 6) for axis in frame.lateral),
        ]


def _blend(firm: Floats, light: Floats, found: Detection) -> Floats:
    """For each detected place, the result of the firm weights, or as far as they shrank it that of the light ones."""
    places, count = ndimage.label(found.region | (np.abs(firm) > FAINTEST * found.level))

    def totals(values: Array) -> Array:
        return np.bincount(places.ravel(), values.ravel(), count + 1)

    growth = ratio(totals(firm * light), totals(firm * firm))
    share = np.interp(growth, _SHRUNK, (0, 1)).astype(np.float32)
    detected = totals(found.region) > 0
    return np.asarray((firm + share[places] * (light - firm)) * detected[places], np.float32)
