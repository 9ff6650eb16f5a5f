#!/usr/bin/env python3
"""Image 2-D shots, or their change from a baseline, by reverse-time migration.

Reads shots as (time, receiver x, source x) and writes the image on the grid of vel=, with the
low-wavenumber noise removed. A rise in impedance is a positive peak. Shots from sftlmodel carry their
own freq=, sz=, rz= and offset=.

Example: sftlrtm < monitor.rsf base=base.rsf vel=velocity.rsf freq=25 > change.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from tlseis import rsf
from tlseis.command.gathers import map_gathers
from tlseis.command.migration import Records
from tlseis.core.errors import naming
from tlseis.imaging.rtm import Migrator
from tlseis.modelling.shots import check_memory


def main() -> None:
    par = rsf.Par()
    shots = rsf.Input()
    vel = rsf.Input("vel")  # velocity, with depth on axis 1
    base = rsf.Input("base") if "base" in par else None  # baseline shots; the image is then of the difference
    given = rsf.Input("wavelet") if "wavelet" in par else None  # source wavelet, on the clock of the shots
    image = rsf.Output()
    freq = par.float("freq")  # peak frequency of a zero-phase Ricker wavelet, in Hz
    sz = par.float("sz")  # depth of the sources, in the unit of the model; the default is its top
    rz = par.float("rz")  # depth of the receivers, likewise
    offset = par.bool("offset")  # axis 2 counts from the source; the default is y if label2 is Offset
    memory = par.float("memory")  # MB for each running shot's source wavefield; by default 256, if that is enough
    order = par.int("order", 8)  # order of the stencil in space: even, from 2 to 16

    with naming(vel.name):
        check_memory(vel.axes[:2], False, order=order)
    records = Records(shots, base, vel)
    model, time = records.model, records.time
    wavelet, geometry = records.wavelet(given, freq), records.geometry(sz, rz, offset)
    with naming(f"{shots.name} on {vel.name}"):
        migrator = Migrator(model.velocity, model.axes, geometry, time, wavelet, memory=memory, order=order)

    image.set_axes(vel.axes, label="Difference image" if base else "Image", unit="")
    tasks = (shot.subtracted() for shot in records.shots(geometry))
    images = map_gathers(migrator, tasks, geometry.count, par, unit="shot", team=migrator.mesh.team)
    image.write(migrator.stack(images))


if __name__ == "__main__":
    rsf.run(main)
