"""The figure of a well tie."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tlseis.core.arrays import Array, Bools, peak
from tlseis.core.axis import Axis
from tlseis.qc.figures import FORMATS, plain, render, shared_clip

_SPLICE = 5  # copies of the synthetic in the section


class TieView(NamedTuple):
    """Curves on `time`, and the `section` whose trace number `at` the well was tied to, where `used`."""

    time: Axis
    impedance: Array
    synthetic: Array
    section: Array
    at: int
    used: Bools


def _draw_wavelet(shape: Axes, spectrum: Axes, times: Array, samples: Array) -> None:
    shape.plot(1e3 * times, samples, color="C3")
    shape.axvline(0, color="0.7", linewidth=0.6)
    shape.set(title="Wavelet", xlabel="Time (ms)")
    amplitude = np.abs(np.fft.rfft(samples, 2048))
    frequencies = np.fft.rfftfreq(2048, times[1] - times[0])
    spectrum.plot(frequencies, amplitude / amplitude.max(), color="C3")
    spectrum.set(title="Its spectrum", xlabel="Frequency (Hz)", ylim=(0, 1.05))
    spectrum.set_xlim(0, frequencies[amplitude > 0.03 * amplitude.max()][-1])


def render_tie(view: TieView, wavelet_times: Array, wavelet: Array, title: str, name: str) -> bytes:
    """The impedance, the synthetic over the trace and spliced into the section, and the wavelet.

    The ending of the file's `name` picks the format.
    """
    figure = Figure(figsize=(11, 7), layout="constrained")
    figure.suptitle(plain(title))
    axes = figure.subplot_mosaic("ztsw;ztsf", width_ratios=(1, 1.2, 2, 1.6))
    times, trace = view.time.values, view.section[view.at]
    first, last = times[view.used][[0, -1]]
    margin = 0.05 * (last - first)
    shown = (times >= first - margin) & (times <= last + margin)
    axes["z"].plot(view.impedance[shown] / 1e6, times[shown], color="k", linewidth=0.8)
    axes["z"].set(title="Impedance", xlabel="km/s \u00d7 g/cm\u00b3", ylabel="Time (s)")
    axes["t"].plot(trace, times, color="k", linewidth=0.8, label="Trace")
    axes["t"].plot(view.synthetic, times, color="C3", linewidth=0.8, label="Synthetic")
    height = 1.1 * peak(trace[view.used], view.synthetic[view.used])
    axes["t"].fill_betweenx(times, -height, height, where=~view.used, color="0.88", label="Not fitted")
    axes["t"].set(title="Tie", xlabel="Amplitude", xlim=(-height, height))
    axes["t"].legend(fontsize=8, loc="lower right")
    spliced = np.vstack([view.section[: view.at + 1], *[view.synthetic] * _SPLICE, view.section[view.at :]])
    clip, half = shared_clip([spliced[:, view.used]]), view.time.d / 2
    extent = (0, len(spliced), times[-1] + half, times[0] - half)
    axes["s"].imshow(spliced.T, "RdBu_r", aspect="auto", extent=extent, vmin=-clip, vmax=clip)
    for edge in view.at + 1, view.at + 1 + _SPLICE:
        axes["s"].axvline(edge, color="k", linewidth=0.6)
    axes["s"].set(title="The synthetic between the traces", xticks=[])
    for name in "zts":
        axes[name].set_ylim(times[shown][-1], times[shown][0])
        axes[name].tick_params(labelleft=name == "z")
    _draw_wavelet(axes["w"], axes["f"], wavelet_times, wavelet)
    ending = name.rpartition(".")[2].lower()
    return render(figure, ending if ending in FORMATS else "png")
