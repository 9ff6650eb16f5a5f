#!/usr/bin/env python3
"""Model acoustic or elastic shots in 2-D or 3-D, by finite differences.

Reads Vp, with depth on axis 1. Writes pressure as (time, receiver, source), and in 3-D as (time,
receiver x, receiver y, source x, source y). With vs= it writes particle velocity, with an axis of
components (x, y, z) before the sources. Positions are in the units of the model's axes. By default one
source stands in the middle, and a receiver on every node of the top. A Ricker wavelet peaks at time 0.

Example: sftlmodel < velocity.rsf freq=20 nt=500 ns=8 dr=15 direct=n > shots.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from tlseis import rsf
from tlseis.command.gathers import map_gathers
from tlseis.command.models import read_like, read_velocity, read_wavelet
from tlseis.core.axis import Axis
from tlseis.core.errors import naming
from tlseis.modelling.shots import Modeller, check_memory
from tlseis.modelling.survey import default_interval, lay_out, record_axes


def main() -> None:
    par = rsf.Par()
    vel = rsf.Input()
    den = rsf.Input("den") if "den" in par else None  # density; the default is constant
    vs = rsf.Input("vs") if "vs" in par else None  # shear velocity, which makes the model elastic
    given = rsf.Input("wavelet") if "wavelet" in par else None  # source wavelet, on the clock of the records
    shots = rsf.Output()
    freq = par.float("freq")  # peak frequency of a Ricker wavelet, in Hz
    nt = par.int("nt")  # samples in a trace
    dt = par.float("dt")  # their interval in seconds, which is not the time step; the default suits the wavelet
    ns = par.int("ns")  # number of sources along x
    ds = par.float("ds")  # their spacing
    s0 = par.float("s0")  # the first one; the default centres them
    nr = par.int("nr")  # number of receivers along x
    dr = par.float("dr")  # their spacing
    r0 = par.float("r0")  # the first one; the default centres them
    nsy = par.int("nsy")  # number of sources along y
    dsy = par.float("dsy")  # their spacing
    sy0 = par.float("sy0")  # the first one
    nry = par.int("nry")  # number of receivers along y
    dry = par.float("dry")  # their spacing
    ry0 = par.float("ry0")  # the first one
    sz = par.float("sz")  # depth of the sources; the default is the top, or one cell below a free surface
    rz = par.float("rz")  # depth of the receivers, likewise
    offset = par.bool("offset", False)  # the receivers move with the source, and r0 and ry0 count from it
    free = par.bool("free", False)  # the top is a free surface; all other edges absorb
    direct = par.bool("direct", True)  # keep the direct wave
    source = par.string("source", "explosion")  # [explosion,fx,fy,fz] elastic source: an explosion or a force
    order = par.int("order", 8)  # order of the stencil in space: even, from 2 to 16

    with naming(vel.name):
        check_memory(vel.axes[:3], vs is not None, free, order)
    model = read_velocity(vel, (2, 3))
    density, shear = read_like(den, vel, model, density=True), read_like(vs, vel, model)
    wavelet = read_wavelet(given, freq, model)
    par.need("nt")
    time = Axis(nt or 0, default_interval(wavelet) if dt is None else dt, 0, "Time", "s")
    with naming(vel.name):
        lines = [(ns, ds, s0), (nsy, dsy, sy0)], [(nr, dr, r0), (nry, dry, ry0)]
        geometry = lay_out(model.written, *lines, (sz, rz), offset, buried=free)
        modeller = Modeller(
            model.velocity, model.axes, geometry, time, wavelet,
            density=density, vs=shear, source=source, free=free, direct=direct, order=order,
        )  # fmt: skip

    label, unit = ("Particle velocity", "nm/s") if vs else ("Pressure", "")
    shots.set_axes(record_axes(geometry, time, model.written, vs is not None), label=label, unit=unit)
    shots.keys |= {"sz_m": geometry.sz, "rz_m": geometry.rz} | ({"ricker_hz": freq} if freq else {})
    for shot in map_gathers(modeller, geometry.shots(), geometry.count, par, unit="shot", team=modeller.mesh.team):
        shots.write(shot)


if __name__ == "__main__":
    rsf.run(main)
