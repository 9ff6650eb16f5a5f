#!/usr/bin/env python3
"""Tie a well to a stack, for logs in time, a synthetic, and the wavelet with its true scale and phase.

The logs are LAS, or a table from a spreadsheet, in any usual unit and with gaps. The sonic log is summed
to two-way time, and then shifted and slightly stretched to fit the nearest trace. Standard output gets
the correlation, that which chance reaches, the shift in s, the stretch, the wavelet's phase in degrees and
its peak, as key=value. With no stack on standard input, only the logs and a synthetic are made.

Example: sftlwell < base.rsf las=well.las trace=177 wout=wavelet.rsf tie=tie.png
"""

import os

import numpy as np

from tlseis import rsf
from tlseis.command import wells
from tlseis.command.models import time_axis
from tlseis.command.program import input_path, output_file, print_bytes
from tlseis.command.wavelets import read_stack_wavelet, write_wavelet
from tlseis.core.arrays import peak
from tlseis.core.checks import positive, within
from tlseis.core.errors import InputError, naming, warn
from tlseis.formats.logs import read_logs, read_site
from tlseis.modelling.convolution import stack
from tlseis.modelling.wavelet import Wavelet
from tlseis.reservoir.tie import tie_well
from tlseis.reservoir.well import Well


def main() -> None:
    par = rsf.Par()
    par.need("las")
    par.string("las")  # the well's logs
    sonic = par.string("sonic")  # name of the sonic or velocity curve; the default is the fullest with a usual name
    density = par.string("density")  # likewise the density; gardner takes it from the velocity
    depthunit = par.string("depthunit")  # unit of depth, in place of the file's
    sonicunit = par.string("sonicunit")  # unit of the sonic log, in place of the file's
    t0 = par.float("t0")  # two-way time of the first sonic reading, in s; the default follows from the next three
    kb = par.float("kb")  # height of the log's zero above the seismic datum, in m; the default is the file's, or 0
    water = par.float("water")  # depth of the water, in m; the default is the file's, or 0
    replacement = par.float("replacement")  # velocity above the log, in m/s; the default is that at its top
    trace = par.int("trace")  # the well's trace, counted from 0 through the file
    at2 = par.float("at2")  # or its place on axis 2, such as its crossline
    at3 = par.float("at3")  # and on axis 3
    x = par.float("x")  # or its map coordinates, in m; the default is the file's
    y = par.float("y")  # likewise
    min1 = par.float("min1")  # start of the window of the tie
    max1 = par.float("max1")  # end of that window
    maxshift = par.float("maxshift", 0.1)  # largest shift of the logs, in s; 0 also forbids a stretch
    dt = par.float("dt", 0.002)  # with no stack: sample interval, in s
    freq = par.float("freq", 30.0)  # with no stack: peak frequency of a Ricker wavelet, in Hz
    figure = par.string("tie")  # figure of the tie, as PNG, PDF or SVG

    tying = any(key in par for key in ("wout", "tie", "trace", "at2", "at3", "x", "y")) or os.fstat(0).st_size > 0
    survey = rsf.Input() if tying else None
    given = rsf.Input("wavelet") if "wavelet" in par else None  # with no stack: the wavelet, in place of freq=
    path = input_path("las")
    wout = rsf.Output("wout") if "wout" in par else None  # the wavelet, for sftlinvert
    logs = rsf.Output("logs") if "logs" in par else None  # impedance, velocity, density, depth, and 1 where logged
    impedance = rsf.Output("impedance") if "impedance" in par else None  # the impedance alone
    synthetic = rsf.Output("synthetic") if "synthetic" in par else None  # the synthetic trace
    positive(replacement=replacement, freq=freq)
    within("maxshift", maxshift, 0, 2)
    within("t0", t0, -10, 10)
    within("water", water, 0)
    if (x is None) != (y is None):
        raise InputError("give both x= and y=")
    if survey and (given or "freq" in par or "dt" in par):
        raise InputError("a tie takes its wavelet and sampling from the stack; leave out wavelet=, freq= and dt=")

    file = wells.open_logs(path)
    with naming(path):
        read, site = read_logs(file, sonic, density, depthunit, sonicunit), read_site(file, depthunit)
    well = Well.of(read.depth, read.velocity, read.density)
    if t0 is None:
        t0 = well.time_of_top(
            (site.datum or 0) if kb is None else kb, site.ground if water is None else -water, replacement
        )
    well = well.moved(t0)

    if survey:
        time, written = time_axis(survey), survey.axis(1)
        position = site.position if x is None or y is None else (x, y)
        near = wells.read_surroundings(survey, wells.Place(trace, (at2, at3), position))
        with naming(f"{path} on {survey.name}"):
            tie = tie_well(well, near.well_first, time, written.window(min1, max1), maxshift)
        well, wavelet = tie.well, tie.wavelet
        scores = {"correlation": tie.correlation, "chance": tie.chance, "shift": tie.shift, "stretch": tie.stretch}
        scores |= {"phase": tie.phase, "peak": peak(wavelet.samples), "trace": near.trace}
        if not tie.is_sound:
            warn(
                f"a correlation of {tie.correlation:.2f}, where chance gives {tie.chance:.2f}, fixes neither the scale "
                "nor the phase of the wavelet; check the well's place and t0=, or choose a window with min1= and max1="
            )
        if wout:
            write_wavelet(wout, wavelet, relative=not tie.is_sound)
        if figure:
            from tlseis.qc.ties import TieView, render_tie

            view = TieView(time, np.exp(tie.logs.log_impedance), tie.synthetic, near.section, near.at, tie.used)
            title = f"{file.well or os.path.basename(path)}: correlation {tie.correlation:.2f}, phase {tie.phase:.0f}°"
            output_file("tie").write(render_tie(view, wavelet.times, wavelet.samples, title, figure))
    else:
        time = written = wells.own_time_axis(well.times[-1], dt)
        wavelet, scores = read_stack_wavelet(given) if given else Wavelet.ricker(freq), {}

    timed = well.in_time(time)
    if logs:
        wells.write_logs(logs, timed, written)
    if impedance:
        impedance.set_axes([written], label="Impedance", unit="kg/m2/s")
        impedance.write(np.exp(timed.log_impedance))
    if synthetic:
        synthetic.set_axes([written], label="Amplitude", unit="")
        synthetic.write(stack(timed.log_impedance, wavelet, time.d))
    rsf.say(read.description)
    scores |= {"top": well.times[0], "bottom": well.times[-1]}
    print_bytes(
        "".join(f"{key}={value if key == 'trace' else f'{value:.6g}'}\n" for key, value in scores.items()).encode()
    )


if __name__ == "__main__":
    rsf.run(main)
