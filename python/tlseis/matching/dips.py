"""How energy is spread over dips, in samples per trace, and filters that pass the gentle ones."""

from __future__ import annotations

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import smooth, taper


def _power(gathers: Array, period: float) -> tuple[Array, Array]:
    """The f-k power of balanced gathers within an octave of the dominant frequency, and each cell's dip."""
    traces, length = gathers.shape[-2:]
    frequencies = fft.rfftfreq(length)
    band = (frequencies >= 0.5 / period) & (frequencies <= 2 / period)
    tapered = gathers * np.outer(taper(traces, traces / 8), taper(length, period))
    spectra = fft.fft(fft.rfft(tapered)[..., band], max(traces, 64), axis=-2)
    power = (np.abs(spectra) ** 2).mean(axis=0, dtype=float)
    return power, np.abs(fft.fftfreq(len(power)))[:, None] / frequencies[band]


def signal_dip(gathers: Array, period: float) -> float:
    """The dip below which 90% of the energy lies, not counting noise that has every dip."""
    power, dips = _power(gathers, period)
    order = np.argsort(dips, axis=None)
    total = np.cumsum(np.maximum(power - 4 * np.median(power, axis=0), 0).ravel()[order])
    return float(dips.ravel()[order][np.searchsorted(total, 0.9 * total[-1])]) if total.any() else period


def noise_dip(differences: Array, period: float) -> float | None:
    """The dip that parts gentle events from steep noise, or None if the noise does not favour steep dips."""
    power, dips = _power(differences, period)
    step = period / min(len(power), 96)
    bins = (dips / step).astype(int).ravel()
    white = np.bincount(bins, np.broadcast_to(power.mean(axis=0), power.shape).ravel())
    if len(white) < 4:
        return None
    density = ratio(smooth(np.bincount(bins, power.ravel()), [2]), smooth(white, [2]) + 0.02 * white.max())
    onset = int(np.argmax(density > density.max() / 2))
    return 0.6 * (onset + 0.5) * step if onset >= 3 and density[: onset // 2].mean() < density.max() / 4 else None


def fan(wavenumbers: Array, frequencies: Array, dip: float) -> Floats:
    """The response, 1 at gentle dips and 0 at steep ones, that is a half at `dip`."""
    steepness = np.minimum(np.abs(wavenumbers) / (dip * frequencies + 1e-9), 100)
    return np.asarray(1 / (1 + steepness**12), np.float32)


def gentle_share(gathers: Array, period: float, dip: float) -> Floats:
    """Around each sample, the share of the energy that dips less than `dip`."""
    traces, length = gathers.shape[-2:]
    shape = [fft.next_fast_len(count + count // 4, True) for count in (traces, length)]
    response = fan(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1]), dip)
    gentle = fft.irfft2(fft.rfft2(gathers, shape) * response, shape)[..., :traces, :length]
    ours, whole = (smooth(values**2, (8, period)) for values in (gentle, gathers))
    return np.asarray(np.clip((ours + 1e-3) / (np.abs(whole) + 1e-3), 0, 1), np.float32)
