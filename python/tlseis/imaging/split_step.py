"""Split-step Fourier depth migration of shots and of zero-offset sections, and images of a change."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import Axis
from tlseis.core.checks import fits_memory, one_of, positive, within
from tlseis.core.errors import InputError
from tlseis.core.parallel import each
from tlseis.differencing.correlation import pccd_filter
from tlseis.differencing.subtract import OUTPUTS, WIDTH_IN_PERIODS, check_width, compose, dominant_period
from tlseis.imaging.band import Band
from tlseis.imaging.extrapolation import Wavefields
from tlseis.imaging.panel import Panel
from tlseis.imaging.records import split_shots
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.medium import check_model
from tlseis.modelling.wavelet import Wavelet, as_wavelet

CONDITIONS = ("cicd", "icd")

_BAND_LEVEL = 0.01  # of the wavelet's peak amplitude
_CACHED_SAMPLES = 2**16
_SHARES = 4  # partial images of one shot; their number is fixed so that sums do not depend on the threads


class SplitStep:
    """Migration through `velocity` (x, z) in m/s on `axes` (z, x) in metres, of records on `time` in seconds.

    With a baseline, `ic` is "cicd", the image of the plain difference, or "icd", which takes PCCD's
    `output`, with a notch of `width` seconds, of the two receiver wavefields at every depth.
    """

    def __init__(
        self,
        velocity: ArrayLike,
        axes: Sequence[Axis],
        time: Axis,
        wavelet: Wavelet | None,
        *,
        ic: str = "cicd",
        output: str = "product",
        width: float | None = None,
        fmax: float | None = None,
        nref: int = 4,
    ) -> None:
        one_of("ic", ic, CONDITIONS)
        one_of("output", output, OUTPUTS)
        positive(width=width, fmax=fmax, dt=time.d)
        within("nref", nref, 1, 32)
        check_width(width, time.n * time.d)
        self.slowness = np.ascontiguousarray(1 / check_model(velocity, axes).T)
        if self.slowness.ndim != 2:
            raise InputError("split-step migration needs a 2-D model; pick one line with sfwindow")
        self.axes = self.depth, self.distance = axes
        self.time, self.wavelet, self.ic, self.output, self.width, self.nref = time, wavelet, ic, output, width, nref
        # With no wavelet to go by, the band ends where the depth grid can no longer hold an echo.
        held = 1 / (4 * self.depth.d * float(self.slowness.min()))
        highest = fmax or (wavelet.band(_BAND_LEVEL)[1] if wavelet else held)
        if fmax and 0 < fmax * time.last < 4:
            raise InputError(f"fmax={fmax:g} leaves almost nothing of {time.last:g} s of records; give it in Hz")
        size = 100.0 * min(highest, 0.5 / time.d) * max(time.last, 0) * self.distance.n
        fits_memory(f"migrating {time.last:g} s of records", size, "check o1= and d1=, or lower fmax=")
        self.band = Band(time, wavelet, highest)

    def section(self, monitor: Floats, baseline: Floats | None, positions: Axis, rz: float) -> Floats:
        """The image (x, z) of a zero-offset section, as the wavefield of exploding reflectors."""
        receivers = np.column_stack([positions.values, np.full(positions.n, rz)])
        first, part = self.shot(monitor, baseline, None, receivers)
        return np.pad(part, ((first, self.distance.n - first - len(part)), (0, 0)))

    def shot(
        self, monitor: Floats, baseline: Floats | None, source: Array | None, receivers: Array
    ) -> tuple[int, Floats]:
        """The first trace that one shot reaches, and its image (x, z) from there. Points are (x, z) in metres."""
        records = [monitor] if baseline is None else [monitor - baseline] if self.ic == "cicd" else [baseline, monitor]
        stations = receivers if source is None else np.vstack([receivers, source])
        panel = Panel(self.slowness * (2 if source is None else 1), self.axes, self.band, stations, self.nref)
        image = np.zeros((self.depth.n, panel.columns), np.float32)
        if not any(record.any() for record in records):
            return panel.first, image.T
        scale = peak(*records)
        spectra = list(panel.receiver_fields(self.band.reversed_records(np.stack(records) / scale), receivers))
        emitted = self.band.source()
        strength = float(np.abs(emitted).max())
        emitted = (emitted / strength).astype(np.complex64)
        if source is not None:
            spectra.append(panel.source_field(emitted, source))
        if len(records) == 2:
            period = 1 / self.band.dominant if self.wavelet else dominant_period(records[0] / scale) * self.time.d
            lags = (self.width or WIDTH_IN_PERIODS * period) / self.band.dt
            image[panel.top :] = self._icd(panel, np.stack(spectra), emitted, lags)
            scale **= 2 if self.output == "product" else 1
        else:
            image[panel.top :] = self._correlate(panel, np.stack(spectra) * (emitted if source is None else 1))
        with np.errstate(over="ignore"):
            return panel.first, (image.T.astype(np.float64) * (scale * strength)).astype(np.float32)

    def stack(self, shots: Iterable[tuple[int, Floats]]) -> Floats:
        """The image of all shots, from the results of `shot`."""
        image = np.zeros((self.distance.n, self.depth.n))
        for first, part in shots:
            image[first : first + len(part)] += part
        with np.errstate(over="ignore"):
            return image.astype(np.float32)

    def _correlate(self, panel: Panel, spectra: Array) -> Array:
        """The zero-lag correlation of the source and receiver wavefields at every depth."""
        waves = Wavefields(spectra, self.band.omega, panel.layers)

        def share(first: int) -> Array:
            image = np.zeros((len(panel.layers), panel.width), np.float32)
            for block in range(first, waves.blocks, _SHARES):
                waves.descend(block, range(len(image)), image)
            return image[:, : panel.columns]

        return np.asarray(np.sum(each(share, range(_SHARES)), axis=0))

    def _icd(self, panel: Panel, spectra: Array, emitted: Array, lags: float) -> Array:
        """The same with PCCD of the two receiver wavefields, which needs them in time at every depth."""
        waves = Wavefields(spectra, self.band.omega, panel.layers)
        # "weighted" compares all the traces of a depth.
        chunk = panel.columns if self.output == "weighted" else max(1, _CACHED_SAMPLES // self.band.samples)

        def correlate(start: int) -> Array:
            here = waves.spectra(slice(start, min(start + chunk, panel.columns)))
            baseline, monitor = self.band.records_in_time(here[:2])
            filtered = pccd_filter(baseline, monitor, lags, self.band.samples)
            change = compose(filtered, monitor - baseline, self.output, lags)
            return np.asarray(np.vecdot(change, self.band.source_in_time(here[2] if len(here) > 2 else emitted)))

        image = np.empty((len(panel.layers), panel.columns), np.float32)
        for step, row in enumerate(image):
            for block in range(waves.blocks):
                waves.descend(block, range(step, step + 1))
            np.concatenate(each(correlate, range(0, panel.columns, chunk)), out=row)
        return image


def migrate(
    shots: ArrayLike,
    velocity: ArrayLike,
    axes: Sequence[Axis],
    geometry: Geometry,
    time: Axis,
    wavelet: Wavelet | float,
    *,
    baseline: ArrayLike | None = None,
    ic: str = "cicd",
    nref: int = 4,
) -> Floats:
    """The image (x, z) of `shots` (source, receiver, time), or of their change from `baseline`.

    Lengths are in metres and times in seconds. A number for `wavelet` is a Ricker wavelet's peak frequency.
    """
    check_condition(ic, baseline is not None)
    migration = SplitStep(velocity, axes, time, as_wavelet(wavelet), ic=ic, nref=nref)
    geometry.check_inside(axes)
    return migration.stack(migration.shot(*shot) for shot in split_shots(shots, baseline, geometry, time))


def check_condition(ic: str, paired: bool) -> None:
    one_of("ic", ic, CONDITIONS)
    if ic == "icd" and not paired:
        raise InputError("ic=icd images a change; give the baseline with base=")
