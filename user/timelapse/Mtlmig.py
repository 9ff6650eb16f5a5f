#!/usr/bin/env python3
"""Split-step Fourier depth migration of shots or zero-offset sections, and of their change.

Shots are (time, receiver x, source x). A 2-D file that gives no source position (o3=) is taken as a
zero-offset section, which needs no wavelet. The image lies on the grid of vel=, and is positive where
impedance rises. With base=, ic=cicd images monitor minus baseline, and ic=icd applies the pccd of sftldiff
to the two receiver wavefields at every depth.

Example: sftlmig < monitor.rsf base=base.rsf vel=velocity.rsf freq=25 ic=icd > change.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial

from tlseis import rsf
from tlseis.command.gathers import for_each_gather, map_gathers
from tlseis.command.migration import Records
from tlseis.command.sections import is_section, read_section
from tlseis.core.errors import naming
from tlseis.imaging.split_step import SplitStep, check_condition


def main() -> None:
    par = rsf.Par()
    shots = rsf.Input()
    vel = rsf.Input("vel")  # velocity (depth, x)
    base = rsf.Input("base") if "base" in par else None  # baseline records, for an image of the change
    wavelet = rsf.Input("wavelet") if "wavelet" in par else None  # source wavelet, on the records' clock
    image = rsf.Output()
    freq = par.float("freq")  # peak frequency of a zero-phase Ricker wavelet in Hz; the default is sftlmodel's
    sz = par.float("sz")  # source depth, in the model's unit; the default is sftlmodel's, else the top
    rz = par.float("rz")  # receiver depth, likewise
    offset = par.bool("offset")  # axis 2 is offset from the source; the default is y if its label says so
    section = par.bool("section")  # the input holds zero-offset sections; by default the header decides
    ic = par.string("ic", "cicd")  # [cicd,icd] imaging condition for a change
    output = par.string("output", "product")  # [product,filtered,weighted] what icd images, as in sftldiff
    width = par.float("width")  # half-width of icd's notch in seconds; the default is 1.5 dominant periods
    fmax = par.float("fmax")  # highest frequency in Hz; by default where the wavelet falls to 1%
    nref = par.int("nref", 4)  # most reference velocities at a depth; 1 is the plain split step

    check_condition(ic, base is not None)
    records = Records(shots, base, vel)
    model, time = records.model, records.time
    section = is_section(shots, offset) if section is None else section
    source = None if section and not wavelet and freq is None else records.wavelet(wavelet, freq)
    with naming(shots.name):
        migration = SplitStep(
            model.velocity, model.axes, time, source, ic=ic, output=output, width=width, fmax=fmax, nref=nref
        )
    if section:
        positions, depth = read_section(shots, model, rz if rz is not None else sz)
        image.set_axes([*vel.axes, *shots.axes[2:]], label="Image", unit="")
        for_each_gather(partial(migration.section, positions=positions, rz=depth), [shots, base], [image], par)
        return
    geometry = records.geometry(sz, rz, offset)
    image.set_axes(vel.axes, label="Image", unit="")
    image.write(migration.stack(map_gathers(migration.shot, records.shots(geometry), geometry.count, par, unit="shot")))


if __name__ == "__main__":
    rsf.run(main)
