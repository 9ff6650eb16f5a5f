"""Reverse-time migration of 2-D shots.

The image is the zero-lag correlation of the source and receiver wavefields. Waves that travel together
correlate at low wavenumbers; the Laplacian of the image, 4 (w cos(angle) / v)^2 for each pair of waves,
removes them. The traces are integrated once beforehand, which cancels the Laplacian's w^2 together with
the 1 / w of injecting them as point sources, and leaves a reflector zero-phase.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import Axis
from tlseis.core.checks import fits_memory, positive
from tlseis.core.errors import InputError, warn
from tlseis.imaging.records import split_shots
from tlseis.imaging.rtm_replay import backwards, least_memory
from tlseis.modelling.acoustic import Acoustic, Wave
from tlseis.modelling.geometry import Geometry, check_wavelength
from tlseis.modelling.medium import check_model
from tlseis.modelling.shots import check_memory
from tlseis.modelling.stepping import fade, flush, laplacian, source_term, stable_step, to_steps, warn_of_dispersion
from tlseis.modelling.wavelet import Wavelet, as_wavelet

MEMORY = 256.0  # MB for one shot's source wavefield
_BAND = 0.003  # of the wavelet's peak amplitude; the image goes with its square
_LOW_CUT = 0.1  # of the peak frequency, below which integration is damped
_NEAR_FIELD = 1.5  # wavelengths from the sources' depth, over which the direct wave's imprint is faded
_TAPER = 2.0  # wavelengths at each end of the spread, whose cut edges would otherwise be imaged as arcs
_DARK = 0.02  # of the mean illumination, added to it so that unlit corners stay quiet


class Migrator:
    """All that the shots of a survey share. Call it on each shot, and `stack` the results.

    The arguments are those of `reverse_time_migrate`.
    """

    def __init__(
        self,
        velocity: ArrayLike,
        axes: Sequence[Axis],
        geometry: Geometry,
        time: Axis,
        wavelet: Wavelet | float,
        *,
        memory: float | None = None,
        order: int = 8,
    ) -> None:
        positive(dt=time.d, memory=memory)
        wavelet, self._velocity = as_wavelet(wavelet), check_model(velocity, axes)
        if len(axes) != 2:
            raise InputError("reverse-time migration takes a 2-D model; pick a line with sfwindow")
        check_memory(axes, False, order=order)
        check_wavelength(self._velocity, axes, wavelet)
        geometry.check_inside(axes)
        start = wavelet.support[0] - 0.5 / wavelet.peak_frequency
        if time.last <= wavelet.support[0]:
            raise InputError(f"the records end at {time.last:g} s, before the wavelet starts; check o1= of both")
        self._medium = Acoustic(self._velocity, None, axes, order, free=False)
        self.mesh = self._medium.mesh
        self._time, self._frequency, self._top = time, wavelet.peak_frequency, wavelet.band(_BAND)[1]
        interval = 0.5 / self._top  # the product of two wavefields is then not aliased to zero frequency
        dt = stable_step(self._medium.highest, interval, wavelet)
        every, count = round(interval / dt), math.ceil((time.last - start) / interval) + 1
        self._snapshots = range(0, count * every, every)
        self._steps = Axis(self._snapshots[-1] + 1, dt, start)
        self._budget = self._check_budget(memory, geometry)
        self._signal = source_term(wavelet, self._steps)[None]
        row = min(round((geometry.rz - axes[0].o) / axes[0].d), axes[0].n - 1)
        spacing = abs(geometry.receivers[0].d) if geometry.receivers[0].n > 1 else axes[1].d
        speed = float(self._velocity[:, row].mean())
        wavelengths = np.abs(axes[0].values - geometry.sz) * self._frequency / speed
        near_field = np.sin(np.pi / 2 * np.minimum(wavelengths / _NEAR_FIELD, 1)) ** 4
        self._gain = near_field * 2 * spacing / speed / peak(wavelet.samples)
        self._taper = _spread_taper(geometry.spread[0], _TAPER * speed / self._frequency / spacing)
        self._medium.set_step(dt, self._frequency)
        self._medium.kernel()
        warn_of_dispersion(float(self._velocity.min()), axes, wavelet, order, False)

    def _check_budget(self, memory: float | None, geometry: Geometry) -> float:
        state, snapshot, count = 24 * math.prod(self.mesh.shape), self._velocity.nbytes, len(self._snapshots)
        least = least_memory(count, state, snapshot)
        if memory is not None and memory * 1e6 < least:
            raise InputError(
                f"memory={memory:g} is too little for this model; give {math.ceil(least / 1e6)} MB or more"
            )
        budget = max(MEMORY * 1e6, 2 * least) if memory is None else memory * 1e6
        traces = 8 * self._steps.n * (self.mesh.shape[0] + geometry.spread[0])
        needed = min(budget, count * snapshot) + 3 * state + traces
        fits_memory("migrating a shot", needed, "lower memory=, check d1= of the shots, or cut the model")
        return budget

    def _response(self, frequencies: Array) -> Array:
        """Integration, damped at the lowest frequencies and faded at the highest."""
        omega, low = 2 * np.pi * frequencies, 2 * np.pi * _LOW_CUT * self._frequency
        return -1j * omega / (omega**2 + low**2) * np.clip(8 * (1 - frequencies / self._top), 0, 1)

    def __call__(self, shot: Floats, source: Array, receivers: Array) -> tuple[Array, Array]:
        """One shot's correlation, and the energy with which its source lights the model."""
        correlation, energy, product = np.zeros((3, *self._velocity.shape), np.float32)
        if not shot.any():
            warn("all traces are zero, so the shot adds nothing")
        scale = peak(shot)
        traces = flush((shot * self._taper / scale).astype(np.float32))
        tail = min(math.ceil(1 / (self._frequency * self._time.d)), self._time.n // 4 + 1)
        traces[:, -tail:] *= fade(tail)
        signal = to_steps(traces, self._time, self._steps, self._top, self._response)
        down, up = Wave(self._medium, source, self._signal), Wave(self._medium, receivers, signal[:, ::-1])
        for step, incident in zip(self._snapshots, backwards(down, self._snapshots, self._budget), strict=True):
            up.advance(max(step - self._snapshots.step, 0), step)
            correlation += np.multiply(incident, up.at(step), out=product)
            energy += np.square(incident, out=product)
        return correlation * np.float64(scale), energy

    def stack(self, shots: Iterable[tuple[Array, Array]]) -> Floats:
        """The image of all shots: free of low wavenumbers, and divided by the illumination."""
        correlation, energy = np.zeros((2, *self._velocity.shape))
        for shot in shots:
            correlation += shot[0]
            energy += shot[1]
        continued = np.pad(correlation, 2, mode="reflect", reflect_type="odd")
        sharpened = -laplacian(continued, self.mesh.axes, 4)[2:-2, 2:-2] * self._velocity**2 / 4
        return (self._gain * sharpened / (energy + _DARK * energy.mean())).astype(np.float32)


def _spread_taper(count: int, length: float) -> Array:
    inward = np.minimum(np.arange(count), np.arange(count)[::-1]) + 1
    return np.sin(np.pi / 2 * np.minimum(inward / max(min(length, count / 5), 1), 1))[:, None] ** 2


def reverse_time_migrate(
    shots: ArrayLike,
    velocity: ArrayLike,
    axes: Sequence[Axis],
    geometry: Geometry,
    time: Axis,
    wavelet: Wavelet | float,
    *,
    baseline: ArrayLike | None = None,
    memory: float | None = None,
    order: int = 8,
) -> Floats:
    """The image (x, depth) of `shots` (source, receiver, time), or of their difference from `baseline`.

    `velocity` is in m/s, on `axes` in metres: depth, then x. `wavelet` may be the peak frequency in Hz of
    a zero-phase Ricker wavelet. `memory` bounds the MB that hold the source wavefield, and does not
    change the result. A rise in impedance is a positive peak.
    """
    records = split_shots(shots, baseline, geometry, time)
    migrator = Migrator(velocity, axes, geometry, time, wavelet, memory=memory, order=order)
    return migrator.stack(migrator(*shot.subtracted()) for shot in records)
