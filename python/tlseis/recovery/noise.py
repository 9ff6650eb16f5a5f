"""Whether data are clean enough that their sparsest reading can be trusted."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Bools, Floats
from tlseis.transforms.patches import PatchFrame, sine_taper, split

_SPAN = 32
_ROWS = 6
_CHANCE = 5  # dB: a margin over the 3 by which a field line's median window can lie below the whole line


def noise_floor(frame: PatchFrame, estimate: Floats, live: Bools) -> float:
    """The median power of local wavenumber spectra along the longer axis, over their mean, in dB.

    It is read from the best recorded few lines of `estimate`, (surveys, lines, traces, samples). A fault or a kink
    broadens the spectra around it as noise does, so the better half of the windows can speak for all.
    """
    if live.shape[1] > live.shape[2]:
        estimate, live = estimate.swapaxes(1, 2), live.swapaxes(1, 2)
    counts = live.sum(axis=2).ravel() + np.sin(np.arange(live[..., 0].size)) / 4  # ties go to lines far apart
    survey, line = np.unravel_index(np.argsort(-counts)[:_ROWS], live.shape[:2])
    span = min(_SPAN, live.shape[2])
    windows = split(frame.trace_spectra(estimate[survey, line]), span, 1)[:, :: 1 + live.shape[2] // (8 * span)]
    fourier = np.exp(-2j * np.pi * np.outer(np.arange(span), np.fft.fftfreq(span))) * sine_taper(span)[:, None] ** 2
    spectra = np.ascontiguousarray(windows).reshape(-1, span) @ fourier.astype(np.complex64)
    power = np.sort(np.square(np.abs(spectra)), axis=-1).reshape(*windows.shape[:2], -1, span)
    floor, mean = (part.sum(axis=(0, 2)) + 1e-30 for part in (power[..., span // 2], power.mean(axis=-1)))
    typical = np.quantile(floor / mean, 0.5, method="lower")
    return float(min(10 * np.log10(floor.sum() / mean.sum()), 10 * np.log10(typical) + _CHANCE))
