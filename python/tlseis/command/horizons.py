"""The horizons that a program's keys name, and the window that they bound."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from tlseis.command import program
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, naming, warn
from tlseis.core.text import number
from tlseis.core.windows import Window, window_between
from tlseis.formats.rsf.writer import Writer


def read_horizon(tag: str, axes: Sequence[Axis], coordinates: Array | None) -> Array:
    """The horizon that `tag=` gives, as a file or as one flat time: float64 in the unit of `axes[0]`.

    `axes` are the survey's, time first, and `coordinates` the (x, y) of its traces. The result has the shape of
    the traces, the slowest axis first, with NaN in holes. It may be a read-only view.
    """
    program.Par().need(tag)
    text = program.Par().values[tag]
    if os.path.isfile(text):
        program.input_path(tag)
    return horizon_of(tag, text, axes, coordinates)


def horizon_of(tag: str, text: str, axes: Sequence[Axis], coordinates: Array | None) -> Array:
    """The same for `text`, which is the value of `tag=` or one item of it."""
    from tlseis.formats.horizons.reader import load_horizon
    from tlseis.formats.horizons.times import on_axis

    flat = number(text)
    if flat is None or os.path.isfile(text):
        return load_horizon(text, axes, coordinates)
    with naming(f"{tag}={text}"):
        time = on_axis(np.array([flat]), "", axes[0])[0]
    if not np.isclose(abs(time), abs(flat)):
        warn(f"{tag}={text} is taken as {time:g} {axes[0].unit or 's'}")
    return np.broadcast_to(time, [axis.n for axis in reversed(axes[1:])])


def read_window(axes: Sequence[Axis], coordinates: Array | None, *, open_ended: bool = False) -> Window | None:
    """The window of `top= bottom= above= below=`, or None with neither horizon.

    If `open_ended`, one horizon with no offset on its other side bounds that side by the end of the record.
    """
    par, time = program.Par(), axes[0]
    given = [tag for tag in ("top", "bottom") if tag in par]
    if not given:
        if "above" in par or "below" in par:
            raise InputError("above= and below= count from a horizon; add top=")
        return None
    horizons = {tag: read_horizon(tag, axes, coordinates) for tag in given}
    above, below = par.float("above", 0.0), par.float("below", 0.0)
    if not open_ended and len(given) == 1:  # a negative offset alone moves the horizon
        above, below = par.float("above", max(-below, 0.0)), par.float("below", max(-above, 0.0))
    if open_ended and given == ["top"] and "below" not in par:
        horizons["bottom"] = np.maximum(horizons["top"] - above, time.limits[1])
    if open_ended and given == ["bottom"] and "above" not in par:
        horizons["top"] = np.minimum(horizons["bottom"] + below, time.limits[0])
    named = " ".join(f"{tag}={par.values[tag]}" for tag in given)
    with naming(named):
        window = window_between(time, horizons.get("top"), horizons.get("bottom"), above, below)
    if (share := np.mean(~np.isnan(window.first))) < 0.5:
        warn(f"{named}: the window covers only {100 * share:.2g}% of the traces")
    return window


def write_with_holes(output: Writer, values: Array) -> None:
    """Write a map, which is NaN in its holes. A program's other outputs refuse NaN."""
    Writer.write(output, values)
