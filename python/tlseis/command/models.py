"""RSF files as earth models, wavelets and shot records, in metres and seconds whatever their units."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tlseis.command.surveys import check_same_grid
from tlseis.core.arrays import Floats
from tlseis.core.axis import Axis, si_unit
from tlseis.core.errors import InputError, naming, warn
from tlseis.formats.rsf.header import to_float
from tlseis.formats.rsf.reader import Reader
from tlseis.modelling.geometry import Geometry, check_wavelength, is_inside
from tlseis.modelling.medium import (
    check_density,
    check_model,
    check_positive,
    density_factor,
    length_unit,
    velocity_factor,
    with_length_units,
)
from tlseis.modelling.wavelet import Wavelet


@dataclass(frozen=True)
class VelocityFile:
    """`velocity` in m/s on `axes` in metres, depth first. `written` are the axes in the file's own units."""

    name: str
    velocity: Floats
    axes: list[Axis]
    written: list[Axis]

    def metres(self, number: int) -> float:
        """The length in metres of the unit of axis `number`."""
        return si_unit(self.written[number - 1].unit)[0]


def read_velocity(file: Reader, dimensions: tuple[int, ...] = (2,)) -> VelocityFile:
    """A velocity model, which must have one of `dimensions` as its number of axes."""
    if len(file.axes) not in dimensions:
        raise InputError(
            f"{file.name}: the model has {len(file.axes)} axes and needs {' or '.join(map(str, dimensions))}, "
            "depth first; use sfwindow or sfspray"
        )
    samples = file.take(file.shape, check=False)
    with naming(file.name):
        missing = [n for n, axis in enumerate(file.all_axes, 1) if axis.n > 1 and f"d{n}" not in file.keys]
        if missing:
            raise InputError(f"no cell size in the header; add d{missing[0]}= with sfput")
        unit, fastest = file.keys.get("unit", ""), float(check_positive("the velocity", samples).max())
        written = with_length_units(file.axes, unit, fastest)
        samples *= np.float32(velocity_factor(unit, written[0].unit, fastest))
        axes = [axis.si() for axis in written]
        return VelocityFile(file.name, check_model(samples, axes), axes, written)


def read_like(file: Reader | None, vel: Reader, model: VelocityFile, density: bool = False) -> Floats | None:
    """A shear velocity in m/s or a density in kg/m3, on the grid of `model`."""
    if file is None:
        return None
    check_same_grid(vel, file, model.written)
    unit = file.keys.get("unit", "")
    samples = file.take(file.shape, check=False)
    with naming(file.name):
        if density:
            samples *= np.float32(density_factor(unit, check_positive("the density", samples)))
            return check_density(samples, model.velocity)
        if fastest := float(check_positive("the shear velocity", samples, zero=True).max()):
            samples *= np.float32(velocity_factor(unit or vel.keys.get("unit", ""), model.written[0].unit, fastest))
        return samples


def time_axis(file: Reader) -> Axis:
    """Axis 1 in seconds."""
    axis = replace(file.axis(1).si(), d=file.dt)
    if axis.unit == "m":
        raise InputError(f"{file.name}: axis 1 is in {file.axis(1).unit} and must be time; check the file and unit1=")
    return axis


def read_wavelet(file: Reader | None, freq: float | None, model: VelocityFile, shots: Reader | None = None) -> Wavelet:
    """The wavelet in `file`, else a Ricker wavelet of `freq` Hz, else the one that `sftlmodel` gave `shots`."""
    if file is not None and freq is not None:
        raise InputError("freq= and wavelet= are both given; keep one")
    if file is not None:
        time, samples = time_axis(file), file.read()
        with naming(file.name):
            wavelet = Wavelet(samples, time.d, time.o)
    else:
        freq = _recorded(shots, "ricker_hz") if freq is None else freq
        if freq is None:
            raise InputError("need freq= (the peak of a Ricker wavelet, in Hz) or wavelet=")
        wavelet = Wavelet.ricker(freq)
    with naming(model.name):
        check_wavelength(model.velocity, model.axes, wavelet)
    if shots is not None and wavelet.peak_frequency > 0.5 / shots.dt:
        raise InputError(
            f"{shots.name}: samples {shots.dt:g} s apart cannot hold a wavelet of {wavelet.peak_frequency:.3g} Hz; "
            "check d1=, unit1= and the wavelet's frequency"
        )
    return wavelet


def _recorded(shots: Reader | None, key: str) -> float | None:
    if shots is None or key not in shots.keys:
        return None
    with naming(shots.name):
        return to_float(key, shots.keys[key])


def position_axis(shots: Reader, number: int, model: VelocityFile) -> Axis:
    """Axis `number` of records in metres. With no unit of its own it has that of the model's x axis."""
    axis = shots.axis(number)
    with naming(shots.name):
        return replace(axis, unit=length_unit(axis, number) or model.written[1].unit).si()


def read_depth(key: str, value: float | None, shots: Reader, model: VelocityFile) -> float:
    """`sz=` or `rz=` in metres. It is given in the unit of the model's depth axis.

    The default is what `sftlmodel` noted in the header, else the top of the model.
    """
    if value is None:
        noted = _recorded(shots, f"{key}_m")
        return model.axes[0].o if noted is None else noted
    depth, unit = value * model.metres(1), shots.axis(2).unit
    other = value * si_unit(unit)[0]
    if unit and not is_inside((depth, depth), model.axes[0]) and is_inside((other, other), model.axes[0]):
        warn(f"{key}={value:g} {model.written[0].unit} is outside {model.name}; taken in {unit}, as {shots.name} is")
        return other
    return depth


def read_geometry(
    shots: Reader,
    model: VelocityFile,
    sz: float | None,
    rz: float | None,
    offset: bool | None,
    base: Reader | None = None,
) -> Geometry:
    """The geometry of 2-D shots (time, receiver x, source x), which must lie inside the model.

    By default the spread moves with the source if axis 2 is labelled as offset. A single shot in `base`
    must have the same source: comparing grids leaves out axes of length 1.
    """
    if any(axis.n > 1 for axis in shots.all_axes[3:]):
        raise InputError(f"{shots.name}: shots have three axes (time, receiver, source); pick one line with sfwindow")
    if "o3" not in shots.keys and shots.axis(3).n == 1:
        raise InputError(f"{shots.name}: the header does not say where the source stood; add o3= with sfput")
    receivers, sources = (position_axis(shots, number, model) for number in (2, 3))
    if (
        base is not None
        and "o3" in base.keys
        and abs(position_axis(base, 3, model).o - sources.o) > model.axes[1].d / 2
    ):
        raise InputError(
            f"the sources differ: {base.name} has o3={base.axis(3).o:g}, {shots.name} {shots.axis(3).o:g}; "
            "give the same shot of both surveys"
        )
    moving = receivers.label.strip().lower().startswith("offset") if offset is None else offset
    depths = read_depth("sz", sz, shots, model), read_depth("rz", rz, shots, model)
    geometry = Geometry([sources], [receivers], *depths, offset=moving)
    with naming(f"{shots.name} on {model.name}"):
        geometry.check_inside(model.axes)
        if receivers.n > 2 and abs(receivers.d) * receivers.n < model.axes[1].d:
            raise InputError(f"all receivers, {abs(receivers.d):g} m apart, lie in one cell; correct unit2= with sfput")
    return geometry
