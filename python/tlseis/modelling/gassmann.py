"""Gassmann's fluid substitution. Moduli are in Pa, densities in kg/m3 and velocities in m/s."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array
from tlseis.core.checks import one_of, positive
from tlseis.core.errors import InputError
from tlseis.modelling.medium import check_positive, first_place

CRITICAL_POROSITY = 0.4  # of sandstone


class Rock(NamedTuple):
    vp: Array
    vs: Array
    density: Array


class Fluid(NamedTuple):
    bulk: float
    density: float


class Mineral(NamedTuple):
    bulk: float
    shear: float
    density: float


BRINE = Fluid(2.8e9, 1030.0)
HYDROCARBONS = {"oil": Fluid(1.0e9, 800.0), "gas": Fluid(0.04e9, 150.0), "co2": Fluid(0.07e9, 700.0)}
QUARTZ = Mineral(36.6e9, 45e9, 2650.0)


@dataclass(frozen=True)
class Pores:
    """Brine and one other fluid, mixed finely (`uniform`, Wood's average) or in patches (Voigt's)."""

    other: Fluid = HYDROCARBONS["oil"]
    brine: Fluid = BRINE
    mixing: str = "uniform"

    def __post_init__(self) -> None:
        one_of("mixing", self.mixing, ("uniform", "patchy"))
        positive(khc=self.other.bulk, denhc=self.other.density, kw=self.brine.bulk, denw=self.brine.density)

    def mix(self, water: Array) -> tuple[Array, Array]:
        """The bulk modulus and the density at the water saturation `water`."""
        density = water * self.brine.density + (1 - water) * self.other.density
        if self.mixing == "patchy":
            return water * self.brine.bulk + (1 - water) * self.other.bulk, density
        return 1 / (water / self.brine.bulk + (1 - water) / self.other.bulk), density

    def check_softer_than(self, mineral: Mineral) -> None:
        positive(kmin=mineral.bulk, gmin=mineral.shear, denmin=mineral.density)
        if max(self.brine.bulk, self.other.bulk) >= mineral.bulk:
            raise InputError("a fluid is as stiff as the mineral; give kw=, khc= and kmin= in one unit")


_OIL_AND_BRINE = Pores()


def check_fraction(name: str, values: ArrayLike) -> Array:
    samples = np.asarray(values, np.float64)
    bad = ~((samples >= -1e-6) & (samples <= 1 + 1e-6))
    if bad.any():
        raise InputError(
            f"{name} is {samples[bad][0]:g}{first_place(bad)}; it must lie between 0 and 1, "
            "so clip it, or divide percent by 100"
        )
    return np.clip(samples, 0, 1)


def saturate(
    saturation: ArrayLike,
    porosity: ArrayLike,
    pores: Pores = _OIL_AND_BRINE,
    mineral: Mineral = QUARTZ,
    dry: tuple[ArrayLike, ArrayLike] | None = None,
    critical: float = CRITICAL_POROSITY,
) -> Rock:
    """The rock of this water `saturation` and `porosity`.

    `dry` holds the frame's bulk and shear moduli. Without it they fall linearly from the mineral's, to
    zero at the `critical` porosity (Nur's model).

    >>> round(float(saturate(1.0, 0.25).vp))
    4229
    """
    pores.check_softer_than(mineral)
    water, phi = check_fraction("the saturation", saturation), check_fraction("the porosity", porosity)
    if dry is None:
        positive(critical=critical)
        frame = np.maximum(1 - phi / critical, 0)
        bulk, shear = mineral.bulk * frame, mineral.shear * frame
    else:
        bulk, shear = (check_positive(key, m, True).astype(float) for key, m in zip(("kdry", "gdry"), dry, strict=True))
        if (bulk > (1 - phi) * mineral.bulk * (1 + 1e-6)).any():
            raise InputError("the dry frame is stiffer than its mineral allows; check kdry=, kmin= and the porosity")
    fluid, fluid_density = pores.mix(water)
    density = (1 - phi) * mineral.density + phi * fluid_density
    return _rock(_gassmann(bulk, fluid, mineral.bulk, phi), shear, density)


def substitute(
    saturation: ArrayLike,
    porosity: ArrayLike,
    rock: tuple[ArrayLike, ArrayLike, ArrayLike],
    before: ArrayLike = 1.0,
    pores: Pores = _OIL_AND_BRINE,
    mineral: Mineral = QUARTZ,
) -> Rock:
    """`rock` (Vp, Vs, density), measured at the water saturation `before`, at `saturation` instead.

    Rock with no pores, or whose saturation stays, is returned as it is.
    """
    pores.check_softer_than(mineral)
    vp, vs, density, phi, old, new = np.broadcast_arrays(
        check_positive("the velocity", rock[0]),
        check_positive("the shear velocity", rock[1], zero=True),
        check_positive("the density", rock[2]),
        check_fraction("the porosity", porosity),
        check_fraction("the first saturation", before),
        check_fraction("the saturation", saturation),
    )
    changed = (phi > 0) & (old != new)
    phi, shear = phi[changed], density[changed] * vs[changed].astype(float) ** 2
    bulk = density[changed] * vp[changed].astype(float) ** 2 - 4 / 3 * shear
    (old_fluid, old_density), (new_fluid, new_density) = pores.mix(old[changed]), pores.mix(new[changed])
    with np.errstate(divide="ignore"):
        stiffness = bulk / (mineral.bulk - bulk) - old_fluid / (phi * (mineral.bulk - old_fluid))
    grains = density[changed] - phi * old_density
    impossible = np.zeros(changed.shape, bool)
    impossible[changed] = (stiffness < -1e-5) | (bulk >= mineral.bulk) | (grains < 0)
    if impossible.any():
        raise InputError(
            f"no dry frame gives this rock{first_place(impossible)}; check Vp, Vs, the density, the porosity "
            "and kmin= there, or set the porosity to 0 outside the reservoir"
        )
    frame = mineral.bulk * stiffness / (1 + stiffness)
    substituted = _rock(_gassmann(frame, new_fluid, mineral.bulk, phi), shear, grains + phi * new_density)
    result = Rock(vp.copy(), vs.copy(), density.copy())
    for whole, part in zip(result, substituted, strict=True):
        whole[changed] = part
    return result


def _gassmann(frame: Array, fluid: Array, mineral: float, porosity: Array) -> Array:
    biot = 1 - frame / mineral
    compliance = porosity / fluid + (biot - porosity) / mineral
    return frame + biot**2 / np.where(compliance > 0, compliance, np.inf)


def _rock(bulk: Array, shear: Array, density: Array) -> Rock:
    values = np.broadcast_arrays(np.sqrt((bulk + 4 / 3 * shear) / density), np.sqrt(shear / density), density)
    return Rock(*(value.astype(np.float32) for value in values))
