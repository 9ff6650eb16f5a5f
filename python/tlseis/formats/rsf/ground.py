"""The map coordinates of a file's traces, as keys of its RSF header.

The keys give x and y in metres as a function of the values on the trace axes, which they know by label and
unit. So they stay true when the file is cut, decimated, reversed or transposed.

    ground=1                        the version
    ground_misfit=0.004             how far, in metres, a trace may be from where the keys put it
    ground_label1= ground_unit1=    each axis that the coordinates depend on, and from 2 on likewise
    ground_first1=                  that axis's value at the origin
    ground_step1="dx dy"            the move for each unit of its value; left out where it had one sample
    ground_origin="x y"             a regular grid
    ground_paths=3 ground_path1=    or crooked lines along the first of the axes: a list of corners, cut over
                                    that many keys, each as its values on the axes and then x and y
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis, si_unit
from tlseis.core.errors import warn
from tlseis.core.text import number
from tlseis.formats.rsf.header import MAX_AXES

VERSION = 1
CLOSE = 0.02  # of a bin: a smaller share needs more corners on a crooked line, and no method would notice it
_MOST_CORNERS = 10_000  # about 400 kB, which every later header inherits
_LINE_BYTES = 900  # Madagascar reads a header in lines of 1024 bytes
_FIT_CELLS = 2**13

Keys = dict[str, str | float]


class Plane(NamedTuple):
    """A regular grid: (x, y) of its first cell, a row of (dx, dy) for each axis, the fastest first, and its misfit."""

    origin: Array
    steps: Array
    misfit: float

    @property
    def bin(self) -> float:
        """The shortest step that is not mere scatter, or 0."""
        lengths = np.hypot(*self.steps.T)
        return float(min(lengths[lengths > max(0.01 * lengths.max(), 1e-3)], default=0))

    def at(self, indices: Sequence[Array]) -> Array:
        """The coordinates at these sample numbers of each axis, which broadcast together."""
        return np.asarray(sum((i[..., None] * step for i, step in zip(indices, self.steps, strict=True)), self.origin))

    def everywhere(self, shape: Sequence[int]) -> Array:
        return self.at(np.indices(shape, sparse=True)[::-1])


def fit_plane(coordinates: Array) -> Plane | None:
    """The least-squares grid through the cells that are not NaN. None if they leave a step open."""
    flat = coordinates.reshape(-1, 2)

    def known() -> Iterator[tuple[Array, Array]]:
        for start in range(0, len(flat), _FIT_CELLS):
            cells = start + np.flatnonzero(~np.isnan(flat[start : start + _FIT_CELLS, 0]))
            if len(cells):
                yield cells, flat[cells]

    return fit_known(known, coordinates.shape[:-1])


def fit_known(known: Callable[[], Iterator[tuple[Array, Array]]], shape: Sequence[int]) -> Plane | None:
    """`fit_plane` in little memory: `known` gives flat cell numbers and their (x, y), some at a time."""
    anchor = next((positions[0] for _, positions in known()), None)
    if anchor is None:
        return None
    normal, moments = np.zeros((len(shape) + 1,) * 2), np.zeros((len(shape) + 1, 2))
    for cells, positions in known():
        design = np.stack([np.ones(len(cells)), *np.unravel_index(cells, shape)[::-1]])
        normal += design @ design.T
        moments += design @ (positions - anchor)
    scale = np.sqrt(np.maximum(np.diag(normal), 1))[:, None]
    solution, _, rank, _ = np.linalg.lstsq(normal / scale / scale.T, moments / scale, rcond=1e-12)
    if rank <= sum(n > 1 for n in shape):
        return None
    solution /= scale
    plane = Plane(solution[0] + anchor, solution[1:], 0)
    misses = (plane.at(np.unravel_index(cells, shape)[::-1]) - positions for cells, positions in known())
    return plane._replace(misfit=max(float(np.hypot(*miss.T).max()) for miss in misses))


def ground_keys(coordinates: Array | None, axes: Sequence[Axis]) -> Keys:
    """The keys for (x, y) of shape (*trace axes, the slowest first, 2). `axes` come axis 2 first.

    There are none if two axes share a label, or if the traces are too scattered for a header to hold.
    """
    if coordinates is None or len({axis.label.lower() for axis in axes}) < len(axes):
        return {}
    coordinates = coordinates.reshape(*(axis.n for axis in reversed(axes)), 2)
    plane = fit_plane(coordinates)
    if plane is None or plane.misfit > CLOSE * plane.bin:
        keys = _path_keys(coordinates, axes)
        if keys or plane is None or plane.misfit > plane.bin / 2:
            return keys
    return plane_keys(plane, axes) if plane.bin else {}


def plane_keys(plane: Plane, axes: Sequence[Axis]) -> Keys:
    """`ground_keys` for a regular grid. An axis that moves no trace, such as offset, may then be stacked away."""
    least = CLOSE * plane.bin
    moves = [(a, step) for a, step in zip(axes, plane.steps, strict=True) if a.n == 1 or np.hypot(*step) * a.n > least]
    keys = _axis_keys([axis for axis, _ in moves], plane.misfit) | {"ground_origin": _spell(plane.origin, 6)}
    for count, (axis, step) in enumerate(moves, 1):
        if axis.n > 1:
            keys[f"ground_step{count}"] = _spell(step / axis.d, 11)
    return keys


def _spell(values: Array, decimals: int) -> str:
    return " ".join(f"{round(float(value), decimals) + 0.0:.15g}" for value in values)


def _axis_keys(axes: Sequence[Axis], misfit: float) -> Keys:
    keys: Keys = {"ground": VERSION, "ground_misfit": round(misfit, 4)}
    for count, axis in enumerate(axes, 1):
        keys |= {f"ground_label{count}": axis.label, f"ground_unit{count}": axis.unit, f"ground_first{count}": axis.o}
    return keys


def _path_keys(coordinates: Array, axes: Sequence[Axis]) -> Keys:
    kept: list[Axis] = []
    for axis in reversed(axes):
        at = len(kept)
        low, high = np.fmin.reduce(coordinates, axis=at), np.fmax.reduce(coordinates, axis=at)
        if axis.n > 1 and not (high - low > 1e-3).any():
            coordinates = low
        else:
            kept.append(axis)
    if all(axis.n == 1 for axis in kept):
        return {}
    longest = int(np.argmax([axis.n for axis in kept]))
    along = kept.pop(longest)
    lines = np.moveaxis(coordinates, longest, -2)
    steps = np.hypot(*np.diff(lines, axis=-2).T)
    steps = steps[steps > 0]
    tolerance = CLOSE * float(np.median(steps)) if len(steps) else 0
    corners: list[str] = []
    for index in np.ndindex(lines.shape[:-2]):
        others = [axis.o + axis.d * i for axis, i in zip(kept, index, strict=True)]
        for i in _corners(lines[index], tolerance):
            corners.append(f"{_spell(np.array([along.o + along.d * i, *others]), 9)} {_spell(lines[index][i], 4)}")
        if len(corners) > _MOST_CORNERS:
            return {}
    texts = textwrap.wrap(" ".join(corners), _LINE_BYTES, break_on_hyphens=False)
    paths: Keys = {f"ground_path{count}": text for count, text in enumerate(texts, 1)}
    return _axis_keys([along, *kept], tolerance) | {"ground_paths": len(texts)} | paths


def _corners(line: Array, tolerance: float) -> list[int]:
    """The samples between which a line is straight and evenly spaced (Douglas and Peucker, 1973)."""
    known = np.flatnonzero(~np.isnan(line[:, 0]))
    if not len(known):
        return []
    corners, spans = {0, len(known) - 1}, [(0, len(known) - 1)]
    while spans and len(corners) <= _MOST_CORNERS:
        first, last = spans.pop()
        if last - first > 1:
            at = known[first : last + 1]
            chord = line[at[0]] + np.outer((at - at[0]) / (at[-1] - at[0]), line[at[-1]] - line[at[0]])
            misses = np.hypot(*(line[at] - chord).T)
            if misses[1:-1].max() > tolerance:
                worst = first + 1 + int(misses[1:-1].argmax())
                corners.add(worst)
                spans += [(first, worst), (worst, last)]
    return [int(known[corner]) for corner in sorted(corners)]


def read_ground(keys: Mapping[str, str | float], axes: Sequence[Axis]) -> Array | None:
    """(x, y) in metres of each trace, of shape (*trace axes, the slowest first, 2). `axes` come axis 2 first.

    Axes of length 1 may be left out of `axes`: they are found in `keys`. Holes in a crooked line are bridged,
    and traces beyond its ends are NaN. None if there are no such keys, or an axis that they need is gone.
    """
    if "ground_misfit" not in keys:
        return None
    try:
        if _numbers(keys, "ground")[0] != VERSION:
            warn(f"map coordinates of version {keys['ground']} are not understood, and are ignored; update tlseis")
            return None
        values = _axis_values(keys, axes)
        if values is None:
            return None
        found = _read_paths(keys, values) if keys.get("ground_paths") else _read_plane(keys, values)
    except (KeyError, IndexError, ValueError):
        warn("the ground keys of a header are damaged, so its map coordinates are ignored")
        return None
    if np.isnan(found).all():
        return None
    return np.broadcast_to(found, (*(axis.n for axis in reversed(axes)), 2)).copy()


def _numbers(keys: Mapping[str, str | float], key: str) -> Array:
    values = np.array([float(word) for word in str(keys[key]).split()])
    if not np.isfinite(values).all():
        raise ValueError(key)
    return values


def _identity(label: str, unit: str) -> tuple[str, str]:
    """`sftransp` leaves the unit of time behind on an axis that has none."""
    return label.lower(), "" if si_unit(unit)[1] == "s" else unit.lower()


def _axis_values(keys: Mapping[str, str | float], axes: Sequence[Axis]) -> list[Array] | None:
    """The present values of each axis that the keys name, shaped to broadcast over the traces."""

    def name(label: str, unit: str) -> tuple[str, str]:
        return _identity(str(keys.get(label, "")), str(keys.get(unit, "")))

    present = {
        name(f"label{k}", f"unit{k}"): np.array(float(keys.get(f"o{k}", 0)))
        for k in range(MAX_AXES, 0, -1)
        if keys.get(f"label{k}") and float(keys.get(f"n{k}", 1)) == 1
    }
    for at, axis in reversed(list(enumerate(axes))):
        present[_identity(axis.label, axis.unit)] = axis.values.reshape(-1, *[1] * at)
    values: list[Array] = []
    while f"ground_first{(count := len(values) + 1)}" in keys:
        found = present.get(name(f"ground_label{count}", f"ground_unit{count}"))
        if found is None and _is_fixed(keys, count):
            found = _numbers(keys, f"ground_first{count}").reshape(())
        if found is None:
            return None
        values.append(found)
    return values


def _corner_table(keys: Mapping[str, str | float]) -> Array:
    columns = 2 + sum(f"ground_first{count}" in keys for count in range(1, MAX_AXES + 1))
    parts = [_numbers(keys, f"ground_path{count + 1}") for count in range(int(_numbers(keys, "ground_paths")[0]))]
    return np.concatenate(parts).reshape(-1, columns)


def _is_fixed(keys: Mapping[str, str | float], count: int) -> bool:
    """Whether an axis had one sample, such as the inline of a single line, and so need not be present."""
    if keys.get("ground_paths"):
        return count > 1 and not np.ptp(_corner_table(keys)[:, count - 1])
    return f"ground_step{count}" not in keys


def _read_plane(keys: Mapping[str, str | float], values: list[Array]) -> Array:
    found = _numbers(keys, "ground_origin").reshape(2)
    for count, present in enumerate(values, 1):
        moved = (present - _numbers(keys, f"ground_first{count}")[0])[..., None]
        if _is_fixed(keys, count):
            found = found + np.where(np.isclose(moved, 0, atol=1e-6), 0, math.nan)
        else:
            found = found + moved * _numbers(keys, f"ground_step{count}").reshape(2)
    return found


def _read_paths(keys: Mapping[str, str | float], values: list[Array]) -> Array:
    table = _corner_table(keys)
    along, *others = np.broadcast_arrays(*values)
    found = np.full((*along.shape, 2), math.nan)
    for line in np.unique(table[:, 1:-2], axis=0) if others else [np.zeros(0)]:
        corners = table[(table[:, 1:-2] == line).all(axis=1)]
        corners = corners[np.argsort(corners[:, 0])]
        on = (along > corners[0, 0] - 1e-6) & (along < corners[-1, 0] + 1e-6)
        for present, value in zip(others, line, strict=True):
            on &= np.abs(present - value) < 1e-6
        found[on] = np.stack([np.interp(along[on], corners[:, 0], corners[:, c]) for c in (-2, -1)], axis=-1)
    return found


class Origin(NamedTuple):
    """Where the first trace was when the file was converted, and the bin along axes 2, 3, ... as they were then."""

    x: float
    y: float
    bins: tuple[float, ...]


def origin_keys(plane: Plane) -> Keys:
    """`x0`, `y0`, `bin2`, `bin3`: for people to read. They give no direction, and a cut leaves them stale."""
    bins = {f"bin{count}": math.hypot(*step) for count, step in enumerate(plane.steps, 2)}
    return {
        key: round(float(value), 2) for key, value in {"x0": plane.origin[0], "y0": plane.origin[1], **bins}.items()
    }


def released_origin(keys: Mapping[str, str | float]) -> Origin | None:
    """What `origin_keys` wrote, for files that have nothing more."""
    x, y, *bins = (number(str(keys.get(key, ""))) for key in ("x0", "y0", "bin2", "bin3", "bin4"))
    if x is None or y is None or bins[0] is None:
        return None
    return Origin(x, y, tuple(size for size in bins if size is not None))
