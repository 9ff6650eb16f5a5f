"""The part of a model that one shot images, and how sources and records enter it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.parallel import each
from tlseis.imaging.band import Band
from tlseis.imaging.extrapolation import Layers, Wavefields, fft_width

_MARGIN_WAVELENGTHS = 2.5
_MARGIN_LOSS = 20.0  # at a margin's far side, over a depth equal to its width


class Panel:
    """The traces of the model that `stations` can image, followed by a margin that absorbs on both sides.

    Its first step has no thickness and stands for depth level `top`, the first one below all stations.
    `slowness` is (z, x), and a station is (x, z).
    """

    def __init__(self, slowness: Array, axes: Sequence[Axis], band: Band, stations: Array, nref: int) -> None:
        (depth, distance), self._band = axes, band
        reach = min(band.period / float(slowness.min()), 2 * depth.n * depth.d)
        self.first = max(math.floor((stations[:, 0].min() - reach - distance.o) / distance.d), 0)
        stop = min(math.ceil((stations[:, 0].max() + reach - distance.o) / distance.d) + 1, distance.n)
        slowness = slowness[:, self.first : stop]
        self.columns, self._dx, self._origin = stop - self.first, distance.d, distance.o + self.first * distance.d
        margin = np.clip(_MARGIN_WAVELENGTHS / (band.dominant * slowness.mean() * distance.d), 24, 256)
        self.width = fft_width(self.columns + 2 * int(margin))
        extra = self.width - self.columns
        inward = np.minimum(np.arange(extra) + 1, extra - np.arange(extra)) / (extra / 2)
        self._absorption = np.r_[np.zeros(self.columns), inward**2 * _MARGIN_LOSS / (extra / 2 * distance.d)]
        self._slowness = slowness[:, np.r_[: self.columns, [-1] * (extra // 2), [0] * (extra - extra // 2)]]
        self._depth, self._nref = depth, nref
        self.top = self._level_below(stations[:, 1].max())
        self.layers = self._layers(self.top, depth.n, 0)

    def _level_below(self, z: float) -> int:
        return int(np.clip(math.ceil((z - self._depth.o) / self._depth.d - 0.01), 0, self._depth.n - 1))

    def _layers(self, level: int, stop: int, lead: float) -> Layers:
        """A step of `lead` metres that ends on `level`, then one to each further level before `stop`."""
        rows = self._slowness[level:stop]
        between = np.vstack([rows[:1], (rows[:-1] + rows[1:]) / 2])
        thickness = np.r_[lead, np.full(len(rows) - 1, self._depth.d)]
        return Layers(thickness, between, self._dx, self._absorption, self._band.damping, self._nref)

    def _lowered(self, spectra: Array, z: float) -> Array:
        """Wavefields at depth `z`, taken down to `top`."""
        level = self._level_below(z)
        layers = self._layers(level, self.top + 1, max(self._depth.values[level] - z, 0))
        if not layers.thickness.any():
            return spectra
        waves = Wavefields(spectra, self._band.omega, layers)
        each(partial(waves.descend, steps=range(len(layers))), range(waves.blocks))
        return waves.spectra()

    def _spikes(self, x: Array) -> Array:
        """The wavenumber spectra (k, point) of unit impulses at `x`, which may lie between traces."""
        turns = np.outer(fft.fftfreq(self.width), (x - self._origin) / self._dx) % 1
        angle = (2 * np.pi * turns).astype(np.float32)
        return np.asarray((np.cos(angle) - 1j * np.sin(angle)) / np.float32(self._dx))

    def receiver_fields(self, spectra: Array, receivers: Array) -> Array:
        spacing = np.ptp(receivers[:, 0]) / (len(receivers) - 1) if len(receivers) > 1 else self._dx
        spread = self._spikes(receivers[:, 0]) @ spectra * np.float32(spacing)
        return self._lowered(fft.ifft(spread, axis=1, overwrite_x=True), receivers[0, 1])

    def source_field(self, emitted: Array, source: Array) -> Array:
        """The downgoing part of the 2-D Green's function, `1 / (2 i kz)`, faded where it grazes the surface."""
        column = int(np.clip(round((source[0] - self._origin) / self._dx), 0, self.columns - 1))
        along = (self._band.omega - 1j * self._band.damping) * self._slowness[self._level_below(source[1]), column]
        across = 2 * np.pi * fft.fftfreq(self.width, self._dx)[:, None]
        vertical = np.sqrt(across**2 - along**2)
        fade = np.sin(np.pi / 2 * np.clip((1 - np.abs(across / along)) / 0.15, 0, 1)) ** 2
        spectrum = self._spikes(source[:1]) * (emitted * fade / (2 * vertical)).astype(np.complex64)
        return np.asarray(self._lowered(fft.ifft(spectrum, axis=0)[None], source[1])[0])
