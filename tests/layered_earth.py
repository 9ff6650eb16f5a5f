"""Stacked pairs over a layered earth, whose change in impedance is known."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage


class Pair(NamedTuple):
    baseline: np.ndarray
    monitor: np.ndarray
    change: np.ndarray
    wavelet: np.ndarray


def ricker(freq, dt):
    half = round(1.5 / (freq * dt))
    squared = (np.pi * freq * dt * np.arange(-half, half + 1)) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def stack(log_impedance, wavelet):
    return ndimage.convolve1d(np.gradient(log_impedance, axis=-1) / 2, wavelet, mode="constant")


def layered_pair(kind="sharp", nrms=20.0, *, traces=160, lines=1, dt=0.004, freq=25.0, noise="band", seed=0):
    """One second of folded beds, with a soft and a hard body and noise of `nrms` percent.

    The bodies are "sharp", "thin", "gradual" in all directions, "fading" below a sharp top, or "none". The noise
    is "white", in the wavelet's "band", or also "smeared" across traces.
    """
    random = np.random.default_rng(seed)
    x = np.linspace(0, 1, traces)[:, None]
    y = np.linspace(-0.25, 0.25, lines)[:, None, None] if lines > 1 else 0.0
    age = dt * np.arange(round(1 / dt)) + 0.025 * np.sin(5 * x + seed) + 0.02 * x + 0.03 * y

    def below(level):
        return np.clip((age - level) / dt + 0.5, 0, 1)

    def body(centre, top, thickness):
        away = np.hypot(x - centre, y) / 0.2
        if kind == "gradual":
            return np.exp(-2 * away**2 - 2 * ((age - top) / thickness) ** 2)
        if kind == "fading":
            return np.clip(1 - away**2, 0, 1) * below(top) * np.clip(1 - (age - top) / (1.5 * thickness), 0, 1)
        return (away < 1) * (below(top) - below(top + thickness / (4 if kind == "thin" else 1))) * (kind != "none")

    earth = sum(random.normal(0, 0.1) * below(level) for level in random.uniform(0.02, 0.98, 40))
    change = -0.1 * body(0.35, 0.4, 0.048) + 0.07 * body(0.65, 0.68, 0.032)
    wavelet = ricker(freq, dt)
    surveys = np.array([stack(earth, wavelet), stack(earth + change, wavelet)])
    hiss = random.standard_normal(surveys.shape)
    if noise != "white":
        hiss = ndimage.convolve1d(hiss, wavelet, mode="wrap")
    if noise == "smeared":
        hiss = ndimage.gaussian_filter1d(hiss, 2.0, axis=-2, mode="wrap")
    share = nrms / 100 / np.sqrt(2 - (nrms / 100) ** 2)
    baseline, monitor = (surveys + hiss * share * surveys[0].std() / hiss.std()).astype(np.float32)
    return Pair(baseline, monitor, change, wavelet)
