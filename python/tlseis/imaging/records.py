"""The shots that a migration takes, one at a time, each with its source and receivers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import finite, survey_pair
from tlseis.core.errors import InputError
from tlseis.modelling.geometry import Geometry


class Shot(NamedTuple):
    """The records (receiver, time) of one shot in each survey. Points are (x, z) in metres."""

    monitor: Floats
    baseline: Floats | None
    source: Array
    receivers: Array

    def subtracted(self) -> tuple[Floats, Array, Array]:
        """The monitor less any baseline, then the source and the receivers."""
        return self.monitor if self.baseline is None else self.monitor - self.baseline, self.source, self.receivers


def split_shots(shots: ArrayLike, baseline: ArrayLike | None, geometry: Geometry, time: Axis) -> Iterator[Shot]:
    """Check arrays of (source, receiver, time) at once. A single shot may leave out the first axis."""
    earlier, later = (None, finite("the shots", shots)) if baseline is None else survey_pair(baseline, shots)
    shape = geometry.count, *geometry.spread, time.n
    if shape not in (later.shape, (1, *later.shape)):
        raise InputError(f"the shots have shape {later.shape}; their geometry and time axis need {shape}")
    return (
        Shot(later.reshape(shape)[index], None if earlier is None else earlier.reshape(shape)[index], *stations)
        for index, stations in enumerate(geometry.shots())
    )
