"""A horizon file of any format, told by its content, as times on a survey's traces."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, naming
from tlseis.core.files import open_input
from tlseis.core.text import decode_lines
from tlseis.formats.horizons import grids
from tlseis.formats.horizons.picks import place_table
from tlseis.formats.horizons.placing import Traces, place_array, place_grid
from tlseis.formats.horizons.table import Table, parse_long_table, parse_table
from tlseis.formats.horizons.times import on_axis
from tlseis.formats.rsf.header import END_OF_HEADER
from tlseis.formats.rsf.reader import Reader

_HEAD_BYTES = 2**16


def load_horizon(path: str, axes: Sequence[Axis], coordinates: Array | None = None) -> Array:
    """The horizon's time at each trace, in the unit of `axes[0]`, and NaN in its holes.

    `axes` are the survey's, time first, and `coordinates` the (x, y) of its traces in metres. The result has
    the shape of the traces, the slowest axis first, and is a read-only view where it repeats along an axis.
    """
    traces = Traces(axes[1:] or [Axis(1)], coordinates)
    with open_input(path) as file:
        content = io.BytesIO(file.read())
    start = content.read(_HEAD_BYTES) + content.readline()
    head = [] if start.startswith(grids.IRAP_MARK) else decode_lines(start.partition(END_OF_HEADER)[0])
    if any(re.search(r"(^|\s)n1=", line) for line in head):
        values, unit = _place_rsf(path, traces)
    else:
        with naming(path):
            parsed = _parse(head, content)
            content.close()
            if isinstance(parsed, Table):
                values, unit = place_table(parsed, traces)
            else:
                values, unit = place_grid(parsed, traces), ""
    with naming(path):
        times = on_axis(values, unit, axes[0])
    shaped = times if times.shape == traces.shape else np.broadcast_to(times, traces.shape)
    return shaped if axes[1:] else shaped.reshape(())


def _place_rsf(path: str, traces: Traces) -> tuple[Array, str]:
    with Reader(path) as file:
        values = file.take_exact(file.shape).astype(np.float64)
    axes = [axis for axis in file.axes if axis.n > 1]  # sfpick and sfwindow may leave a first axis of one sample
    with naming(path):
        placed = place_array(values.squeeze(), axes, traces) if axes else values.reshape(())
        if np.isnan(placed).all():
            raise InputError("the horizon has only null values")
    return placed, file.keys.get("unit", "")


def _parse(head: list[str], content: io.BytesIO) -> grids.Grid | Table:
    """`head` has the first lines of the `content`, which stands just after them."""
    raw = content.getvalue()
    if raw.startswith(grids.IRAP_MARK):
        return grids.parse_irap(raw)
    if any("\0" in line for line in head):
        raise InputError("this binary file is neither IRAP nor RSF; export the horizon as text, CSV, IRAP or ZMAP+")
    if grids.is_irap_text(head):
        return grids.parse_irap(decode_lines(raw))
    if grids.is_zmap(head):
        return grids.parse_zmap(decode_lines(raw))
    long = content.tell() + _HEAD_BYTES < len(raw)
    return (parse_long_table(head, content) if long else None) or parse_table(decode_lines(raw))
