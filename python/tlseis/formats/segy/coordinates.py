"""Where on the map a file's traces are, from the coordinates in their headers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.formats.rsf.ground import CLOSE, Plane, fit_known
from tlseis.formats.segy import words
from tlseis.formats.segy.geometry import Grid
from tlseis.formats.segy.options import Placement
from tlseis.formats.segy.tape import Tape
from tlseis.formats.segy.words import NAMED, Word

FOOT = 0.3048
_NAMES = ("cdpx", "cdpy", "sx", "sy", "gx", "gy")
_ANGLES = (2, 3, 4)
_FARTHEST = 1e8  # metres: no projection reaches this, and floats read as integers do
_CHUNK = 2**13


def wanted(placement: Placement) -> set[str | Word]:
    """What `Midpoints` needs of the headers."""
    return {*_NAMES, *(f"ext_{name}" for name in _NAMES), *_chosen(placement).values(), "scalco", "counit"}


def _chosen(placement: Placement) -> dict[str, Word]:
    return {key: placement.word(key) for key in _NAMES[:2] if placement.bytes.get(key)}


class Midpoints:
    """The position of each live cell's trace in metres: the CDP's, else the midpoint, else the one end given."""

    def __init__(self, tape: Tape, grid: Grid, live: Bools, placement: Placement) -> None:
        chosen = _chosen(placement)
        self._headers = {name: tape.headers[chosen.get(name, name)] for name in (*_NAMES, "scalco", "counit")}
        self._extended = {
            name: tape.headers[f"ext_{name}"] for name in _NAMES if tape.layout.extension and name not in chosen
        }
        self._traces, self._live = grid.traces, live
        self._shape = [axis.n for axis in reversed(grid.axes)]
        self._unit = FOOT if tape.word("mfeet") == 2 else 1
        self._layout, self._is_chosen = tape.layout, bool(chosen)
        # Bytes that hold the numbering hold no coordinates.
        taken = {byte for word in grid.words for byte in range(word.byte, word.byte + word.width)}
        self._taken = {name[:-1] for name in _NAMES if NAMED[name].byte in taken and name not in chosen}

    def _chunks(self) -> Iterator[tuple[Array, Array]]:
        """Live cells and their traces."""
        for start in range(0, len(self._live), _CHUNK):
            cells = start + np.flatnonzero(self._live[start : start + _CHUNK])
            if len(cells):
                yield cells, self._traces[cells]

    def _pair(self, point: str, traces: Array) -> Array:
        scale = words.factor(self._headers["scalco"][traces])
        both = np.empty((2, len(traces)))
        with np.errstate(invalid="ignore", over="ignore"):
            for values, name in zip(both, (point + "x", point + "y"), strict=True):
                values[:] = self._headers[name][traces] * scale
                if name in self._extended:
                    np.copyto(values, self._extended[name][traces], where=self._extended[name][traces] != 0)
        return both.T * self._unit

    def _box(self, point: str) -> Array | None:
        """The lowest and the highest (x, y) of a point other than (0, 0). None if there is none, or it is no place."""
        boxes = []
        for _, traces in self._chunks():
            both = self._pair(point, traces).T
            both = both[:, (both[0] != 0) | (both[1] != 0)]
            boxes += [both.min(axis=1), both.max(axis=1)] if both.size else []
        if not boxes or not (np.abs(boxes) < _FARTHEST).all():
            return None
        box = np.array([np.min(boxes, axis=0), np.max(boxes, axis=0)])
        return None if point in self._taken and np.abs(box).max() < 1e5 else box

    @cached_property
    def _points(self) -> dict[str, Array]:
        """The points whose mean is the position, with their boxes."""
        if any(np.isin(self._headers["counit"][traces], _ANGLES).any() for _, traces in self._chunks()):
            return {}
        centre = self._box("cdp") if self._is_chosen or not self._layout.su else None
        is_usable = centre is not None and self._varies("cdp")
        if centre is not None and is_usable and (self._layout.revision or self._is_chosen):
            return {"cdp": centre}
        ends = {point: box for point in "sg" if (box := self._box(point)) is not None}
        ends = ends if any(map(self._varies, ends)) else {}
        # Revision 0 has no CDP coordinates, so there they count only if the ends do not gainsay them.
        if centre is not None and is_usable and (not ends or _overlaps(centre, np.concatenate([*ends.values()]))):
            return {"cdp": centre}
        return ends

    def _varies(self, point: str) -> bool:
        first = self._pair(point, next(self._chunks())[1][:1])
        return any((self._pair(point, traces) != first).any() for _, traces in self._chunks())

    def _known(self) -> Iterator[tuple[Array, Array]]:
        """Cells and their positions. Zeros are no position, unless the survey lies around them."""
        for cells, traces in self._chunks():
            pairs, good = [self._pair(point, traces) for point in self._points], np.ones(len(cells), bool)
            for both, box in zip(pairs, self._points.values(), strict=True):
                is_far = np.maximum(box[0], -box[1]).max() > max(2 * np.ptp(box, axis=0).max(), 1e4)
                good &= (both[:, 0] != 0) | (both[:, 1] != 0) | (not is_far)
            if good.any():
                yield cells[good], np.mean(pairs, axis=0)[good]

    @cached_property
    def plane(self) -> Plane | None:
        """The regular grid that comes nearest."""
        return fit_known(self._known, self._shape) if self._points else None

    @property
    def is_regular(self) -> bool:
        """Whether the coordinates are `plane` but for their rounding, which moves a trace by up to 0.71 units."""
        if self.plane is None or not self.plane.bin:
            return False
        unit = self._unit * max(words.factor(self._headers["scalco"][traces]).max() for _, traces in self._chunks())
        return bool(self.plane.misfit <= max(CLOSE * self.plane.bin, min(unit, self.plane.bin / 2)))

    def everywhere(self) -> Array | None:
        """(x, y) on the grid's shape: `plane` if it is regular, else with NaN in the empty cells."""
        if not self._points:
            return None
        if self.plane and self.is_regular:
            return self.plane.everywhere(self._shape)
        found = np.full((len(self._live), 2), math.nan)
        for cells, positions in self._known():
            found[cells] = positions
        spread = np.fmax.reduce(found) - np.fmin.reduce(found)
        return found.reshape(*self._shape, 2) if (spread > 0).any() else None


def _overlaps(box: Array, corners: Array) -> bool:
    low, high = corners.min(axis=0), corners.max(axis=0)
    reach = (high - low).max()
    return bool((box[0] >= low - reach).all() and (box[1] <= high + reach).all())
