"""Sections, maps and curves for a page, as HTML.

A report has dozens of panels, and Matplotlib takes a fifth of a second over each. Here the samples become a bare
PNG, and the browser draws the axes, whose text thus stays text at any size.
"""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.qc.page import as_html, png_uri

_COLORS = {
    "gray": ("#000000", "#ffffff"),
    "diverging": ("#0b3a75", "#4a90c4", "#ffffff", "#d6604d", "#730a20"),
    "sequential": ("#ffffff", "#f6d77a", "#e8833a", "#a62a5b", "#26104a"),
}
_LINES = ("#1c2128", "#0072b2", "#009e73", "#e69f00", "#cc79a7")
_LEVELS, _BLANK, _HATCH = 253, "#c9ced4", "#6e7781"
_FEWEST_PIXELS, _MOST_PIXELS = 360, 1400


@dataclass(frozen=True)
class Scale:
    """The colours from `low` to `high`, and what they show."""

    low: float
    high: float
    colors: str = "diverging"
    label: str = "Amplitude"

    @classmethod
    def signed(cls, clip: float, colors: str = "diverging", label: str = "Amplitude") -> Scale:
        return cls(-clip, clip, colors, label)


def clip_of(samples: Array, percentile: float = 99.0) -> float:
    """A percentile of the absolute amplitude, dead samples aside."""
    live = np.abs(samples[np.nan_to_num(samples) != 0])
    return float(np.percentile(live, percentile)) if live.size else 1.0


def _rgb(color: str) -> list[int]:
    return list(bytes.fromhex(color[1:]))


