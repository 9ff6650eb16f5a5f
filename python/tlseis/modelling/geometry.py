"""Where sources and receivers stand, and whether a model can hold them and their wavelet."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.modelling.wavelet import Wavelet

_SLACK = 0.01  # of a cell: headers hold six digits
_FEWEST_CELLS_PER_WAVELENGTH = 1.0
_MOST_CELLS_PER_WAVELENGTH = 1000.0


@dataclass(frozen=True)
class Geometry:
    """A regular survey, in metres. `sources` and `receivers` hold an x axis, and in 3-D a y axis too.

    With `offset`, the receivers move with the source and their axes count from it.
    `sz` and `rz` are the depths of sources and receivers.

    >>> [(s.tolist(), r[:, 0].tolist()) for s, r in Geometry([Axis(2, 50)], [Axis(2, 10, 5)], offset=True).shots()]
    [([0.0, 0.0], [5.0, 15.0]), ([50.0, 0.0], [55.0, 65.0])]
    """

    sources: Sequence[Axis]
    receivers: Sequence[Axis]
    sz: float = 0.0
    rz: float = 0.0
    offset: bool = False

    @property
    def count(self) -> int:
        return math.prod(axis.n for axis in self.sources)

    @property
    def spread(self) -> tuple[int, ...]:
        """The shape of one shot's traces."""
        return tuple(axis.n for axis in reversed(self.receivers))

    def shots(self) -> Iterator[tuple[Array, Array]]:
        """Each shot's source and its receivers, in the order of the traces. A point is (x, z) or (y, x, z)."""
        spread = _points(self.receivers, self.rz)
        for source in _points(self.sources, self.sz):
            yield source, (spread + np.append(source[:-1], 0) if self.offset else spread)

    def check_inside(self, axes: Sequence[Axis]) -> None:
        """Refuse sources or receivers outside a model with these axes: depth, x, and in 3-D y."""
        if not len(self.sources) == len(self.receivers) == len(axes) - 1:
            raise InputError(f"a model of {len(axes)} axes needs sources and receivers along {len(axes) - 1}")
        check_span("sources", "z", (self.sz, self.sz), axes[0], "change sz=")
        check_span("receivers", "z", (self.rz, self.rz), axes[0], "change rz=")
        for name, sources, receivers, axis in zip("xy", self.sources, self.receivers, axes[1:], strict=False):
            check_span("sources", name, sources.limits, axis, "check their positions and units, or extend the model")
            low, high = np.add(receivers.limits, sources.limits if self.offset else 0)
            remedy = f"check their positions, units and offset={'y' if self.offset else 'n'}, or extend the model"
            check_span("receivers", name, (low, high), axis, remedy)


def _points(axes: Sequence[Axis], depth: float) -> Array:
    mesh = np.meshgrid(*(axis.values for axis in reversed(axes)), [depth], indexing="ij")
    return np.stack([coordinate.ravel() for coordinate in mesh], axis=-1).astype(np.float64)


def is_inside(span: tuple[float, float], axis: Axis) -> bool:
    slack = _SLACK * abs(axis.d)
    return axis.limits[0] - slack <= span[0] and span[1] <= axis.limits[1] + slack


def check_span(what: str, name: str, span: tuple[float, float], axis: Axis, remedy: str) -> None:
    """Refuse positions between `span`, in metres, that leave the model's `axis`."""
    if not is_inside(span, axis):
        where = f"{span[0]:g}" if span[0] == span[1] else f"{span[0]:g} to {span[1]:g}"
        raise InputError(
            f"the {what} at {name} = {where} m lie outside the model, "
            f"which spans {axis.limits[0]:g} to {axis.limits[1]:g} m; {remedy}"
        )


def check_wavelength(velocity: Array, axes: Sequence[Axis], wavelet: Wavelet) -> None:
    """Refuse a wavelength so unlike the model's cells that the units or the frequency must be wrong."""
    speed, frequency = float(velocity.mean(dtype=np.float64)), wavelet.peak_frequency
    wavelength, cells = speed / max(frequency, 1e-30), [axis.d for axis in axes]
    if wavelength < _FEWEST_CELLS_PER_WAVELENGTH * min(cells) or wavelength > _MOST_CELLS_PER_WAVELENGTH * min(cells):
        raise InputError(
            f"{frequency:.3g} Hz at {speed:.0f} m/s is a wavelength of {wavelength:.3g} m, which cells of "
            f"{min(cells):g} m cannot be meant for; check unit1=, unit2= and the wavelet's frequency"
        )
