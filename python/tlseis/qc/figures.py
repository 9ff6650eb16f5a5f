"""Figures of sections, maps and spectra, drawn without pyplot so that they need no screen and keep no state."""

from __future__ import annotations

import io
import itertools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from tlseis.qc.plans import has_true_aspect, plan_corners

FORMATS = ("png", "pdf", "svg")
_COLORS = {
    "grey": "gray", "diverging": "RdBu_r", "sequential": "viridis",
    "i": "gray", "I": "gray_r", "e": "bwr", "g": "RdGy_r", "j": "jet", "h": "hot",  # sfgrey's letters
}  # fmt: skip
_SPECTRUM_RANGE = 60  # dB
_MOST_PIXELS = 4000
_MOST_CELLS = 1000  # along each side of a map
_HOLE = "0.72"  # a grey that neither the diverging nor the sequential colours hold
_HORIZON_COLORS = ("#ffb000", "#00b050", "#d020d0", "#00b8e0")


@dataclass(frozen=True)
class Panel:
    """A section (traces, samples) or a curve, with its axes, axis 1 first.

    Panels with the same `scale` share their colours. The scale "signed" is symmetric about zero, and
    its samples are drawn `gain` times larger; any other is named for what its colour bar shows.

    A `plan` is a map (rows, columns) with NaN in its holes, drawn at true aspect, and by its `coordinates`
    (rows, columns, 2) if it has them. With `curves`, each row is a curve of that name along axis 1.
    `horizons` are drawn over a section, each with a time for each trace.
    """

    samples: Array
    axes: Sequence[Axis]
    title: str = ""
    color: str = "gray"
    gain: float = 1.0
    scale: str = "signed"
    limits: tuple[float, float] | None = None
    plan: bool = False
    coordinates: Array | None = None
    curves: Sequence[str] = ()
    horizons: Mapping[str, Array] = field(default_factory=dict)

    @property
    def is_section(self) -> bool:
        return self.samples.ndim > 1 and not self.plan and not self.curves


def map_panels(
    maps: Array,
    axes: Sequence[Axis],
    label: str,
    *,
    coordinates: Array | None = None,
    names: Sequence[str] = ("",),
    color: str = "auto",
    pclip: float = 99.0,
) -> list[Panel]:
    """The `maps` of dates with these `names`, on one scale: a plan for each, or for a 2-D line, one panel of curves.

    `axes` are the survey's one or two trace axes, axis 2 first, and `label` says what the values are.
    """
    maps = np.reshape(maps, (len(names), *(axis.n for axis in reversed(axes))))
    if len(axes) == 1:
        return [Panel(maps, axes, scale=label, curves=names)]
    signed = color == "diverging" or bool((maps < 0).any()) or not np.nan_to_num(maps).any()
    color = color if color != "auto" else "diverging" if signed else "sequential"
    clip = shared_clip(list(maps), pclip)
    limits = (-clip, clip) if signed else (min(float(np.nanmin(maps)), clip), clip)
    ground = None if coordinates is None else coordinates.reshape(*maps.shape[1:], 2)
    return [
        Panel(values, axes, name, color, scale=label, limits=limits, plan=True, coordinates=ground)
        for values, name in zip(maps, names, strict=True)
    ]


def draw_map(
    maps: Array, axes: Sequence[Axis], label: str, *, coordinates: Array | None = None, names: Sequence[str] = ("",)
) -> Figure:
    """The figure of `map_panels`."""
    return draw(map_panels(maps, axes, label, coordinates=coordinates, names=names))