def picture(samples: Array, scale: Scale, name: str, hatched: Bools | None = None, attributes: str = "") -> str:
    """An image of (across, down). NaN is grey."""
    shares = (samples.astype(np.float64) - scale.low) / (scale.high - scale.low)
    index = np.where(np.isnan(shares), _LEVELS, np.rint(np.clip(shares, 0, 1) * (_LEVELS - 1))).astype(np.uint8)
    picks = [np.arange(0, n, -(-n // _MOST_PIXELS)).repeat(-(-_FEWEST_PIXELS // n)) for n in index.shape]
    index = index[np.ix_(*picks)]
    if hatched is not None:
        across, down = (np.arange(n) * _FEWEST_PIXELS // n for n in index.shape)
        index[hatched[np.ix_(*picks)] & ((across[:, None] + down) % 8 == 0)] = _LEVELS + 1
    anchors = np.array([_rgb(color) for color in _COLORS[scale.colors]])
    at = np.linspace(0, len(anchors) - 1, _LEVELS)
    ramp = np.stack([np.interp(at, np.arange(len(anchors)), channel) for channel in anchors.T], axis=1)
    image, buffer = Image.fromarray(np.ascontiguousarray(index.T)), io.BytesIO()
    image.putpalette(np.rint([*ramp, _rgb(_BLANK), _rgb(_HATCH)]).astype(np.uint8).tobytes())
    image.save(buffer, "png", compress_level=3)
    return f'<img src="{png_uri(buffer.getvalue())}" alt="{as_html(name)}"{attributes}>'


def _percent(axis: Axis, index: float) -> float:
    """How far along its frame a sample number lies."""
    return 100 * (index + 0.5) / axis.n


def _ticks(axis: Axis, side: str, most: int) -> str:
    low, high = axis.limits
    values = [low]
    if high > low:
        decade = 10 ** math.floor(math.log10((high - low) / most))
        step = next(k * decade for k in (1, 2, 5, 10) if k * decade * most >= (high - low) * 0.999)
        step = max(step, 1) if axis.d == 1 and axis.o == round(axis.o) else step
        values = [step * k for k in range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)]
    spans = (
        f'<span style="{side}:{_percent(axis, float(axis.cells(np.array(x)))):.2f}%">{x:.8g}</span>' for x in values
    )
    return "".join(spans)


def frame(title: str, down: Axis, across: Axis, content: str, shape: float = 1.1) -> str:
    """Axes around `content`, which fills a box `shape` times as wide as it is high."""
    return (
        f'<div class="plot"><div class="title">{as_html(title)}</div>'
        f'<div class="down">{as_html(down.title)}</div><div class="ticks left">{_ticks(down, "top", 7)}</div>'
        f'<div class="box" style="aspect-ratio:{shape:.3g}">{content}</div>'
        f'<div class="ticks under">{_ticks(across, "left", 5)}</div>'
        f'<div class="across">{as_html(across.title)}</div></div>'
    )


def _drawing(shapes: str) -> str:
    return f'<svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">{shapes}</svg>'


def _path(across: Array, down: Array, style: str) -> str:
    """A line through points in percent, broken at NaN."""
    good = ~np.isnan(down)
    moves = np.where(np.roll(good, 1) & (np.arange(len(good)) > 0), "L", "M")
    steps = (f"{move}{x:.2f} {y:.2f}" for move, x, y in zip(moves[good], across[good], down[good], strict=True))
    return f'<path d="{"".join(steps)}" {style}/>'


def horizon(down: Axis, samples: Array, kind: str) -> str:
    """A line at sample number `samples[trace]`, in the page's style `kind`."""
    every = -(-len(samples) // _FEWEST_PIXELS)
    ends = np.asarray(samples[::every] if len(samples) > 1 else samples.repeat(2), float)
    return _drawing(_path(np.linspace(0, 100, len(ends)), 100 * (ends + 0.5) / down.n, f'class="{kind}"'))


def trace_marks(marked: Bools) -> str:
    """A strip along the top that shows the `marked` traces."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2) * 100 / len(marked)
    bars = "".join(f"M{first:.2f} 0H{last:.2f}V3H{first:.2f}Z" for first, last in edges)
    return _drawing(f'<path d="{bars}" class="filled"/>') if bars else ""


def outline(down: Axis, across: Axis, samples: Sequence[float], traces: Sequence[float], name: object) -> str:
    """A named box from the first to the last of `samples` and `traces`."""
    top, left = _percent(down, samples[0] - 0.5), _percent(across, traces[0] - 0.5)
    height, width = _percent(down, samples[1] + 0.5) - top, _percent(across, traces[1] + 0.5) - left
    style = f"top:{top:.2f}%;left:{left:.2f}%;height:{height:.2f}%;width:{width:.2f}%"
    return f'<div class="body" style="{style}"><span>{as_html(name)}</span></div>'


def curves(title: str, across: Axis, lines: Mapping[str, Array], low: float, high: float, label: str) -> str:
    """A plot of named curves on `across`, from `low` at the bottom to `high` at the top."""
    up = Axis(1001, (low - high) / 1000, high, label)
    x = np.array([_percent(across, index) for index in range(across.n)])
    every = -(-across.n // _MOST_PIXELS)
    paths = (
        _path(x[::every], 100 * np.clip((high - y[::every]) / (high - low), 0, 1), f'stroke="{color}"')
        for y, color in zip(lines.values(), _LINES * len(lines), strict=False)
    )
    return frame(title, up, across, _drawing("".join(paths)), 1.8)


def curve_legend(names: Sequence[str]) -> str:
    pairs = zip(names, _LINES * len(names), strict=False)
    return "".join(f'<span class="key" style="border-color:{color}">{as_html(name)}</span>' for name, color in pairs)


def colour_bar(scale: Scale) -> str:
    ramp = f'<span class="ramp" style="background:linear-gradient(to right,{",".join(_COLORS[scale.colors])})"></span>'
    return f'<span class="bar">{as_html(scale.label)}: {scale.low:.3g}{ramp}{scale.high:.3g}</span>'


def figure(plots: Sequence[str], legends: Sequence[str], caption: str, columns: int | None = None) -> str:
    """Plots in rows of `columns`, over their legends."""
    return (
        f'<figure><div class="plots" style="--columns:{columns or len(plots)}">{"".join(plots)}</div>'
        f'<div class="legends">{"".join(legends)}</div><figcaption>{as_html(caption)}</figcaption></figure>'
    )
