"""What the migration programs share: records, their baseline and a velocity model, from RSF files."""

from __future__ import annotations

from collections.abc import Iterator

from tlseis.command.models import read_geometry, read_velocity, read_wavelet, time_axis
from tlseis.command.surveys import check_same_grid
from tlseis.formats.rsf.reader import Reader
from tlseis.imaging.records import Shot
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.wavelet import Wavelet


class Records:
    """The records in `shots` and, for an image of a change, in `base`, with their `model` and `time` in SI units."""

    def __init__(self, shots: Reader, base: Reader | None, vel: Reader) -> None:
        check_same_grid(shots, base)
        self._shots, self._base = shots, base
        self.model, self.time = read_velocity(vel), time_axis(shots)

    def wavelet(self, file: Reader | None, freq: float | None) -> Wavelet:
        return read_wavelet(file, freq, self.model, self._shots)

    def geometry(self, sz: float | None, rz: float | None, offset: bool | None) -> Geometry:
        return read_geometry(self._shots, self.model, sz, rz, offset, self._base)

    def shots(self, geometry: Geometry) -> Iterator[Shot]:
        """Read as they are asked for."""
        shape = *geometry.spread, self.time.n
        for stations in geometry.shots():
            yield Shot(self._shots.take(shape), self._base.take(shape) if self._base else None, *stations)
