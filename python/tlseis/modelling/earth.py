"""Seeded earth models whose reservoirs change with the date.

Shapes are set in fractions of the model's depth and width, so that a seed gives the same geology on any
grid. Every change in a reservoir comes from its fluids, through Gassmann's equation.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import fits_memory, one_of, positive, within
from tlseis.core.errors import InputError
from tlseis.modelling.gassmann import HYDROCARBONS, Pores, Rock, substitute

WATER = Rock(*np.array([1500.0, 0.0, 1030.0]))
SALT = Rock(*np.array([4480.0, 2580.0, 2170.0]))
_BYTES_PER_CELL = 200
_SMALLEST = 16  # cells along an axis


class Earth(NamedTuple):
    """Velocities in m/s, density in kg/m3, and the reservoir's porosity and water saturation."""

    vp: Floats
    vs: Floats
    density: Floats
    porosity: Floats
    saturation: Floats


class _Site:
    """Coordinates from 0 to 1 that broadcast to the model, and the seeded shapes drawn on them."""

    def __init__(self, axes: Sequence[Axis], seed: int) -> None:
        lines = [np.linspace(0, 1, axis.n) for axis in axes]
        self.z, self.x = lines[0], lines[1][:, None]
        self.y = lines[2][:, None, None] if len(axes) == 3 else np.array(0.5)
        self.cell = 1 / (axes[0].n - 1)
        self.random = np.random.default_rng(seed)

    def relief(self, waves: float) -> Array:
        """A smooth surface of about unit height, with up to `waves` undulations across the model."""
        along, across, phase = self.random.uniform([0.3 * waves, -waves, 0], [waves, waves, 1], (6, 3)).T
        terms = zip(along, across, phase, strict=True)
        return sum((np.sin(2 * np.pi * (a * self.x + b * self.y + c)) for a, b, c in terms), np.zeros(1)) / 3

    def below(self, level: Array | float, depth: Array | None = None) -> Array:
        """The share of each cell that lies below `level`: ramps keep dipping horizons from scattering."""
        return np.clip(((self.z if depth is None else depth) - level) / self.cell + 0.5, 0, 1)

    def distance(self, x: float, y: float = 0.5) -> Array:
        return np.hypot(self.x - x, self.y - y)

    def strata(self, depth: Array, count: int, top: float, bottom: float) -> Array:
        """The Vp of `count` beds along `depth`, alternately above and below a trend from `top` to `bottom`."""
        levels = (np.arange(count + 1) + self.random.uniform(-0.25, 0.25, count + 1)) / count
        contrast = self.random.uniform(0.02, 0.06, count) * (-1.0) ** np.arange(count)
        speeds = np.linspace(top, bottom, count) * (1 + contrast)
        steps = zip(levels[1:], np.diff(speeds), strict=False)
        return sum((step * self.below(level, depth) for level, step in steps), speeds[:1])


def gardner(velocity: Array) -> Array:
    """The density in kg/m3 of brine-filled sediments with this velocity in m/s."""
    return 310 * velocity**0.25


def _sediment(vp: Array) -> Rock:
    """Brine-filled clastics: Vp/Vs falls from 2.2 to 1.75 with compaction, and density follows Gardner's rule."""
    return Rock(vp, vp / np.interp(vp, [1800, 3600], [2.2, 1.75]), gardner(vp))


def _blend(host: Rock, body: Rock, share: Array) -> Rock:
    return Rock(*(a + share * (b - a) for a, b in zip(host, body, strict=True)))


def _fill(host: Rock, sand: Array, vp: float, water: Array, fluid: str, mixing: str) -> Earth:
    """Put a sand, whose Vp with brine is `vp`, where `sand` is 1, and give it the saturation `water`."""
    porosity = float(np.interp(vp, [2200, 3600], [0.33, 0.2]))
    wet = (vp, vp / 1.95, 2650 - 1620 * porosity)
    rock = _blend(host, substitute(water, porosity, wet, 1.0, Pores(HYDROCARBONS[fluid], mixing=mixing)), sand)
    values = np.broadcast_arrays(*rock, porosity * (sand > 0), 1 - sand * (1 - water))
    return Earth(*(np.ascontiguousarray(value, np.float32) for value in values))


def _plume(site: _Site, x: float, radius: float, date: float) -> Array:
    """From 1 around the well to 0 at a front whose area grows with the date."""
    reach = radius * math.sqrt(date) * (1 + 0.1 * site.relief(3))
    return np.clip((reach - site.distance(x)) / (0.3 * radius), 0, 1)


