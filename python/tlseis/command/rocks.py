"""Rock properties that a program takes as one number or as an RSF file, in SI units."""

from __future__ import annotations

import os

import numpy as np

from tlseis.command.program import Input
from tlseis.command.surveys import check_same_grid
from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, naming
from tlseis.core.text import number
from tlseis.formats.rsf.reader import Reader
from tlseis.modelling.gassmann import check_fraction
from tlseis.modelling.medium import check_positive, density_factor, speed_factor

_LARGEST_MODULUS = 1e3  # GPa: diamond has less


def gigapascals(key: str, value: float) -> float:
    """A modulus in Pa, from one in GPa."""
    if value > _LARGEST_MODULUS:
        raise InputError(f"{key}={value:g} GPa cannot be meant; give moduli in GPa")
    return value * 1e9


def kilograms(key: str, value: float) -> float:
    """A fluid's or a mineral's density in kg/m3. Like any density it may be given in g/cm3."""
    check_positive(key, value)
    return value * 1e3 if value < 10 else value


class Properties:
    """The properties that go with a file of saturations. A file covers its first axes, and holds for the rest."""

    def __init__(self, saturation: Reader) -> None:
        self._saturation = saturation
        self.ndim = min(len(saturation.axes), 2)

    def _read(self, key: str, text: str) -> tuple[Array, str, str]:
        """The values, their unit, and what to call them in a message."""
        value = None if os.path.exists(text) else number(text)
        if value is not None:
            return np.array(value), "", f"{key}={text}"
        file = Input(key)
        check_same_grid(self._saturation, file, self._saturation.axes[: len(file.axes)])
        self.ndim = max(self.ndim, len(file.axes))
        return file.take(file.shape, check=False), file.keys.get("unit", ""), file.name

    def fraction(self, key: str, text: str, name: str) -> Array:
        values, _, source = self._read(key, text)
        with naming(source):
            return check_fraction(name, values)

    def velocity(self, key: str, text: str, zero: bool = False) -> Array:
        values, unit, source = self._read(key, text)
        with naming(source):
            fastest = float(check_positive("the velocity", values, zero).max())
            return values * speed_factor(unit, fastest) if fastest else values

    def density(self, key: str, text: str) -> Array:
        values, unit, source = self._read(key, text)
        with naming(source):
            return values * density_factor(unit, check_positive("the density", values))

    def modulus(self, key: str, text: str) -> Array:
        values, _, source = self._read(key, text)
        with naming(source):
            gigapascals(key, float(check_positive("the modulus", values, zero=True).max()))
            return values * 1e9
