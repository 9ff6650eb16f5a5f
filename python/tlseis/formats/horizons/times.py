"""What a horizon's numbers mean: which are nulls, and the unit and sign of the rest."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis, si_unit
from tlseis.core.errors import InputError

_NULLS = (-999.25, -999.0, -999.99, -9999.0, 999.25, 9999.0, 0.0, -1.0)
_HUGE = 99_990.0  # no time in ms or depth in feet is larger, and many nulls are: -99999, 9999900, 1e30
_MOST_SECONDS = 20.0
_SHALLOWEST = 0.05  # of the record: a smaller number of ms, under _MOST_SECONDS, is seconds that miss the record
_FEWEST_PICKS = 10  # for 0 or -1 to stand out as a null


def without_nulls(values: Array) -> Array:
    """NaN for the usual null values. One that could be a time, such as -999 ms, stays if it fits among the rest."""
    values = np.where(np.abs(values) < _HUGE, values, np.nan)
    suspects = [np.abs(values - null) <= 1e-7 * abs(null) for null in _NULLS]
    others = values[~np.any(suspects, axis=0) & ~np.isnan(values)]
    for null, found in zip(_NULLS, suspects, strict=True):
        if not found.any() or (abs(null) <= 1 and others.size < _FEWEST_PICKS and (others * null >= 0).all()):
            continue
        near = others[np.abs(others - null) <= 0.02 * np.median(np.abs(others))] if others.size else others
        usual = np.unique(near, return_counts=True)[1].max(initial=0)
        if not usual or found.sum() > 4 * usual + 4:
            values[found] = np.nan
    return values


def on_axis(values: Array, unit: str, axis: Axis) -> Array:
    """`values`, which are in `unit` if that is known, in the unit and sign of `axis`."""
    size, kind = si_unit(axis.unit or ("s" if abs(axis.d) < 0.1 else ""))
    given_size, given_kind = si_unit(unit)
    known = values[~np.isnan(values)]
    if {kind, given_kind} == {"s", "m"}:
        ours, theirs = ("time", "depth") if kind == "s" else ("depth", "time")
        raise InputError(f"the horizon is in {theirs} ({unit}) and the data are in {ours}; export it in {ours}")
    if kind == given_kind:
        factors = [given_size / size]
    elif kind == "s":
        typical, end = np.median(np.abs(known)), max(map(abs, axis.limits)) * size
        milliseconds = typical > _MOST_SECONDS or typical / 1e3 > _SHALLOWEST * end
        factors = [(1e-3 if milliseconds else 1) / size]
    else:
        factors = [1, 1 / size] if kind == "m" else [1]
    low, high = axis.limits[0] - abs(axis.d) / 2, axis.limits[1] + abs(axis.d) / 2
    counts = {
        f * sign: np.sum((low <= f * sign * known) & (f * sign * known <= high)) for f in factors for sign in (1, -1)
    }
    factor = max(counts, key=lambda choice: counts[choice])
    if not counts[factor]:
        span = f"{known.min():g} to {known.max():g}" if np.ptp(known) else f"{known[0]:g}"
        raise InputError(
            f"the horizon, at {span} {unit}".rstrip()
            + f", misses the record ({axis.limits[0]:g} to {axis.limits[1]:g} {axis.unit}".rstrip()
            + "); check its unit, and that it is in the data's domain"
        )
    return np.asarray(values * factor)
