"""Acoustic waves in 2-D and 3-D: p_tt / v^2 - rho div(grad p / rho) = w(t) delta(x - source).

The kernel steps u = p / sqrt(rho). Density then enters as one potential beside the Laplacian, so that
variable density costs little more than constant density.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.modelling import kernels
from tlseis.modelling.fields import aligned, zeros
from tlseis.modelling.mesh import Mesh, lattice
from tlseis.modelling.stepping import flush, laplacian, squared_wavenumber

_LAYER = {2: 20, 3: 12}  # cells of PML, by the number of dimensions
_MEMORY = ("psi", "zeta")


class Acoustic:
    """A velocity in m/s and an optional density, on `axes` in metres with depth first, ready to step."""

    lag = 0.0  # steps by which the recorded field trails the source's clock

    def __init__(self, velocity: Floats, density: Floats | None, axes: Sequence[Axis], order: int, free: bool) -> None:
        self.mesh = mesh = self.layout(axes, order, free)
        self.velocity = mesh.pad(velocity)
        self.root: Floats | None = None
        self.coefficients: dict[str, Floats] = {}
        highest: Array = sum(squared_wavenumber(np.pi, order) / axis.d**2 for axis in axes)  # type: ignore[assignment]
        if density is not None and density.min() < density.max():
            self.root = np.sqrt(mesh.pad(density / density.max()))
            self.coefficients["potential"] = aligned(laplacian(1 / self.root, mesh.axes, order) * self.root)
            highest = highest + np.maximum(self.coefficients["potential"], 0)
        self.highest = float(np.sqrt((self.velocity**2 * highest).max()))

    @staticmethod
    def layout(axes: Sequence[Axis], order: int, free: bool) -> Mesh:
        return Mesh(axes[::-1], order, _LAYER.get(len(axes), 0) + order // 2, free)

    @staticmethod
    def arrays(ndim: int) -> int:
        """How many arrays of the mesh's size a shot needs."""
        return 8 + 2 * ndim

    def kernel(self) -> kernels.Kernel:
        mesh = self.mesh
        return kernels.load("acoustic", len(mesh.axes), mesh.order, mesh.strip, mesh.free, self.root is not None)

    def set_step(self, dt: float, frequency: float) -> None:
        """Fix the time step, and tune the PML to waves of `frequency` Hz."""
        self.coefficients["courant"] = aligned((self.velocity * np.float32(dt)) ** 2)
        layer = _LAYER[len(self.mesh.axes)]
        for number, name in enumerate(self.mesh.names):
            gain, decay = self.mesh.absorption(number, layer, dt, frequency, self.velocity)
            self.coefficients |= {f"gain_{name}": gain, f"decay_{name}": decay}

    def record(self, source: Array, signal: Floats, receivers: Array, every: int) -> Floats:
        """The pressure at `receivers` before every `every`-th step, while `signal` fires at `source`."""
        wave = Wave(self, source, signal.reshape((1,) * (len(self.mesh.axes) - 1) + (-1,)))
        spread = self.mesh.footprint(lattice(receivers))
        weights = spread.depth * (1 if self.root is None else self.root[spread.block])
        levels = [level[spread.block] for level in wave.arrays["u"]]
        weights = np.broadcast_to(weights, levels[0].shape)
        sheets = np.zeros((len(signal) // every, *levels[0].shape[:-1]), np.float32)
        for index in range(1, len(sheets)):
            wave.advance((index - 1) * every, index * every)
            np.einsum("...z,...z->...", levels[index * every % 2], weights, out=sheets[index])
        return spread.gather(flush(sheets))


class Wave:
    """The wavefield of `traces`, which hold a sample for each step, fired at the lattice of `points`."""

    def __init__(self, medium: Acoustic, points: Array, traces: Floats) -> None:
        mesh = medium.mesh
        self._interior = mesh.interior
        self.arrays = {"u": zeros((2, *mesh.shape))}
        self.arrays |= {f"{memory}_{name}": zeros((1, *mesh.shape)) for memory in _MEMORY for name in mesh.names}
        sources = mesh.footprint(lattice(points))
        patch = sources.depth * medium.coefficients["courant"][sources.block] / mesh.cell
        if medium.root is not None:
            patch /= medium.root[sources.block]
        scalars = mesh.scalars()
        for name, part in zip(mesh.names, sources.block, strict=True):
            scalars |= {f"first_{name}": part.start - mesh.radius, f"p{name}_M": part.stop - part.start - 1}
        forcing = {"patch": patch, "signal": sources.scatter(traces)}
        self.advance = medium.kernel().bind(medium.coefficients | self.arrays | forcing, scalars)

    def at(self, step: int) -> Floats:
        """A view of the field in the model, once the steps before `step` have run."""
        return self.arrays["u"][step % 2][self._interior]