def _layers(site: _Site, date: float, change: float, weathering: float) -> Earth:
    depth = site.z + site.z * (0.08 * np.exp(-((site.distance(0.5) / 0.25) ** 2)) + 0.025 * site.relief(2))
    for x, dip in (0.3, -0.15), (0.72, 0.12):
        plane = x + site.random.uniform(-0.03, 0.03) + dip * site.z
        hanging = np.clip((site.x - plane) * np.sign(dip) * site.x.size + 0.5, 0, 1)
        depth = depth - site.random.uniform(0.025, 0.04) * np.clip(4 * site.z - 0.8, 0, 1) * (hanging - 0.5)
    rock = _blend(WATER, _sediment(site.strata(depth, 12, 1750, 3400)), site.below(0.14 + 0.008 * site.relief(1.5)))
    sand = site.below(0.58, depth) - site.below(0.65, depth)
    gas = 0.5 * change * _plume(site, 0.5, 0.16, date)
    return _fill(rock, sand, 2500, 1 - gas, "gas", "patchy")


def _salt(site: _Site, date: float, change: float, weathering: float) -> Earth:
    depth = site.z + site.z * (0.02 * site.relief(1.5) + 0.05 * (site.x - 0.5))
    rock = _blend(WATER, _sediment(site.strata(depth, 10, 1800, 3200)), site.below(0.1))
    lens = 1 - (site.distance(0.48) / 0.3) ** 2
    top, base = 0.46 - (0.2 + 0.03 * site.relief(4)) * lens, 0.46 + (0.07 + 0.015 * site.relief(2)) * lens
    rock = _blend(rock, SALT, np.clip(site.below(top) - site.below(base), 0, 1) * (lens > 0))
    sand = site.below(0.74, depth) - site.below(0.79, depth)
    gas = 0.6 * change * np.clip(3 * _plume(site, 0.52, 0.05, date), 0, 1)
    return _fill(rock, sand, 2800, 1 - gas, "gas", "patchy")


def _land(site: _Site, date: float, change: float, weathering: float) -> Earth:
    depth = site.z + site.z * (0.04 * np.exp(-((site.distance(0.5) / 0.3) ** 2)) + 0.015 * site.relief(2))
    rock = _sediment(site.strata(depth, 12, 1950, 3500))
    soil = 1550 * (1 + 0.03 * site.relief(5)) * (1 + 0.08 * weathering * date * (site.relief(8) - 0.4))
    rock = _blend(_sediment(soil), rock, site.below(max(0.035, 2.5 * site.cell) * (1 + 0.2 * site.relief(4))))
    sand = site.below(0.66, depth) - site.below(0.72, depth)
    gas = 0.5 * change * _plume(site, 0.5, 0.14, date)
    return _fill(rock, sand, 2750, 1 - gas, "co2", "patchy")


def _flood(site: _Site, date: float, change: float, weathering: float) -> Earth:
    depth = site.z + site.z * (0.02 * site.relief(1) + 0.03 * np.exp(-((site.distance(0.5) / 0.4) ** 2)))
    rock = _sediment(site.strata(depth, 4, 2500, 3300))
    sand = site.below(0.55, depth) - site.below(0.68, depth)
    # Water runs ahead where the sand is more permeable, and oil is swept slowly behind each front.
    reach = 0.34 * math.sqrt(date) * np.exp(0.2 * site.relief(3))
    swept = np.clip((reach - np.minimum(site.distance(0.2, 0.3), site.distance(0.8, 0.7))) / 0.04, 0, None)
    water = 0.2 + change * (0.45 * np.minimum(swept, 1) + 0.15 * np.minimum(swept / 6, 1))
    return _fill(rock, sand, 2600, water, "oil", "uniform")


MODELS: dict[str, Callable[[_Site, float, float, float], Earth]] = {
    "layers": _layers,
    "salt": _salt,
    "land": _land,
    "flood": _flood,
}


def earth_model(
    model: str, axes: Sequence[Axis], date: float = 0.0, *, seed: int = 0, change: float = 1.0, weathering: float = 1.0
) -> Earth:
    """The model `layers`, `salt`, `land` or `flood` on `axes` (depth, x, and in 3-D y), with depth last.

    `date` runs from 0, the baseline, to 1. `change` scales the change in saturation, and `weathering`
    that in the near surface of `land`.

    >>> axes = [Axis(60, 10.0), Axis(90, 10.0)]
    >>> bool((earth_model("salt", axes, 1).vp <= earth_model("salt", axes, 0).vp).all())
    True
    """
    one_of("model", model, MODELS)
    within("date", date, 0, 1)
    within("change", change, 0, 1)
    within("weathering", weathering, 0, 4)
    within("seed", seed, 0)
    if len(axes) not in (2, 3):
        raise InputError(f"a model has 2 or 3 axes, got {len(axes)}")
    for number, axis in enumerate(axes, 1):
        within(f"n{number}", axis.n, _SMALLEST)
        positive(**{f"d{number}": axis.d})
    fits_memory("the model", _BYTES_PER_CELL * math.prod(axis.n for axis in axes), "lower n1=, n2= or n3=")
    return MODELS[model](_Site(axes, seed), date, change, weathering)
