"""Shot records from an earth model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import Axis
from tlseis.core.checks import fits_memory, one_of, positive
from tlseis.core.errors import InputError, warn
from tlseis.core.parallel import each
from tlseis.modelling.acoustic import Acoustic
from tlseis.modelling.elastic import SOURCES, Elastic
from tlseis.modelling.geometry import Geometry, check_wavelength
from tlseis.modelling.medium import check_density, check_model, check_property
from tlseis.modelling.stepping import ORDERS, fade, from_steps, source_term, stable_step, warn_of_dispersion
from tlseis.modelling.wavelet import Wavelet, as_wavelet

_TAIL_PERIODS = 2.0  # modelled past the records' end and faded out, since a cut would ring through the warp
_SLAB = 8  # cells under the deepest source or receiver, in the model of the direct wave
_ALIASED = 0.1  # of the wavelet's peak amplitude, at the Nyquist frequency
_ELASTIC_DENSITY = 2000.0  # kg/m3, where none is given


def check_memory(axes: Sequence[Axis], elastic: bool, free: bool = False, order: int = 8) -> None:
    """Refuse a model whose wavefields this machine cannot hold."""
    one_of("order", order, ORDERS)
    kind = Elastic if elastic else Acoustic
    size = 4 * kind.arrays(len(axes)) * math.prod(kind.layout(axes, order, free).shape)
    cells = " x ".join(str(axis.n) for axis in axes)
    fits_memory(f"a model of {cells} cells", size, "cut or coarsen it with sfwindow")


class Modeller:
    """All that the shots of a survey share. Calling it with a source and its receivers models one shot.

    The arguments are those of `model_shots`.
    """

    def __init__(
        self,
        velocity: ArrayLike,
        axes: Sequence[Axis],
        geometry: Geometry,
        time: Axis,
        wavelet: Wavelet | float,
        *,
        density: ArrayLike | None = None,
        vs: ArrayLike | None = None,
        source: str = "explosion",
        free: bool = False,
        direct: bool = True,
        order: int = 8,
    ) -> None:
        positive(nt=time.n, dt=time.d)
        wavelet, velocity = as_wavelet(wavelet), check_model(velocity, axes)
        density, vs = check_density(density, velocity), check_property("the shear velocity", vs, velocity, zero=True)
        check_memory(axes, vs is not None, free, order)
        check_wavelength(velocity, axes, wavelet)
        geometry.check_inside(axes)
        _check_source(source, geometry, axes, vs is not None, free)
        _check_clock(time, wavelet)

        def medium(rows: Array | slice, grid: Sequence[Axis]) -> Acoustic | Elastic:
            vp, rho = velocity[..., rows], None if density is None else density[..., rows]
            if vs is None:
                return Acoustic(vp, rho, grid, order, free)
            rho = np.full_like(vp, _ELASTIC_DENSITY) if rho is None else rho
            return Elastic(vp, vs[..., rows], rho, grid, order, free, source)

        self._media = [medium(slice(None), axes)]
        if not direct:
            rows = _overburden(axes[0], geometry)
            self._media.append(medium(rows, [replace(axes[0], n=len(rows)), *axes[1:]]))
        self.mesh = self._media[0].mesh
        self.dt = stable_step(max(each_medium.highest for each_medium in self._media), time.d, wavelet)
        self._plan_clock(time, wavelet)
        sheet = max(math.prod(geometry.spread), math.prod(velocity.shape[:-1]) if vs is None else 0)
        size = 4 * (len(axes) * 3 * self._recorded.n * sheet + 8 * self._recorded.n * self._every)
        fits_memory("a shot record", size, "lower nt= or the number of receivers")
        self._signal = source_term(wavelet, Axis(self._recorded.n * self._every, self.dt, self._start))
        for each_medium in self._media:
            each_medium.set_step(self.dt, wavelet.peak_frequency)
            each_medium.kernel()
        slowest = velocity if vs is None else np.where(vs > 0, vs, velocity)
        warn_of_dispersion(float(slowest.min()), axes, wavelet, order, vs is not None)
        if wavelet.band(_ALIASED)[1] > 0.5 / time.d:
            warn(f"dt={time.d:g} cuts the wavelet at {0.5 / time.d:.3g} Hz; lower dt= to keep its whole band")

    def _plan_clock(self, time: Axis, wavelet: Wavelet) -> None:
        """Step from before the wavelet starts until after the records end, and record all of its band."""
        self._time, self._top, self._scale = time, wavelet.top_frequency, peak(wavelet.samples)
        self._every = max(1, int(0.4 / (self._top * self.dt)))
        interval, period = self._every * self.dt, 1 / wavelet.peak_frequency
        self._start = interval * math.floor((wavelet.support[0] - period / 2) / interval)
        self._tail = math.ceil(_TAIL_PERIODS * period / interval)
        count = math.ceil((time.last - self._start) / interval) + 2 + self._tail
        self._recorded = Axis(count, interval, self._start - self._media[0].lag * self.dt)

    def __call__(self, source: Array, receivers: Array) -> Floats:
        traces, *direct = (medium.record(source, self._signal, receivers, self._every) for medium in self._media)
        if direct:
            traces -= direct[0]
        if not np.isfinite(traces).all():
            raise InputError("the wavefield grew without bound; smooth the model's sharpest contrasts")
        traces[..., -self._tail :] *= fade(self._tail)
        return from_steps(traces, self._recorded, self.dt, self._time, self._top) * np.float32(self._scale)


def _check_source(source: str, geometry: Geometry, axes: Sequence[Axis], elastic: bool, free: bool) -> None:
    one_of("source", source, [name for name in SOURCES if name != "fy" or len(axes) == 3])
    if source != "explosion" and not elastic:
        raise InputError(f"source={source} is a force, which needs an elastic model; add vs=")
    depths = {} if not free else {"sz": geometry.sz, "rz": geometry.rz} if not elastic else {}
    if free and source == "explosion":
        depths["sz"] = geometry.sz
    for key, depth in depths.items():
        if depth - axes[0].o < 1e-3 * axes[0].d:
            raise InputError(f"{key}= lies on the free surface, where pressure is zero; put it deeper")


def _check_clock(time: Axis, wavelet: Wavelet) -> None:
    if wavelet.peak_frequency > 0.5 / time.d:
        raise InputError(
            f"dt={time.d:g} cannot hold a wavelet of {wavelet.peak_frequency:.3g} Hz; give a smaller dt=, in seconds"
        )
    if wavelet.support[0] > time.last:
        raise InputError(f"the records end at {time.last:g} s, before the wavelet starts; raise nt= or check its o1=")


def _overburden(depth: Axis, geometry: Geometry) -> Array:
    """The rows of a model that is the same down to the sources and receivers, and has nothing new below."""
    last = max(math.ceil((max(geometry.sz, geometry.rz) - depth.o) / depth.d - 0.01), 0)
    return np.minimum(np.arange(min(last + _SLAB, depth.n)), last)


def model_shots(
    velocity: ArrayLike, axes: Sequence[Axis], geometry: Geometry, time: Axis, wavelet: Wavelet | float, **options: Any
) -> Floats:
    """Shots (source, receiver, time) in a `velocity` in m/s, on `axes` in metres: depth, x, and in 3-D y.

    `wavelet` may be the peak frequency in Hz of a zero-phase Ricker wavelet. Acoustic records are the
    pressure of p_tt / v^2 - lap p = w(t) delta(x - source). The options are:

    - `density`, in kg/m3.
    - `vs`, which makes the model elastic. Each shot then has the components x, (y,) z of the particle
      velocity in nm/s, and `source` is "explosion" (w is its moment in N m), or a force "fx", "fy", "fz" in N.
    - `free`, for a free surface at the top.
    - `direct=False`, to subtract what a model with no reflectors under the spread would record.
    - `order`, of the stencil in space.
    """
    modeller = Modeller(velocity, axes, geometry, time, wavelet, **options)
    return np.stack(each(lambda shot: modeller(*shot), geometry.shots()))
