"""The values that a rock can have, and the units in which people write them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis, si_unit
from tlseis.core.checks import real
from tlseis.core.errors import InputError

_FASTEST_VELOCITY = (50.0, 20_000.0)  # m/s: the range of a model's largest value, from dry soil to diamond
_DENSEST = (100.0, 25_000.0)  # kg/m3
_DENSITY_CONTRAST = 10  # the stencils are stable for any arrangement of densities up to this ratio
_LARGEST_CELL = 1000.0  # m
_DENSITY_UNITS = {"kg/m3": 1.0, "g/cm3": 1e3, "g/cc": 1e3, "gm/cc": 1e3, "g/ml": 1e3, "t/m3": 1e3}


def first_place(bad: Array) -> str:
    """Where the first true sample is, counted from 1 with axis 1 first, as words to append."""
    index = np.unravel_index(bad.argmax(), bad.shape)
    return f" at sample {', '.join(str(i + 1) for i in reversed(index))}" if bad.size > 1 else ""


def check_positive(name: str, values: ArrayLike, zero: bool = False) -> Floats:
    """`values` as float32, each finite and above zero; with `zero`, that is allowed too."""
    samples = real(name, values).reshape(np.shape(values))
    good = np.isfinite(samples) & (samples >= 0 if zero else samples > 0)
    if not good.all():
        raise InputError(
            f"{name} is {samples[~good][0]:g}{first_place(~good)}; "
            f"it must be finite and {'not negative' if zero else 'above zero'} everywhere, so repair or clip it"
        )
    return samples


def check_model(velocity: ArrayLike, axes: Sequence[Axis]) -> Floats:
    """A velocity in m/s on `axes` in metres (depth, x, and in 3-D y), as float32."""
    samples = check_positive("the velocity", velocity)
    if samples.ndim not in (2, 3) or samples.shape != tuple(axis.n for axis in reversed(axes)) or 1 in samples.shape:
        raise InputError(
            f"the velocity has shape {samples.shape} and its axes the lengths {[axis.n for axis in axes]}; "
            "a model has depth on axis 1, x on axis 2, and in 3-D y on axis 3"
        )
    if not _FASTEST_VELOCITY[0] <= samples.max() <= _FASTEST_VELOCITY[1]:
        raise InputError(f"the velocity reaches {samples.max():g} m/s, which no rock does; give it in m/s")
    for number, axis in enumerate(axes, 1):
        if axis.d <= 0:
            raise InputError(f"need d{number} > 0 in a model, got {axis.d:g}; turn it with sfreverse")
        if axis.d > _LARGEST_CELL:
            raise InputError(f"cells of {axis.d / 1e3:g} km cannot be meant; correct unit{number}= with sfput")
    return samples


def length_unit(axis: Axis, number: int) -> str:
    """An axis's unit, which must be a length or absent."""
    if axis.unit and si_unit(axis.unit)[1] != "m":
        raise InputError(f"unit{number}={axis.unit} is not a length; set it to m, km or ft with sfput")
    return axis.unit


def with_length_units(axes: Sequence[Axis], velocity_unit: str, fastest: float) -> list[Axis]:
    """A model's axes, each with a unit: its own, else another axis's, else that of the velocity.

    Where nothing is stated, the size of the velocity tells km from m.
    """
    stated = [length_unit(axis, number) for number, axis in enumerate(axes, 1)]
    implied = velocity_unit.partition("/")[0].strip() or ("km" if fastest < _FASTEST_VELOCITY[0] else "m")
    common = next(filter(None, stated), implied)
    return [replace(axis, unit=axis.unit or common) for axis in axes]


def velocity_factor(unit: str, length: str, fastest: float) -> float:
    """What takes a velocity to m/s. With no `unit` of its own it is in `length` per second."""
    spelled = unit or f"{length}/s"
    factor, kind = si_unit(spelled)
    if kind != "m/s":
        raise InputError(f"unit={unit} is not a velocity; set it to m/s, km/s or ft/s with sfput")
    if not _FASTEST_VELOCITY[0] <= fastest * factor <= _FASTEST_VELOCITY[1]:
        likely = "km/s" if fastest < _FASTEST_VELOCITY[0] else "m/s"
        reason = "" if unit else f" (the axes are in {length})"
        raise InputError(
            f"a velocity of up to {fastest:g} {spelled}{reason} cannot be meant; "
            f"if it is in {likely}, say so with sfput unit={likely}"
        )
    return factor


def density_factor(unit: str, values: Array) -> float:
    """What takes a density to kg/m3. With no `unit`, its size tells g/cm3 from kg/m3."""
    densest = float(values.max())
    if si_unit(unit)[1] == "m/s":  # left over from the velocity that sfmath made it from
        unit = ""
    spelled = unit.lower().translate({ord("^"): "", ord("*"): "", ord(" "): "", ord("³"): "3"})
    factor = _DENSITY_UNITS.get(spelled or ("g/cc" if densest < _DENSEST[1] / 1e3 else "kg/m3"))
    if factor is None:
        raise InputError(f"unit={unit} is not a density; set it to kg/m3 or g/cc with sfput")
    if not _DENSEST[0] <= densest * factor <= _DENSEST[1]:
        raise InputError(f"a density of up to {densest:g} {unit} cannot be meant; give it in kg/m3 or g/cc")
    return factor


def check_property(name: str, values: ArrayLike | None, velocity: Floats, zero: bool = False) -> Floats | None:
    """A density or a shear velocity, if given, which must have the shape of `velocity`."""
    if values is None:
        return None
    samples = check_positive(name, values, zero)
    if samples.shape != velocity.shape:
        raise InputError(f"{name} has shape {samples.shape} and the velocity {velocity.shape}; bring them to one grid")
    return samples


def check_density(values: ArrayLike | None, velocity: Floats) -> Floats | None:
    density = check_property("the density", values, velocity)
    if density is not None and density.max() > _DENSITY_CONTRAST * density.min():
        raise InputError(
            f"the density spans {density.min():g} to {density.max():g}, more than a factor of "
            f"{_DENSITY_CONTRAST}; clip it, or use free=y in place of a layer of air"
        )
    return density


def speed_factor(unit: str, fastest: float) -> float:
    """What takes a velocity to m/s where no axis implies a unit. With no `unit`, its size tells km/s from m/s."""
    return velocity_factor(unit, "km" if fastest < _FASTEST_VELOCITY[0] else "m", fastest)
