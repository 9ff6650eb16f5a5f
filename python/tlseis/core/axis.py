"""A regularly sampled axis, its units, and windows on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError

_SPELLINGS = {
    (1.0, "s"): "s sec secs second seconds",
    (1e-3, "s"): "ms msec millisecond milliseconds",
    (1e-6, "s"): "us µs μs usec microsecond microseconds",
    (1.0, "m"): "m meter meters metre metres",
    (1e3, "m"): "km kilometer kilometers kilometre kilometres",
    (0.3048, "m"): "ft foot feet",
    (304.8, "m"): "kft",
}
_UNITS = {name: unit for unit, names in _SPELLINGS.items() for name in names.split()}


def si_unit(unit: str) -> tuple[float, str]:
    """The factor from a unit to s, m or m/s, and that unit's name. An unknown unit stays as it is."""
    top, slash, bottom = unit.strip().lower().partition("/")
    if top in _UNITS and not slash:
        return _UNITS[top]
    if top in _UNITS and bottom in _UNITS:
        return _UNITS[top][0] / _UNITS[bottom][0], f"{_UNITS[top][1]}/{_UNITS[bottom][1]}"
    return 1.0, unit


@dataclass(frozen=True)
class Axis:
    """`n` samples, `d` apart, starting at `o`.

    >>> Axis(3, 4.0, 100.0, "Time", "ms").si().values
    array([0.1  , 0.104, 0.108])
    """

    n: int
    d: float = 1.0
    o: float = 0.0
    label: str = ""
    unit: str = ""

    @property
    def values(self) -> Array:
        return self.o + self.d * np.arange(self.n)

    @property
    def last(self) -> float:
        return self.o + self.d * (self.n - 1)

    @property
    def limits(self) -> tuple[float, float]:
        """The smallest and the largest coordinate."""
        return min(self.o, self.last), max(self.o, self.last)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})".strip() if self.unit else self.label

    def si(self) -> Axis:
        """The same axis in seconds or metres, where its unit is known."""
        factor, unit = si_unit(self.unit)
        return replace(self, d=self.d * factor, o=self.o * factor, unit=unit)

    def cells(self, coordinates: Array) -> Array:
        """Coordinates as fractional sample numbers."""
        return (np.asarray(coordinates, np.float64) - self.o) / self.d

    def cut(self, part: slice) -> Axis:
        start, stop, step = part.indices(self.n)
        return replace(self, n=len(range(start, stop, step)), d=self.d * step, o=self.o + start * self.d)

    def window(self, low: float | None, high: float | None, number: int = 1) -> slice:
        """The samples from the one nearest `low` to the one nearest `high`, as in `sfwindow`."""
        keys = f"min{number}= and max{number}="
        smallest, largest = self.limits
        first, last = smallest if low is None else low, largest if high is None else high
        span = f"{smallest:g} to {largest:g} {self.unit}".strip()
        if low is not None and high is not None and low > high:
            raise InputError(f"the window {low:g} to {high:g} is empty; swap {keys}")
        margin = abs(self.d) / 2
        outside = first > largest + margin or last < smallest - margin
        for factor, unit in (1e-3, "ms"), (1e3, "s"):
            converted = [value * factor for value in (low, high) if value]
            other_unit = self.unit in ("s", "") if unit == "ms" else self.unit == "ms"
            fits = converted and all(smallest + 8 * margin <= v <= largest + margin for v in converted)
            implausible = outside or last > 10 * abs(largest) or last - first < margin
            if number == 1 and other_unit and fits and implausible:
                raise InputError(
                    f"the window {first:g} to {last:g} seems to be in {unit}, but the data span {span}; "
                    f"give {keys} in {self.unit or 's'}"
                )
        if outside:
            raise InputError(f"the window {first:g} to {last:g} lies outside the data ({span}); change {keys}")
        ends = (max(first, smallest), min(last, largest))
        start, stop = sorted(math.floor((value - self.o) / self.d + 0.5) for value in ends)
        return slice(start, stop + 1)
