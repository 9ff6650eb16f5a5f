"""The model's grid with absorbing strips and a halo around it, and points between its nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.parallel import threads
from tlseis.modelling.fields import ALIGNMENT, aligned, whole_vectors

_SINC_RADIUS = 4
_KAISER = 6.31  # the window that Hicks (2002) found best at that radius, for waves of four cells or more
_REFLECTION = 1e-14  # of the PML at normal incidence: this small, so that it absorbs grazing waves too
_LARGE = 2**20  # cells
_CELLS_PER_THREAD = 30_000  # below this a thread waits more than it works


@dataclass(frozen=True)
class Footprint:
    """Points at one depth, as windowed sincs on the nodes in `block`.

    `depth` holds the weights down the block. Each of `lateral` has a row for each position on that axis.
    """

    block: tuple[slice, ...]
    lateral: list[Array]
    depth: Array

    def gather(self, sheets: Array) -> Array:
        """From (time, nodes...) to traces (points..., time)."""
        for weights in self.lateral:
            sheets = np.tensordot(sheets, weights, (1, 1))
        return np.moveaxis(sheets, 0, -1)

    def scatter(self, traces: Array) -> Array:
        """The adjoint of `gather`."""
        for weights in self.lateral:
            traces = np.tensordot(traces, weights, (0, 0))
        return traces


@dataclass(frozen=True)
class Mesh:
    """The arrays' layout for a model on `axes`, which are in the arrays' order: (x, z) or (y, x, z)."""

    axes: Sequence[Axis]
    order: int
    strip: int
    free: bool

    @property
    def radius(self) -> int:
        return self.order // 2

    @property
    def names(self) -> str:
        return "yxz"[-len(self.axes) :]

    @cached_property
    def computed(self) -> tuple[slice, ...]:
        """The model and its strips. Columns fill whole vectors, since a scalar remainder costs as much again."""
        *lateral, depth = self.axes
        halo = max(self.radius, _SINC_RADIUS)
        height = max(depth.n + self.strip * (1 if self.free else 2), 2 * whole_vectors(self.strip))
        column = slice(ALIGNMENT, ALIGNMENT + whole_vectors(height))
        return (*(slice(halo, halo + axis.n + 2 * self.strip) for axis in lateral), column)

    @cached_property
    def interior(self) -> tuple[slice, ...]:
        """The model alone."""
        starts = [part.start + self.strip for part in self.computed]
        starts[-1] -= self.strip * self.free
        return tuple(slice(start, start + axis.n) for start, axis in zip(starts, self.axes, strict=True))

    @cached_property
    def shape(self) -> tuple[int, ...]:
        *lateral, column = self.computed
        return (
            *(part.stop + part.start for part in lateral),
            ALIGNMENT * math.ceil((column.stop + self.radius) / ALIGNMENT),
        )

    @property
    def cell(self) -> float:
        """The area or volume of a cell."""
        return math.prod(axis.d for axis in self.axes)

    @property
    def team(self) -> int:
        """The threads that should share one shot: only small ones are worth holding side by side."""
        cells = math.prod(self.shape)
        return cells // _CELLS_PER_THREAD if cells > _LARGE else 1

    def pad(self, values: Array) -> Floats:
        """A property continued outwards from the model's edges, or mirrored in a free surface."""
        widths = [(part.start, size - part.stop) for part, size in zip(self.interior, self.shape, strict=True)]
        padded = aligned(np.pad(values, widths, mode="edge"))
        if self.free:
            top = self.interior[-1].start
            padded[..., :top] = padded[..., 2 * top : top : -1]
        return padded

    def absorption(
        self, axis: int, layer: int, dt: float, frequency: float, velocity: Array, shift: float = 0.0
    ) -> tuple[Floats, Floats]:
        """The gain and the decay in a step of the memory of a PML, which fills the outer `layer` cells.

        The nodes are staggered by `shift` cells.
        """
        index, part = np.arange(self.shape[axis]) + shift, self.computed[axis]
        rate = np.zeros(len(index))
        inward = np.ones(len(index))
        for edge, distance in (part.start, index - part.start), (part.stop - 1, part.stop - 1 - index):
            if self.free and axis == len(self.axes) - 1 and edge == part.start:
                continue
            # Each face has its own speed, so that a change inside the model leaves the edges as they were.
            speed = float(velocity.take(edge, axis).max())
            depth = np.clip(1 - distance / layer, 0, 1)
            rate += 3 * speed * math.log(1 / _REFLECTION) / (2 * layer * self.axes[axis].d) * depth**2
            inward = np.minimum(inward, 1 - depth)
        relaxation = frequency * (inward + 0.1)  # the frequency shift, which keeps long runs stable
        decay = np.exp(-(rate + relaxation) * dt)
        return aligned(rate / (rate + relaxation) * (decay - 1)), aligned(decay)

    def scalars(self) -> dict[str, float]:
        """The spacings, loop bounds and thread count, by Devito's names."""
        values: dict[str, float] = {"nthreads": max(1, min(threads(), math.prod(self.shape) // _CELLS_PER_THREAD))}
        for name, axis, part in zip(self.names, self.axes, self.computed, strict=True):
            first, last = part.start - self.radius, part.stop - 1 - self.radius
            values |= {f"h_{name}": axis.d, f"{name}_m": first, f"{name}_M": last}
        return values

    def footprint(self, positions: Sequence[Array], shifts: Sequence[float] = (0, 0, 0), image: int = -1) -> Footprint:
        """The points on a lattice of `positions` (one array for each axis, and a single depth), in metres.

        The field's nodes are staggered by `shifts` cells, and its sign is `image` above a free surface.
        """
        tables = [
            _sinc_rows(np.round((np.atleast_1d(where) - axis.o) / axis.d + part.start - shift, 4), size)
            for where, axis, part, shift, size in zip(
                positions, self.axes, self.interior, shifts, self.shape, strict=False
            )
        ]
        if self.free:
            column, top = tables[-1][0], self.interior[-1].start
            above = np.arange(top - _SINC_RADIUS - 1, top)
            column[2 * top - round(2 * shifts[len(self.axes) - 1]) - above] += image * column[above]
            column[above] = 0
            column[top] *= image > 0 or shifts[len(self.axes) - 1] > 0  # an odd field is zero on the surface
        used = [np.flatnonzero(table.any(axis=0)) for table in tables]
        block = tuple(slice(int(nodes[0]), int(nodes[-1]) + 1) for nodes in used)
        *lateral, depth = (np.ascontiguousarray(table[:, part]) for table, part in zip(tables, block, strict=True))
        return Footprint(block, lateral, depth[0])


def _sinc_rows(positions: Array, size: int) -> Floats:
    nodes = np.floor(positions).astype(int)[:, None] + np.arange(1 - _SINC_RADIUS, _SINC_RADIUS + 1)
    distance = nodes - positions[:, None]
    window = np.i0(_KAISER * np.sqrt(np.maximum(1 - (distance / _SINC_RADIUS) ** 2, 0))) / np.i0(_KAISER)
    rows = np.zeros((len(positions), size), np.float32)
    np.put_along_axis(rows, nodes, np.round(np.sinc(distance) * window, 12), axis=1)
    return rows


def lattice(points: Array) -> list[Array]:
    """The positions along each axis, in order of appearance, of points that form a lattice."""
    return [values[np.sort(np.unique(values, return_index=True)[1])] for values in np.atleast_2d(points).T]
