"""The finite-difference equations, as Devito operators. Only `kernels.load` imports this module.

Space dimensions are (x, z) or (y, x, z). Every array has a halo of half the order on each side, and
every coefficient already holds the time step, so one operator serves all models.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from devito import Buffer, Dimension, Eq, Function, Grid, Operator, SpaceDimension, SubDimension, TimeFunction
from devito.types import Scalar

from tlseis.modelling.fields import whole_vectors
from tlseis.modelling.stepping import staggered_derivative

_SIDE = 80  # of the stand-in grid; the compiled kernel takes any size


class _Space:
    def __init__(self, ndim: int, order: int) -> None:
        self.axes = tuple(
            SpaceDimension(name, spacing=Scalar(name=f"h_{name}", dtype=np.float32, is_const=True))
            for name in "yxz"[-ndim:]
        )
        self.grid = Grid((_SIDE,) * ndim, dimensions=self.axes)
        self.radius = order // 2
        self._order = (order, self.radius, self.radius)
        self._profiles: dict[str, Any] = {}

    def field(self, name: str) -> Any:
        return Function(name=name, grid=self.grid, space_order=self._order)

    def wavefield(self, name: str, levels: int) -> Any:
        return TimeFunction(name=name, grid=self.grid, space_order=self._order, time_order=2, save=Buffer(levels))

    def profile(self, name: str, axis: Any) -> Any:
        name = f"{name}_{axis}"
        if name not in self._profiles:
            self._profiles[name] = Function(name=name, dimensions=(axis,), shape=(_SIDE,), space_order=self._order)
        return self._profiles[name]

    def strips(self, axis: Any, width: int, free: bool) -> list[Any]:
        """The absorbing strips across `axis`. A free surface takes the place of the top one."""
        width = whole_vectors(width) if axis is self.axes[-1] else width
        near, far = SubDimension.left(f"{axis}l", axis, width), SubDimension.right(f"{axis}r", axis, width)
        return [far] if free and axis is self.axes[-1] else [near, far]

    def mirror(self, field: Any, sign: int, staggered: bool = False) -> list[Any]:
        """Fill the rows above the free surface with the image of those below."""
        z = self.axes[-1]
        top = z.symbolic_min
        return [
            Eq(field.subs(z, top - k), sign * field.subs(z, top + k - int(staggered)))
            for k in range(1, self.radius + 1)
        ]

    def operator(self, equations: list[Any]) -> Any:
        options = {"openmp": True, "par-collapse-ncores": 2**20, "par-nested": 2**20, "par-dynamic-work": 2**20}
        return Operator(equations, name="Kernel", opt=("advanced", options), autotuning="off")


def acoustic(ndim: int, order: int, strip: int, free: bool, density: bool) -> Any:
    """Leapfrog steps of u_tt = v^2 (lap u - potential u) + source.

    The edges are convolutional PMLs for the second-order equation, with memory fields `psi` and `zeta`.
    """
    space = _Space(ndim, order)
    u, courant = space.wavefield("u", 2), space.field("courant")
    laplacian = u.laplace - space.field("potential") * u if density else u.laplace
    equations = [Eq(u.forward, 2 * u - u.backward + courant * laplacian)]
    for axis in space.axes:
        psi, zeta = space.wavefield(f"psi_{axis}", 1), space.wavefield(f"zeta_{axis}", 1)
        gain, decay = space.profile("gain", axis), space.profile("decay", axis)
        slope, curvature, bend = getattr(u, f"d{axis}"), getattr(u, f"d{axis}2"), getattr(psi, f"d{axis}")
        layer = [
            Eq(psi, decay * psi + gain * slope),
            Eq(zeta, decay * zeta + gain * (curvature + bend)),
            Eq(u.forward, u.forward + courant * (bend + zeta)),
        ]
        for strip_axis in space.strips(axis, strip, free):
            equations += [equation.evaluate.subs(axis, strip_axis) for equation in layer]
    equations.append(_injection(space, u))
    if free:
        equations += space.mirror(u.forward, -1)
    return space.operator(equations)


def _injection(space: _Space, u: Any) -> Any:
    """Add `signal`, which varies with time and position, times `patch`, a thin block whose corner is `first`."""
    inner = [Dimension(f"p{axis}") for axis in space.axes]
    time = space.grid.time_dim
    patch = Function(name="patch", dimensions=inner, shape=(4,) * len(inner), space_order=0)
    signal = Function(name="signal", dimensions=(time, *inner[:-1]), shape=(4,) * len(inner), space_order=0)
    corner = [Scalar(name=f"first_{axis}", dtype=np.int32, is_const=True) for axis in space.axes]
    target = u[(space.grid.stepping_dim + 1, *(p + first for p, first in zip(inner, corner, strict=True)))]
    return Eq(target, target + patch * signal, implicit_dims=(time, *inner))


def elastic(ndim: int, order: int, strip: int, free: bool) -> Any:
    """A step of the velocity-stress equations on a staggered grid, with convolutional PMLs.

    Normal stresses lie on the nodes. Each velocity and each shear stress lies half a cell further along
    the axes in its name.
    """
    space = _Space(ndim, order)
    axes, z = space.axes, space.axes[-1]
    velocity = {a: space.wavefield(f"v{a}", 1) for a in axes}
    stress = {}
    for a, b in itertools.combinations_with_replacement(axes, 2):
        stress[a, b] = stress[b, a] = space.wavefield(f"s{a}{b}", 1)
    lame, shear = space.field("lame"), space.field("shear")
    buoyancy = {a: space.field(f"buoyancy_{a}") for a in axes}

    # A term is a field, the axis of its derivative, whether that lands between the nodes, and what it drives.
    forces = [(stress[a, b], b, a is b, {velocity[a]: buoyancy[a]}) for a in axes for b in axes]
    strains = [
        (velocity[a], a, False, {stress[b, b]: lame + 2 * shear if a is b else lame for b in axes}) for a in axes
    ]
    for a, b in itertools.combinations(axes, 2):
        driven = {stress[a, b]: space.field(f"shear_{a}{b}")}
        strains += [(velocity[a], b, True, driven), (velocity[b], a, True, driven)]

    equations = []
    if free:
        equations.append(Eq(stress[z, z].subs(z, z.symbolic_min), 0))
        equations += [row for a in axes for row in space.mirror(stress[a, z], -1, a is not z)]
    equations += _half_step(space, forces, strip, free)
    if free:
        equations += [row for a in axes for row in space.mirror(velocity[a], 1, a is z)]
    return space.operator(equations + _half_step(space, strains, strip, free))


def _half_step(space: _Space, terms: list[Any], strip: int, free: bool) -> list[Any]:
    weights = staggered_derivative(2 * space.radius)
    totals: dict[Any, Any] = {}
    layers: dict[Any, list[Any]] = {axis: [] for axis in space.axes}
    for field, axis, between, driven in terms:
        ahead = axis + int(between)
        spans = (
            field.indexify().subs(axis, ahead + k) - field.indexify().subs(axis, ahead - k - 1)
            for k in range(len(weights))
        )
        slope = sum(float(weight) * span for weight, span in zip(weights, spans, strict=True)) / axis.spacing
        memory = space.wavefield(f"psi_{field.name}_{axis}", 1)
        gain, decay = (space.profile(name + "_half" * between, axis) for name in ("gain", "decay"))
        layers[axis].append(Eq(memory, decay * memory + gain * slope))
        for target, modulus in driven.items():
            totals[target] = totals.get(target, target) + modulus * slope
            layers[axis].append(Eq(target, target + modulus * memory))
    equations = [Eq(target, total) for target, total in totals.items()]
    for axis, layer in layers.items():
        equations += [equation.subs(axis, side) for side in space.strips(axis, strip, free) for equation in layer]
    return equations
