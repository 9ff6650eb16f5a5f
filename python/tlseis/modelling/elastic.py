"""Isotropic elastic waves, as particle velocities and stresses on a staggered grid."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.modelling import kernels
from tlseis.modelling.fields import aligned, zeros
from tlseis.modelling.medium import first_place
from tlseis.modelling.mesh import Footprint, Mesh, lattice
from tlseis.modelling.stepping import squared_wavenumber

SOURCES = ("explosion", "fx", "fy", "fz")
_LAYER = 12  # cells of PML
_NANOMETRES = 1e9  # records are in nm/s: in m/s, their squares would be too small for float32
_MARGIN = 1.05  # averaging the properties across a sharp contrast can exceed the fastest Vp


class Elastic:
    """Vp and Vs in m/s and density in kg/m3, on `axes` in metres with depth first, ready to step."""

    lag = 0.5  # steps by which the recorded velocities trail the source's clock

    def __init__(
        self, vp: Floats, vs: Floats, density: Floats, axes: Sequence[Axis], order: int, free: bool, source: str
    ) -> None:
        unstable = 4 * vs**2 >= 3 * vp**2
        if unstable.any():
            raise InputError(
                f"Vs is {vs[unstable][0]:g} m/s where Vp is {vp[unstable][0]:g} m/s{first_place(unstable)}; "
                "no rock has Vs above 0.866 Vp, so check vs= and its unit"
            )
        self.mesh = self.layout(axes, order, free)
        self.source = source
        self.velocity, self._vs, self._density = map(self.mesh.pad, (vp, vs, density))
        self.coefficients: dict[str, Array] = {}
        wavenumber = np.sqrt(sum(squared_wavenumber(np.pi, order, True) / axis.d**2 for axis in axes))
        self.highest = float(_MARGIN * vp.max() * wavenumber)

    @staticmethod
    def layout(axes: Sequence[Axis], order: int, free: bool) -> Mesh:
        return Mesh(axes[::-1], order, _LAYER, free)

    @staticmethod
    def arrays(ndim: int) -> int:
        """How many arrays of the mesh's size a shot needs."""
        return 6 + ndim * (3 * ndim + 2)

    def kernel(self) -> kernels.Kernel:
        return kernels.load("elastic", len(self.mesh.axes), self.mesh.order, self.mesh.strip, self.mesh.free)

    def set_step(self, dt: float, frequency: float) -> None:
        """Fix the time step, and tune the PML to waves of `frequency` Hz."""
        mesh, density = self.mesh, self._density
        shear = density * self._vs**2
        lame = density * self.velocity**2 - 2 * shear
        if mesh.free:  # the surface is in plane stress
            top = (..., mesh.interior[-1].start)
            lame[top] *= 2 * shear[top] / (lame[top] + 2 * shear[top])
        moduli = {"lame": lame, "shear": shear}
        for (i, a), (j, b) in itertools.combinations(enumerate(mesh.names), 2):
            with np.errstate(divide="ignore"):  # a fluid on any side takes all shear stress away
                moduli[f"shear_{a}{b}"] = 1 / _midway(_midway(1 / shear, i), j)
        for number, name in enumerate(mesh.names):
            moduli[f"buoyancy_{name}"] = 1 / _midway(density, number)
            for suffix, shift in ("", 0), ("_half", 0.5):
                gain, decay = mesh.absorption(number, _LAYER, dt, frequency, self.velocity, shift)
                self.coefficients |= {f"gain{suffix}_{name}": gain, f"decay{suffix}_{name}": decay}
        self.coefficients |= {name: aligned(values * np.float32(dt)) for name, values in moduli.items()}

    def _footprint(self, points: Array, field: str) -> Footprint:
        shifts = [0.5 * (field == f"v{name}") for name in self.mesh.names]
        return self.mesh.footprint(lattice(points), shifts, image=-1 if field == "szz" else 1)

    def _patch(self, source: Array, field: str) -> tuple[tuple[slice, ...], Array]:
        """Where a source of unit strength acts on `field`, and by how much in a step."""
        footprint = self._footprint(source, field)
        ones = np.ones((1,) * len(self.mesh.axes))
        patch = footprint.scatter(ones)[0, ..., None] * footprint.depth * _NANOMETRES / self.mesh.cell
        if self.mesh.free and field != "vz" and footprint.block[-1].start == self.mesh.interior[-1].start:
            patch[..., 0] *= 2  # a node on the surface has half a cell
        if field[0] == "v":
            patch *= self.coefficients[f"buoyancy_{field[1]}"][footprint.block]
        return footprint.block, patch.astype(np.float32)

    def record(self, source: Array, signal: Floats, receivers: Array, every: int) -> Floats:
        """The particle velocity along x, in 3-D y, and z, before every `every`-th step.

        `signal` is the force in N, or the moment of the explosion in N m.
        """
        kernel, names = self.kernel(), sorted(self.mesh.names)
        fields = {name: zeros((1, *self.mesh.shape)) for name in kernel.arrays if name not in self.coefficients}
        advance = kernel.bind(self.coefficients | fields, self.mesh.scalars())
        if self.source == "explosion":
            signal, driven = -np.diff(signal, prepend=0), [f"s{name}{name}" for name in names]
        else:
            driven = [f"v{self.source[1]}"]
        patches = [(fields[name][0], *self._patch(source, name)) for name in driven]
        spreads = {f"v{name}": self._footprint(receivers, f"v{name}") for name in names}
        sheets: dict[str, list[Array]] = {name: [] for name in spreads}
        for step, strength in enumerate(signal):
            if step % every == 0:
                for name, spread in spreads.items():
                    sheets[name].append(spread.gather((fields[name][0][spread.block] @ spread.depth)[None]))
            for field, block, patch in patches:
                field[block] += strength * patch
            advance(step, step + 1)
        return np.stack([np.concatenate(samples, axis=-1) for samples in sheets.values()])


def _midway(values: Array, axis: int) -> Array:
    return (values + np.roll(values, -1, axis)) / 2
