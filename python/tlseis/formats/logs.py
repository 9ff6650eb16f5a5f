"""The depth, sonic and density among a well's curves, in metres, m/s and kg/m3 whatever their units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import si_unit
from tlseis.core.errors import InputError, warn
from tlseis.formats.las import Curve, LogFile

FOOT = 0.3048
VELOCITIES = (1000.0, 8500.0)
"""No rock in a borehole lies outside these m/s: such a reading is a skipped cycle or an undeclared null."""
DENSITIES = (1000.0, 3600.0)

_DEPTH = r"tvd(kb|rkb|rt)?", r"dept(h)?|md|measured ?depth|tiefe"
_SONIC = r"(dt|ac|dtco?|dtp|dt4p|dtcomp|sonic|son|slowness|vp|p?_?vel(ocity|p)?)\d?([-_: ].*)?|dtl[fn]?"
_DENSITY = r"(rhob|rhoz|rho|den|dens|density|zden|zdnc|bulk ?density)\d?([-_: ].*)?"
_NOT_MEANT = re.compile(r"shear|stoneley|correction|porosity|[-_ ](s|sh|flag|qc)$", re.IGNORECASE)
_LENGTHS = {"f": FOOT, ".1in": 0.00254, "0.1in": 0.00254}
_DENSITY_UNITS = {1e3: r"g[mr]?/?(cc|cm?3)", 1.0: r"kg?/?m3", 16.0185: r"lbs?/f(t)?3"}


class Logs(NamedTuple):
    """Rising `depth` below the log's datum, with NaN in the gaps of `velocity` and `density`, and what was read."""

    depth: Array
    velocity: Array
    density: Array
    description: str


class Site(NamedTuple):
    """Map coordinates, and heights above sea level of the log's datum and of the ground or sea floor, in metres."""

    position: tuple[float, float] | None
    datum: float | None
    ground: float | None


def _metres(unit: str) -> float | None:
    factor, kind = si_unit(unit)
    return _LENGTHS.get(unit.lower(), factor if kind == "m" else None)


def _find(file: LogFile, key: str, name: str | None, pattern: str, words: str) -> Curve | None:
    """The curve of that name, or else the fullest of those that the pattern or their description suggests."""
    if name:
        found = [curve for curve in file.curves if curve.name.lower() == name.lower()]
        if not found:
            raise InputError(f"{key}={name} is not among its curves, {_listed(file.curves)}")
    else:
        usable = [c for c in file.curves if np.isfinite(c.values).any()]
        found = [c for c in usable if re.fullmatch(pattern, c.name, re.I) and not _NOT_MEANT.search(c.name)]
        found = [c for c in found if "shear" not in c.description.lower()] or [
            c for c in usable if re.match(words, c.description, re.I) and not _NOT_MEANT.search(c.description)
        ]
    return max(found, key=lambda curve: int((curve.values > 0).sum()), default=None)


def _listed(curves: Sequence[Curve]) -> str:
    return ", ".join(curve.name for curve in curves)[:300]


def _depth_factor(file: LogFile, curve: Curve, unit: str | None) -> float:
    unit = unit or curve.unit or (file.items["STRT"].unit if "STRT" in file.items else "")
    factor = _metres(unit)
    if factor is None:
        state = f"is in {unit}" if unit else "has no unit"
        raise InputError(f"the depth, {curve.name}, {state}; give depthunit=m or depthunit=ft")
    return factor


def _velocity(curve: Curve, unit: str | None) -> Array:
    values = np.where(curve.values > 0, curve.values, np.nan)
    if np.isnan(values).all():
        raise InputError(f"the sonic log, {curve.name}, holds no readings; name another with sonic=")
    typical = float(np.nanmedian(values))
    unit = unit or curve.unit
    if not unit:
        readings = {"us/ft": FOOT * 1e6 / typical, "us/m": 1e6 / typical, "m/s": typical, "km/s": 1e3 * typical}
        fitting = [name for name, speed in readings.items() if 1500 < speed < 6000]
        if len(fitting) != 1 or 4900 < typical < 6000:
            raise InputError(f"the sonic log, {curve.name}, has no unit; give sonicunit=, such as us/ft, us/m or m/s")
        unit = fitting[0]
        warn(f"the sonic log, {curve.name}, has no unit, and by its size is taken to be in {unit}")
    spelled = re.sub(r"^(us|usec)p?(f|ft|m)$", r"\1/\2", unit.lower().replace(" ", "").replace("micros", "us"))
    top, _, bottom = spelled.replace("usecs", "us").partition("/")
    slow = _metres(top) is None
    length, (time, kind) = _metres(bottom if slow else top), si_unit(top if slow else bottom)
    if length is None or kind != "s":
        raise InputError(f"the sonic log, {curve.name}, is in {unit}; give sonicunit=, such as us/ft, us/m or m/s")
    velocity = (1 / values if slow else values) * length / time
    if not 1400 < np.nanmedian(velocity) < 7000:
        raise InputError(
            f"in {unit}, the sonic log {curve.name} means {np.nanmedian(velocity):.4g} m/s, which no rock has; "
            "correct the unit with sonicunit="
        )
    return velocity


