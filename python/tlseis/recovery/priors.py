"""Wavenumber spectra learned from an estimate, as priors for kriging.

A spectrum has axes (..., component, ky, kx, time patch, frequency). Component 0 is the surveys' mean.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from tlseis.core.arrays import Array, Floats

_SHARP, _BROAD = 1.2, 0.7  # exponents: thresholding leaves leakage around peaks, and understates noise
_DIPS = 129
_FLOOR = 1e-10  # the least variance of a change, as a share of the mean's: keeps the systems definite


@lru_cache(maxsize=32)
def smoother(count: int, width: float) -> Floats:
    """The matrix of a Gaussian mean over `count` values."""
    weights = np.exp(-0.5 * ((np.arange(count)[:, None] - np.arange(count)) / width) ** 2)
    weights[weights < 1e-3] = 0
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def smooth(values: Array, patches: float, frequencies: float) -> Array:
    """A Gaussian mean over the last two axes, with these widths."""
    along = values.reshape(-1, values.shape[-1]) @ smoother(values.shape[-1], frequencies).T
    return smoother(values.shape[-2], patches) @ along.reshape(values.shape)


def shaped(power: Array, exponent: float) -> Array:
    """Raise to a power, in place, each problem scaled to a mean of one first so that none underflows."""
    power += 1e-30
    power *= 1 / power.mean(axis=(-5, -4, -3), keepdims=True)
    power += 1e-9
    return np.power(power, np.float32(exponent), out=power)


def sharp_prior(power: Array) -> Array:
    """Each patch's own spectrum: right where a few events stand well above the noise."""
    return shaped(smooth(power, 0.5, 0.7), _SHARP)


def broad_prior(power: Array) -> Array:
    """One spectrum for all the patches of `power`: right where a patch's own would be mostly noise."""
    return shaped(smooth(power.mean(axis=0), 1.0, 1.5), _BROAD)


@lru_cache(maxsize=4)
def _dip_lines(wavenumbers: int, frequencies: int) -> Floats:
    """(dips, wavenumber x frequency): where an event of each dip lies, wrapping as it aliases."""
    steepest = 3 / frequencies  # cycles per trace at the first frequency: six times aliased at the last
    along = np.outer(np.linspace(-steepest, steepest, _DIPS), np.arange(frequencies) + 0.5)
    distance = (along[:, None] - np.fft.fftfreq(wavenumbers)[:, None] + 0.5) % 1 - 0.5
    return np.maximum(1 - np.abs(distance) * wavenumbers, 0).reshape(_DIPS, -1).astype(np.float32)


def favour_true_dips(power: Array, axis: int) -> None:
    """Weaken aliases along `axis` (-4 or -3), in place.

    Under regular sampling an alias is as strong as its event, and fits the data as well. But only the
    event keeps to one dip through all frequencies, so weight each wavenumber by the sum along its best dip.
    """
    other = -7 - axis
    section = np.moveaxis(np.sqrt(power.sum(axis=other)), -2, -3)  # (..., component, time patch, k, frequency)
    lines = _dip_lines(*section.shape[-2:])
    strength = section.reshape(-1, lines.shape[1]) @ lines.T
    strength /= strength.max(axis=1, keepdims=True) + 1e-30
    weight = ((strength**8 @ lines) / (lines.sum(axis=0) + 1) + 1e-6).reshape(section.shape)
    power *= np.expand_dims(np.moveaxis(weight, -3, -2), other)


def covariance_table(prior: Array, to_lines: Array, to_traces: Array, nugget: float) -> Array:
    """(components, lags, problems), from one patch's spectrum. Each axis's lags must be symmetric about zero."""
    covariance = to_traces @ prior.reshape(*prior.shape[:3], -1).astype(np.complex64)
    problems = covariance.shape[-1]
    if to_lines.size > 1:
        covariance = to_lines @ covariance.reshape(*prior.shape[:2], -1)
    covariance = covariance.reshape(len(prior), -1, problems)
    # Opposite lags can round differently, by more than a weak change's variance, and then no system is definite.
    zero_lag = covariance.shape[1] // 2
    np.conjugate(covariance[:, :zero_lag:-1], out=covariance[:, :zero_lag])
    covariance[:, zero_lag].imag = 0
    variance = covariance[:, zero_lag]
    variance += nugget * variance + _FLOOR * variance.sum(axis=0)
    return np.asarray(covariance)
