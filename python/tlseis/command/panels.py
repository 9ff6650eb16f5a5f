"""A gather or a map of an RSF file as a figure's panels."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tlseis.command.horizons import horizon_of
from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import positive, within
from tlseis.core.errors import InputError, naming, warn
from tlseis.formats.horizons.placing import counts_dates
from tlseis.formats.rsf.ground import read_ground
from tlseis.formats.rsf.header import to_float, to_int
from tlseis.formats.rsf.reader import Reader
from tlseis.qc.figures import Panel, map_panels

Limits = tuple[float | None, float | None]


def per_panel(key: str, text: str, count: int) -> list[str]:
    """A key's value for each of `count` panels, from one value or a list."""
    values = text.split(",")
    if len(values) not in (1, count):
        raise InputError(f"{key}= has {len(values)} values for {count} panels; give one, or one for each")
    return values * (count // len(values))


@dataclass(frozen=True)
class View:
    """What the keys ask of all panels. `horizons` pairs each file or flat time with the key that gave it.

    The `limits` on axes 1 and 2, and the horizons, are in the units of the `first` file, and so pass over a
    panel of another kind, such as a model in depth beside data in time.
    """

    first: Reader
    limits: tuple[Limits, Limits] = ((None, None), (None, None))
    horizons: Sequence[tuple[str, str]] = ()
    pclip: float = 99.0

    def _in_units(self, file: Reader, at: int) -> float | None:
        """The factor from the first file's unit on an axis to this file's, or None if they differ in kind."""
        if at >= len(file.axes) or _is_map(file) != _is_map(self.first):
            return None
        ours, theirs = (replace([*each.axes, Axis(1)][at], d=1.0).si() for each in (self.first, file))
        if not ours.unit or not theirs.unit:
            return 1.0
        return ours.d / theirs.d if ours.unit == theirs.unit else None

    def window(self, file: Reader, axes: Sequence[Axis]) -> list[slice]:
        """The samples to draw along each of `axes`, which are the file's first."""
        parts = []
        for at, (axis, limits) in enumerate(zip(axes, self.limits, strict=False)):
            factor = self._in_units(file, at)
            low, high = (None if end is None or factor is None else end * factor for end in limits)
            with naming(file.name):
                parts.append(axis.window(low, high, at + 1))
        return parts

    def horizons_on(self, file: Reader, gather: int) -> dict[str, Array]:
        """The time of each horizon at the traces of one gather."""
        if not self.horizons or len(file.axes) < 2 or self._in_units(file, 0) is None:
            return {}
        axes = file.all_axes
        ground = read_ground(file.keys, axes[1:])
        found = {}
        for key, text in self.horizons:
            times = horizon_of(key, text, axes, ground).reshape(file.count(), -1)[gather]
            if np.isnan(times).all():
                warn(f"{text} has no time on gather {gather} of {file.name}; choose another with gather=")
            found[text if os.path.basename(text) in found else os.path.basename(text)] = times
        return found


def _is_map(file: Reader) -> bool:
    """`sftlmap` and `sftlqc` mark their maps. A volume made from one inherits the mark, but has time first."""
    first = file.axes[0]
    return file.keys.get("map") == "y" and first.si().unit != "s" and first.label.lower() not in ("time", "depth")


def _choose(file: Reader, gather: str, count: int) -> int:
    chosen = count // 2 if gather == "middle" else to_int("gather", gather)
    if not 0 <= chosen < count:
        raise InputError(f"{file.name}: need 0 <= gather < {count}, got gather={chosen}")
    return chosen


def _take(file: Reader, chosen: int) -> Floats:
    for index in range(chosen + 1 if file.seekable else file.count()):  # a pipe is drained, or its writer would fail
        if index == chosen:
            samples = file.take(file.shape[-2:])
        else:
            file.take(file.shape[-2:], check=False)
    return samples


def _scale(file: Reader) -> str:
    return Axis(1, label=file.keys.get("label", "") or "Value", unit=file.keys.get("unit", "")).title


def read_panels(view: View, file: Reader, title: str, color: str, gain: str, gather: str) -> list[Panel]:
    """One panel, or for a series of maps, one for each date.

    The header's `label=` and `unit=` describe the samples; a label with "difference" in it marks one.
    """
    factor = to_float("gain", gain)
    positive(gain=factor, pclip=view.pclip)
    within("pclip", view.pclip, 0, 100)
    if _is_map(file):
        panels = _read_maps(file, color, gather, view)
        return [replace(p, title=", ".join(filter(None, (title, p.title))), gain=factor) for p in panels]
    chosen = _choose(file, gather, file.count())
    window = view.window(file, file.axes[:2])
    samples = _take(file, chosen)[tuple(window[::-1])]
    axes = [axis.cut(part) for axis, part in zip(file.axes, window, strict=False)]
    horizons = {name: times[window[1]] for name, times in view.horizons_on(file, chosen).items()}
    difference = "difference" in file.keys.get("label", "").lower()
    signed = difference or samples.min() < 0 or not samples.any() or color == "diverging"
    if color == "auto":
        color = "diverging" if difference else "gray" if signed else "sequential"
    return [Panel(samples, axes, title, color, factor, "signed" if signed else _scale(file), horizons=horizons)]


def _read_maps(file: Reader, color: str, gather: str, view: View) -> list[Panel]:
    """All dates unless `gather` picks one. Of any other later axis, the one map that it picks."""
    dates = file.axes[-1] if len(file.axes) > 1 and counts_dates(file.axes[-1]) else None
    axes = (file.axes[:-1] if dates else file.axes)[:2]
    shape = [axis.n for axis in reversed(axes)]
    maps = file.take(file.shape, check=False).reshape(-1, *shape)
    names = [f"{dates.label} {value:g}" for value in dates.values] if dates and dates.n == len(maps) else []
    if gather != "middle" or not names:
        chosen = _choose(file, gather, len(maps))
        maps, names = maps[chosen : chosen + 1], names[chosen : chosen + 1] or [""]
    window = view.window(file, axes)
    maps, axes = maps[:, *window[::-1]], [axis.cut(part) for axis, part in zip(axes, window, strict=True)]
    if not np.isfinite(maps).any():
        raise InputError(f"{file.name}: the map has only holes there; change the window")
    maps, ground = np.where(np.isinf(maps), math.nan, maps), read_ground(file.keys, axes)
    return map_panels(maps, axes, _scale(file), coordinates=ground, names=names, color=color, pclip=view.pclip)