def _density(curve: Curve) -> Array:
    """The usual units lie so far apart that the size tells them, even against a wrong label."""
    positive = curve.values[curve.values > 0]
    if not positive.size:
        raise InputError(f"the density log, {curve.name}, holds no readings; name another, or give density=gardner")
    spelled = re.sub(r"[ ^*]", "", curve.unit.lower())
    for factor, pattern in _DENSITY_UNITS.items():
        if DENSITIES[0] < factor * np.median(positive) < DENSITIES[1]:
            if spelled and not re.fullmatch(pattern, spelled):
                warn(f"the density log, {curve.name}, cannot be in {curve.unit}; its unit is taken from its size")
            return curve.values * factor
    raise InputError(
        f"{curve.name}, about {np.median(positive):g}, is no density; name another, or give density=gardner"
    )


def _depth_curve(file: LogFile) -> Curve:
    """True vertical depth where the file has it, and else its index."""
    named = (c for pattern in _DEPTH for c in file.curves if re.fullmatch(pattern, c.name, re.I))
    return next((curve for curve in named if np.isfinite(curve.values).mean() > 0.9), file.curves[0])


def read_logs(
    file: LogFile,
    sonic: str | None = None,
    density: str | None = None,
    depth_unit: str | None = None,
    sonic_unit: str | None = None,
) -> Logs:
    """`sonic` and `density` name their curves, if the usual names do not find them. "gardner" ignores the density."""
    fast = _find(file, "sonic", sonic, _SONIC, r"[\d ]*(sonic|compressional|delta.?t|p.?(wave )?velocity)")
    if fast is None:
        raise InputError(f"no sonic log among its curves, {_listed(file.curves)}; if one is, name it with sonic=")
    heavy = None if density == "gardner" else _find(file, "density", density, _DENSITY, r"[\d ]*(bulk )?density")
    index = _depth_curve(file)
    depth, rows = np.unique(index.values * _depth_factor(file, index, depth_unit), return_index=True)
    depth, rows = depth[np.isfinite(depth)], rows[np.isfinite(depth)]
    if len(depth) and depth[-1] <= 0:  # heights, counted upward
        depth, rows = -depth[::-1], rows[::-1]
    columns = [_velocity(fast, sonic_unit)[rows], _density(heavy)[rows] if heavy else np.full(len(rows), np.nan)]
    notes = []
    for curve, values, (low, high) in zip((fast, heavy), columns, (VELOCITIES, DENSITIES), strict=True):
        wild = (values < low) | (values > high)
        values[wild] = np.nan
        known = depth[np.isfinite(values)]
        if len(known) < 2 and curve is fast:
            raise InputError(f"the sonic log, {fast.name}, has fewer than two readings; name another with sonic=")
        if curve and len(known):
            dropped = f" (less {wild.sum()} readings that no rock gives)" if wild.any() else ""
            notes.append(f"{curve.name} from {known[0]:.0f} to {known[-1]:.0f} m{dropped}")
    if len(notes) == 1:
        notes.append("no density log, so Gardner's rule stands in")
    return Logs(depth, columns[0], columns[1], "; ".join(notes))


def read_site(file: LogFile, depth_unit: str | None = None) -> Site:
    """Heights with no unit are in that of the depth. Zeros stand for what was not filled in."""
    usual = _depth_factor(file, _depth_curve(file), depth_unit)

    def first(names: str, factor: float) -> float | None:
        items = (file.items[name] for name in names.split() if name in file.items)
        return next((item.value * (_metres(item.unit) or factor) for item in items if item.value), None)

    x, y = first("XCOORD X XWELL X_COORD EASTING EAST UTMX", 1), first("YCOORD Y YWELL Y_COORD NORTHING NORTH UTMY", 1)
    water = first("WD WDEP WATER_DEPTH", usual)
    return Site(
        (x, y) if x is not None and y is not None else None,
        first("EKB KB EREF ELEV EDF DF RKB APD APDAT", usual),
        -abs(water) if water else first("EGL GL", usual),
    )
