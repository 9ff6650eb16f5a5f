#!/usr/bin/env python3
"""Make the convolutional stack of an earth model, in 2-D or 3-D and at any number of dates.

Reads Vp with depth on axis 1, and writes the wavelet convolved with half the centred difference of ln Z in
two-way time: primaries at normal incidence, as a perfect migration would give them. Time zero is at the
top of the model. A change in velocity moves all that lies below it, unless timing= gives the baseline's.

Example: sftlsynth < vp.rsf den=density.rsf freq=30 nrms=20 seed=1 wout=wavelet.rsf > stack.rsf
"""

import math
from itertools import repeat

import numpy as np

from tlseis import rsf
from tlseis.command.stacks import cell_height, model_lines
from tlseis.command.wavelets import read_stack_wavelet, write_wavelet
from tlseis.core.axis import Axis
from tlseis.core.checks import positive, within
from tlseis.core.errors import InputError
from tlseis.modelling.convolution import band_noise, impedance_in_time, stack
from tlseis.modelling.earth import gardner
from tlseis.modelling.wavelet import Wavelet


def main() -> None:
    par = rsf.Par()
    vp = rsf.Input()
    den = rsf.Input("den") if "den" in par else None  # density; the default is Gardner's rule
    timing = rsf.Input("timing") if "timing" in par else None  # velocity that sets the times; it may lack the dates
    given = rsf.Input("wavelet") if "wavelet" in par else None  # the wavelet, in place of freq=
    out = rsf.Output()
    impedance = rsf.Output("impedance") if "impedance" in par else None  # ln Z in time
    wout = rsf.Output("wout") if "wout" in par else None  # the wavelet that was used
    freq = par.float("freq", 30.0)  # peak frequency of a Ricker wavelet, in Hz
    dt = par.float("dt", 0.004)  # sample interval, in s
    nt = par.int("nt")  # samples; give it for a pair, since the default is the time to the bottom of the first line
    nrms = par.float("nrms", 0.0)  # noise in the wavelet's band: about the NRMS, in percent, between two seeds
    seed = par.int("seed", 0)  # seed of the noise; give each survey its own

    positive(dt=dt)
    within("nt", nt, 2, 1e6)
    within("nrms", nrms, 0, 140)
    within("seed", seed, 0)
    wavelet = read_stack_wavelet(given) if given else Wavelet.ricker(freq)
    if wavelet.band(0.3)[1] > 0.5 / dt:
        raise InputError(f"dt={dt:g} cannot hold a wavelet of {wavelet.peak_frequency:.3g} Hz; lower dt= or freq=")
    if wout:
        write_wavelet(wout, wavelet, relative=False)

    dz, speeds = cell_height(vp), model_lines(vp, vp)
    densities = model_lines(den, vp, density=True) if den else repeat(None)
    timings = model_lines(timing, vp) if timing else repeat(None)
    for index, (velocity, density, clock) in enumerate(zip(speeds, densities, timings, strict=False)):
        if index == 0:
            bottom = float((2 * dz / (velocity if clock is None else clock)).sum(axis=-1).max())
            time = Axis(nt or max(math.ceil(bottom / dt), 2), dt, 0, "Time", "s")
            out.set_axes([time, *vp.all_axes[1:]], label="Amplitude", unit="")
            if impedance:
                impedance.set_axes(out.axes, label="ln Z", unit="")
        logs = impedance_in_time(velocity, gardner(velocity) if density is None else density, dz, time, clock)
        traces = stack(logs, wavelet, dt)
        if index == 0:
            noise = float(np.std(traces)) * nrms / math.sqrt(2e4 - nrms**2)
        out.write(traces + noise * band_noise(traces.shape, wavelet, dt, (seed, index)) if noise else traces)
        if impedance:
            impedance.write(logs)


if __name__ == "__main__":
    rsf.run(main)