def plain(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return printable(text).replace("$", r"\$")


def shared_clip(sections: Sequence[Array], pclip: float = 99.0) -> float:
    """The largest of the sections' `pclip` percentiles of absolute amplitude, dead samples and holes aside."""
    live = [np.abs(section[np.abs(section) > 0]) for section in sections]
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
    if plans := [panel.limits for panel in group if panel.plan and panel.limits]:
        low, high = min(low for low, _ in plans), clip or max(high for _, high in plans)
        return -high if low < 0 else low if low < high else 0, high
    if group[0].limits:
        return group[0].limits
    if group[0].scale == "signed":
        clip = clip or shared_clip([panel.samples * panel.gain for panel in group], pclip)
        return -clip, clip
    values = np.concatenate([panel.samples[~np.isnan(panel.samples)] for panel in group])
    return (float(values.min()), clip or float(values.max())) if values.size else (0, 1)


def _draw_curves(axes: Axes, panel: Panel) -> None:
    along, rows = panel.axes[0], np.atleast_2d(panel.samples) * panel.gain
    colors = colormaps["viridis"](np.linspace(0, 0.85, len(rows))) if len(rows) > 1 else ["C0"]
    for values, name, color in zip(rows, panel.curves or [""], colors, strict=True):
        gaps = np.pad(np.isnan(values), 1, constant_values=True)
        marked = (gaps[:-2] & gaps[2:]) | (along.n < 50)  # a value between two holes would draw no line
        axes.plot(along.values, values, linewidth=1, marker=".", markevery=list(marked), color=color, label=plain(name))
    axes.set(xlabel=plain(along.title or "Axis 1"), ylabel=plain(panel.scale.replace("signed", "Amplitude")))
    if panel.curves:
        axes.set_xlim(along.limits[0] - abs(along.d) / 2, along.limits[1] + abs(along.d) / 2)
        axes.grid(color="0.9")
        axes.axhline(0, color="0.5", linewidth=0.6)
        for at in np.flatnonzero(np.diff(np.pad(np.isnan(rows).all(axis=0), 1))).reshape(-1, 2):
            axes.axvspan(*(along.o + along.d * (at - 0.5)), color=_HOLE, alpha=0.5, linewidth=0)
    if len(rows) > 1:
        axes.legend(fontsize=8)


def _draw_plan(axes: Axes, panel: Panel, color: str, limits: tuple[float, float]) -> Any:
    corners, titles = plan_corners(panel.axes, panel.coordinates)
    rows, columns = (np.append(np.arange(0, n, n // _MOST_CELLS + 1), n) for n in panel.samples.shape)
    x, y = np.moveaxis(corners[np.ix_(rows, columns)], -1, 0)
    shown = panel.samples[np.ix_(rows[:-1], columns[:-1])] * panel.gain
    colors = colormaps[color].with_extremes(bad=_HOLE)
    mesh = axes.pcolormesh(x, y, shown, cmap=colors, vmin=limits[0], vmax=limits[1], rasterized=True)
    axes.set(xlabel=plain(titles[0]), ylabel=plain(titles[1]))
    axes.set_aspect("equal" if has_true_aspect(panel.axes, titles) else "auto")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    outline = np.concatenate([corners[0], corners[:, -1], corners[-1, ::-1], corners[::-1, 0]])
    axes.plot(*outline.T, color="0.3", linewidth=0.6)
    return mesh


def _draw_horizons(axes: Axes, panel: Panel) -> None:
    """The section keeps its limits, wherever the horizons go."""
    axes.autoscale(False)
    for (name, times), color in zip(panel.horizons.items(), itertools.cycle(_HORIZON_COLORS)):
        axes.plot(panel.axes[1].values, times, color=color, linewidth=1.2, label=plain(name).lstrip("_"))
    axes.legend(fontsize=8, loc="lower right")


def draw_panel(axes: Axes, panel: Panel, limits: tuple[float, float]) -> Any:
    """Draw a section with axis 1 downward, or a map, and return its image; or draw curves and return None."""
    title = panel.title if panel.gain == 1 else f"{panel.title} (\u00d7{panel.gain:g})"
    axes.set_title(plain(title), fontsize=10)
    down = panel.axes[0]
    if panel.samples.ndim == 1 or panel.curves:
        _draw_curves(axes, panel)
        return None
    color = _COLORS.get(panel.color, panel.color)
    if color not in colormaps:
        raise InputError(f"color={panel.color} is unknown; use gray, diverging, sequential or a Matplotlib name")
    if panel.plan:
        return _draw_plan(axes, panel, color, limits)
    across = panel.axes[1]
    extent = (across.o - across.d / 2, across.last + across.d / 2, down.last + down.d / 2, down.o - down.d / 2)
    axes.set(xlabel=plain(across.title or "Axis 2"), ylabel=plain(down.title or "Axis 1"))
    axes.locator_params(axis="x", nbins=5)
    shown = panel.samples[tuple(slice(None, None, n // _MOST_PIXELS + 1) for n in panel.samples.shape)].T * panel.gain
    image = axes.imshow(shown, color, aspect="auto", extent=extent, vmin=limits[0], vmax=limits[1])
    if panel.horizons:
        _draw_horizons(axes, panel)
    return image


def _row_height(panels: Sequence[Panel], width: float, rows: int) -> float:
    """Inches for panels that are `width` wide: less than the usual where all are wide maps."""
    usual = 4.6 if rows == 1 else 3.5
    if not all(panel.plan for panel in panels):
        return usual
    corners, titles = plan_corners(panels[0].axes, panels[0].coordinates)
    wide, high = np.ptp(corners, axis=(0, 1))
    return float(np.clip(0.9 + width * high / wide, 2.2, usual)) if has_true_aspect(panels[0].axes, titles) else usual


def _share_vertical_axis(left: Panel, right: Panel) -> bool:
    if left.plan and right.plan:
        return list(left.axes) == list(right.axes) and left.coordinates is right.coordinates
    return left.is_section and right.is_section and left.axes[0] == right.axes[0]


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
    width = min(4.4 + 2.2 * columns, 12)
    size = (width, (height or _row_height(panels, (width - 2) / columns, rows)) * rows)
    figure = Figure(figsize=size, layout="compressed" if all(panel.plan for panel in panels) else "constrained")
    if title:
        figure.suptitle(plain(title))
    scales = {panel.scale: [other for other in panels if other.scale == panel.scale] for panel in panels}
    limits = {name: _limits(group, clip, pclip) for name, group in scales.items()}
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1)
        image = draw_panel(axes, panel, limits[panel.scale])
        if image is None:
            continue
        if index % columns and _share_vertical_axis(panels[index - 1], panel):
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
