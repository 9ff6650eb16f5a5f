"""The horizons that bound a design window."""

from __future__ import annotations

from collections.abc import Sequence

from tlseis.command import program
from tlseis.command.horizons import read_horizon
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, naming
from tlseis.core.windows import window_between


def read_design_bounds(axes: Sequence[Axis], coordinates: Array | None) -> tuple[Array | None, Array | None]:
    """The times `wabove=` over `wtop=`, and `wbelow=` under `wbottom=`; None for a horizon that is not given."""
    par, bounds = program.Par(), []
    for tag, key, sign in ("wtop", "wabove", -1), ("wbottom", "wbelow", 1):
        if key in par and tag not in par:
            raise InputError(f"{key}= counts from a horizon; add {tag}=")
        bounds.append(read_horizon(tag, axes, coordinates) + sign * par.float(key, 0.0) if tag in par else None)
    top, bottom = bounds
    if top is not None or bottom is not None:
        with naming(
            " ".join(f"{key}={par.values[key]}" for key in ("wtop", "wabove", "wbottom", "wbelow") if key in par)
        ):
            window_between(axes[0], top, bottom)
    return top, bottom
