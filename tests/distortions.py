"""Synthetic surveys, and known ways in which a monitor differs from them. None uses the library's own filters."""

import numpy as np
from scipy import fft, ndimage

from support import ricker

DT = 0.004
WINDOW = slice(30, 180)
BELOW = np.s_[..., 190:280]


def reflections(gathers=1, traces=48, samples=300, seed=0):
    """Gently folded 25 Hz events at all times, with an rms of 1."""
    random, time = np.random.default_rng(seed), np.arange(samples) * DT
    place = np.arange(traces)[:, None] / 25 + np.arange(gathers)[:, None, None] / 3
    arrivals = random.uniform(0.06, 0.95, samples // 8) * time[-1]
    total = sum(random.normal() * ricker(time - at - 0.02 * np.sin(place + at), 25) for at in arrivals)
    return total / total.std()


def textured(lines, traces, seed=0):
    """Layers with a texture along both axes, which wraps round. The rms is 1."""
    random = np.random.default_rng(seed)
    texture = ndimage.gaussian_filter(random.standard_normal((lines, traces, 300)), (1.5, 1.5, 0), mode="wrap")
    earth = filtered(random.standard_normal(300) + 0.5 * texture / texture.std(), lambda f: f * np.exp(-60 * f**2))
    return earth / earth.std()


def moved(survey, lines, traces):
    turn = np.add.outer(fft.fftfreq(survey.shape[0]) * lines, fft.fftfreq(survey.shape[1]) * traces)[..., None]
    return fft.ifft2(fft.fft2(survey, axes=(0, 1)) * np.exp(-2j * np.pi * turn), axes=(0, 1)).real.astype(np.float32)


def event(like, dip=0.0, peak=1.0):
    """A change below `WINDOW`, in the middle traces. `dip` is in samples a trace."""
    traces, samples = like.shape[-2:]
    across = np.arange(traces)[:, None] - traces // 2
    wave = ricker((np.arange(samples) - 235 - dip * across) * DT, 25) * np.exp(-((across / (traces / 3)) ** 4))
    return np.broadcast_to(peak * wave, like.shape).astype(np.float32)


def filtered(survey, response):
    """`response` is a function of the frequency in cycles a sample."""
    size = 2 * survey.shape[-1]
    spectra = fft.rfft(survey, size) * response(fft.rfftfreq(size))
    return fft.irfft(spectra, size)[..., : size // 2].astype(np.float32)


def delayed(survey, samples):
    """Late by `samples`: a number, or one for each trace."""
    return filtered(survey, lambda f: np.exp(-2j * np.pi * f * np.asarray(samples)[..., None]))


def noise(like, rms, seed):
    """In the band of `reflections`, and independent from trace to trace."""
    white = np.random.default_rng(seed).standard_normal(like.shape)
    banded = filtered(white, lambda f: f**2 * np.exp(-((f / 0.1) ** 2)))
    return banded * np.float32(rms / banded.std())


def scattered(like, rms, seed):
    """Linear events that dip by 3 samples a trace, both ways."""
    random, (traces, samples) = np.random.default_rng(seed), like.shape[-2:]
    total = np.zeros(like.shape, np.float32)
    for gather in total:
        for dip in 3, -3:
            series = noise(np.empty(samples + 6 * traces), 1, random.integers(2**31))
            gather += series[3 * traces + np.arange(samples) + dip * np.arange(traces)[:, None]]
    return total * np.float32(rms / total.std())


def warped(survey, shifts):
    """The monitor for which `monitor(t + shifts(t))` is `survey(t)`. Shifts are in samples."""
    time, monitor = np.arange(survey.shape[-1]), np.empty(survey.shape, np.float32)
    shifts = np.broadcast_to(shifts, survey.shape)
    for trace in np.ndindex(survey.shape[:-1]):
        source = time - np.interp(time, time + shifts[trace], shifts[trace])
        monitor[trace] = ndimage.map_coordinates(survey[trace], [source], order=5)
    return monitor


def share(response, change):
    """How much of `change` is in `response`."""
    return float(np.sum(response * change, dtype=float) / np.sum(change * change, dtype=float))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))
