"""Maps as IRAP or XYZ, which interpreters' programs read."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.formats.horizons.grids import Grid, format_irap
from tlseis.formats.horizons.placing import Traces
from tlseis.formats.horizons.table import format_table
from tlseis.formats.rsf.ground import fit_plane

_MISFIT = 0.25  # of a bin, between a trace and its node on a regular grid


def format_map(maps: Array, traces: Traces, names: list[str], form: str) -> bytes:
    """`maps` (dates, traces) as "xyz", with a column of each name, or one of them as "irap" or "iraptext"."""
    places, place_names = _places(traces)
    if form == "xyz":
        return format_table([*place_names, *names], places.reshape(-1, places.shape[-1]), maps.T)
    if len(maps) > 1:
        raise InputError(f"an IRAP file holds one map, and there are {len(maps)} dates; give date=, or format=xyz")
    shape = [n for n in traces.shape if n > 1]
    if len(shape) != 2:
        raise InputError("IRAP holds a grid of two axes, which these traces do not form; use format=xyz")
    plane = fit_plane(places.reshape(*shape, 2))
    if plane is None or plane.misfit > _MISFIT * plane.bin:
        raise InputError("IRAP holds a regular grid, and these traces are not on one; use format=xyz")
    return format_irap(Grid(maps.reshape(shape), plane.origin, plane.steps), text=form == "iraptext")


def _places(traces: Traces) -> tuple[Array, list[str]]:
    """Each trace's x and y, or where they are unknown, its values on the axes, axis 2 first."""
    moving = [at for at, axis in enumerate(traces.axes) if axis.n > 1] or [0]
    ground = traces.ground()
    if ground is not None and ground.shape[:-1] == traces.shape:
        return ground, ["x", "y"]
    axes = [traces.axes[at] for at in moving]
    places = traces.indices(*moving) * [axis.d for axis in axes] + [axis.o for axis in axes]
    return np.asarray(places), [traces.axes[at].title or f"axis{at + 2}" for at in moving]
