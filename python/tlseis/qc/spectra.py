"""Mean amplitude spectra of sections, and their plots."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from tlseis.core.arrays import Array, peak
from tlseis.core.axis import Axis
from tlseis.core.traces import mean_power, smooth, taper
from tlseis.qc.plots import curves

_RANGE = 60  # dB
_MOST_TRACES = 128


def plot_spectra(title: str, sections: Mapping[str, Array], time: Axis) -> str:
    """The spectra of named sections of one length, in dB below the first one's peak."""
    top, time, powers = np.float32(peak(*sections.values())), time.si(), {}
    for name, section in sections.items():
        length, some = section.shape[-1], section[:: -(-len(section) // _MOST_TRACES)]
        powers[name] = smooth(mean_power(np.fft.rfft(some / top * taper(length, length / 10), 2 * length)), [3])
    reference = float(next(iter(powers.values())).max()) or 1.0
    levels = {name: 10 * np.log10(np.maximum(power / reference, 1e-12)) for name, power in powers.items()}
    words = ("Wavenumber", "1/m") if time.unit == "m" else ("Frequency", "Hz")
    highest = max(float(level.max()) for level in levels.values())
    across = Axis(length + 1, 1 / (2 * length * time.d), 0, *words)
    return curves(title, across, levels, -_RANGE, max(highest, 0) + 3, "Amplitude (dB)")
