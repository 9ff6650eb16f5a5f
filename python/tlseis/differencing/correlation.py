"""The monitor without what it shares with the baseline: the trace r of Vracar and Ferguson's CCD and PCCD.

Both correlate the two surveys, remove the lags near zero, where all that repeats has gathered, and undo
the correlation. Widths here are in samples.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats

_WATER_LEVEL = 1e-5  # of a trace's strongest frequency: below it, phase is rounding error


def notch(length: int, width: float) -> Floats:
    """One minus a Gaussian, at the lags of a periodic correlation."""
    lags = np.minimum(np.arange(length), length - np.arange(length))
    return (-np.expm1(-np.square(np.minimum(lags / width, 30)))).astype(np.float32)


def padded_length(samples: int) -> int:
    """A fast FFT length that holds every lag of a correlation."""
    return int(fft.next_fast_len(2 * samples - 1, real=True))


def ccd_filter(baseline: Floats, monitor: Floats, width: float, damping: float) -> Floats:
    """`(A'A + e I)^-1 A' ((1 - g) A m)` for each of (traces, samples), where A correlates with the baseline.

    A'A is the Toeplitz matrix of the baseline's autocorrelation, and e is `damping` times its diagonal.
    """
    from scipy.linalg import solve_toeplitz

    samples, length = baseline.shape[-1], padded_length(baseline.shape[-1])
    base, later = (fft.rfft(traces.astype(np.float64), length) for traces in (baseline, monitor))
    notched = fft.irfft(later * base.conj(), length) * notch(length, width)
    sides = fft.irfft(fft.rfft(notched) * base, length)[:, :samples]
    columns = fft.irfft(base * base.conj(), length)[:, :samples]
    columns[:, 0] *= 1 + damping
    filtered = np.zeros(baseline.shape, np.float32)
    for trace in np.flatnonzero(baseline.any(axis=-1)):
        filtered[trace] = solve_toeplitz(columns[trace], sides[trace], check_finite=False)
    return filtered


def pccd_filter(baseline: Floats, monitor: Floats, width: float, length: int, phase: str = "base") -> Floats:
    """As `ccd_filter`, but correlating with the baseline's phase alone, which needs no solve to undo.

    Traces are padded to `length`. The paper restores the monitor's phase (`phase="monitor"`); the
    baseline's is the one that was removed.
    """
    base, later = fft.rfft(baseline, length), fft.rfft(monitor, length)
    removed = _phase(base)
    correlation = fft.irfft(later * removed.conj(), length, overwrite_x=True)
    correlation *= notch(length, width)
    notched = fft.rfft(correlation)
    notched *= removed if phase == "base" else _phase(later)
    return np.asarray(fft.irfft(notched, length, overwrite_x=True)[..., : baseline.shape[-1]])


def _phase(spectra: Array) -> Array:
    size = np.abs(spectra)
    floor = np.maximum(_WATER_LEVEL * size.max(axis=-1, keepdims=True), np.float32(1e-30))
    return np.asarray(spectra * (1 / np.maximum(size, floor)))
