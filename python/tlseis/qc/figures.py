"""Figures of sections and spectra, drawn without pyplot so that they need no screen and keep no state."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tlseis.core.arrays import Array, peak
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of, positive, within
from tlseis.core.errors import InputError
from tlseis.core.text import printable

FORMATS = ("png", "pdf", "svg")
_COLORS = {
    "grey": "gray", "diverging": "RdBu_r", "sequential": "viridis",
    "i": "gray", "I": "gray_r", "e": "bwr", "g": "RdGy_r", "j": "jet", "h": "hot",  # sfgrey's letters
}  # fmt: skip
_SPECTRUM_RANGE = 60  # dB
_MOST_PIXELS = 4000


@dataclass(frozen=True)
class Panel:
    """A section (traces, samples) or a curve, with its axes, axis 1 first.

    Panels with the same `scale` share their colours. The scale "signed" is symmetric about zero, and
    its samples are drawn `gain` times larger; any other is named for what its colour bar shows.
    """

    samples: Array
    axes: Sequence[Axis]
    title: str = ""
    color: str = "gray"
    gain: float = 1.0
    scale: str = "signed"
    limits: tuple[float, float] | None = None


def plain(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return printable(text).replace("$", r"\$")


def shared_clip(sections: Sequence[Array], pclip: float = 99.0) -> float:
    """The largest of the sections' `pclip` percentiles of absolute amplitude, dead samples aside."""
    live = [np.abs(section[section != 0]) for section in sections]
    return max((float(np.percentile(values, pclip)) for values in live if values.size), default=1.0)


def fk_panels(panels: Sequence[Panel]) -> list[Panel]:
    """The amplitude spectra of sections, in dB below the strongest of them all."""
    top = peak(*(panel.samples for panel in panels))
    spectra = [np.abs(np.fft.fftshift(np.fft.rfft2(np.atleast_2d(p.samples) / top * p.gain), 0)) for p in panels]
    strongest = peak(*spectra)
    results = []
    for panel, spectrum in zip(panels, spectra, strict=True):
        time, space = (axis.si() for axis in [*panel.axes, Axis(1)][:2])
        depth = time.unit == "m"
        down = Axis(spectrum.shape[1], 1 / (time.n * time.d), 0, "Vertical wavenumber" if depth else "Frequency")
        down = replace(down, unit="Hz" if time.unit == "s" else f"1/{time.unit}" if time.unit else "")
        step = 1 / (space.n * space.d)
        across = Axis(space.n, step, -(space.n // 2) * step, "Wavenumber", f"1/{space.unit}" if space.unit else "")
        level = 20 * np.log10(spectrum / strongest + 1e-9)
        results.append(Panel(level, [down, across], panel.title, "magma", 1, "Amplitude (dB)", (-_SPECTRUM_RANGE, 0)))
    return results


def _limits(group: Sequence[Panel], clip: float | None, pclip: float) -> tuple[float, float]:
    if group[0].limits:
        return group[0].limits
    if group[0].scale == "signed":
        clip = clip or shared_clip([panel.samples * panel.gain for panel in group], pclip)
        return -clip, clip
    return min(float(p.samples.min()) for p in group), clip or max(float(p.samples.max()) for p in group)


def draw_panel(axes: Axes, panel: Panel, limits: tuple[float, float]) -> Any:
    """Draw a section with axis 1 downward and return its image, or draw a curve and return None."""
    title = panel.title if panel.gain == 1 else f"{panel.title} (\u00d7{panel.gain:g})"
    axes.set_title(plain(title), fontsize=10)
    down = panel.axes[0]
    if panel.samples.ndim == 1:
        axes.plot(down.values, panel.samples * panel.gain, linewidth=1, marker="." if down.n < 50 else "")
        axes.set(xlabel=plain(down.title or "Axis 1"), ylabel=plain(panel.scale.replace("signed", "Amplitude")))
        return None
    color = _COLORS.get(panel.color, panel.color)
    if color not in colormaps:
        raise InputError(f"color={panel.color} is unknown; use gray, diverging, sequential or a Matplotlib name")
    across = panel.axes[1]
    extent = (across.o - across.d / 2, across.last + across.d / 2, down.last + down.d / 2, down.o - down.d / 2)
    axes.set(xlabel=plain(across.title or "Axis 2"), ylabel=plain(down.title or "Axis 1"))
    axes.locator_params(axis="x", nbins=5)
    shown = panel.samples[tuple(slice(None, None, n // _MOST_PIXELS + 1) for n in panel.samples.shape)].T * panel.gain
    return axes.imshow(shown, color, aspect="auto", extent=extent, vmin=limits[0], vmax=limits[1])


def draw(
    panels: Sequence[Panel],
    *,
    title: str = "",
    columns: int | None = None,
    clip: float | None = None,
    pclip: float = 99.0,
    height: float | None = None,
) -> Figure:
    """Panels in rows of `columns`, each `height` inches high, with a colour bar wherever the colours change."""
    positive(clip=clip, pclip=pclip, columns=columns, height=height)
    within("pclip", pclip, 0, 100)
    within("height", height, 1, 40)
    columns = min(columns or (len(panels) if len(panels) <= 4 else 3), len(panels))
    rows = -(-len(panels) // columns)
    size = (min(4.4 + 2.2 * columns, 12), (height or (4.6 if rows == 1 else 3.5)) * rows)
    figure = Figure(figsize=size, layout="constrained")
    if title:
        figure.suptitle(plain(title))
    scales = {panel.scale: [other for other in panels if other.scale == panel.scale] for panel in panels}
    limits = {name: _limits(group, clip, pclip) for name, group in scales.items()}
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1)
        image = draw_panel(axes, panel, limits[panel.scale])
        if image is None:
            continue
        if index % columns and panels[index - 1].axes[0] == panel.axes[0] and panels[index - 1].samples.ndim > 1:
            axes.set_ylabel("")
            axes.tick_params(labelleft=False)
        after = panels[index + 1] if (index + 1) % columns and index + 1 < len(panels) else None
        if after is None or (after.scale, after.color) != (panel.scale, panel.color):
            label = "Amplitude" if panel.scale == "signed" else panel.scale
            bar = figure.colorbar(
                image, ax=axes, label="" if after and after.scale == panel.scale else plain(label), aspect=30
            )
            bar.ax.tick_params(labelsize=8)
    return figure


def render(figure: Figure, form: str = "png", dpi: int = 110) -> bytes:
    """The figure as a file's bytes, with no date in them."""
    one_of("format", form, FORMATS)
    undated: dict[str, dict[str, Any]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=form, dpi=dpi, metadata=undated[form])
    return buffer.getvalue()
