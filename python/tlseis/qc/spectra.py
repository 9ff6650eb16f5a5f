"""Mean amplitude spectra of sections, and their figure."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from tlseis.core.arrays import Array, peak
from tlseis.core.axis import Axis
from tlseis.core.traces import mean_power, smooth, taper
from tlseis.qc.figures import plain

_RANGE = 60  # dB


def draw_spectra(groups: Mapping[str, Mapping[str, Array]], time: Axis) -> Figure:
    """A plot for each group of named sections, in dB below the first section's peak."""
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    top = np.float32(peak(*(section for group in groups.values() for section in group.values())))
    time, reference = time.si(), 0.0
    plots = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, (title, group) in zip(plots, groups.items(), strict=True):
        for name, section in group.items():
            length = section.shape[-1]
            power = smooth(mean_power(np.fft.rfft(section / top * taper(length, length / 10), 2 * length)), [3])
            reference = reference or float(power.max()) or 1.0
            level = 10 * np.log10(np.maximum(power / reference, 1e-12))
            axes.plot(np.fft.rfftfreq(2 * length, time.d), level, linewidth=1.2, label=plain(name))
        axes.set_title(plain(title), fontsize=10)
        axes.set(xlabel="Wavenumber (1/m)" if time.unit == "m" else "Frequency (Hz)", xlim=(0, 0.5 / time.d))
        axes.grid(alpha=0.3)
    plots[0].set(ylabel="Amplitude (dB)", ylim=(-_RANGE, None))
    figure.legend(*plots[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure
