"""RSF files as the wavelet of a stack."""

from __future__ import annotations

import numpy as np

from tlseis.command.models import time_axis
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, naming, warn
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer
from tlseis.modelling.wavelet import Wavelet

RELATIVE = "relative"
"""The value of `scale=` in the header of a wavelet, or of a result, whose amplitude no well has fixed."""


def read_stack_wavelet(file: Reader) -> Wavelet:
    """The wavelet, whose time zero is that of the reflector. One that starts at zero but peaks midway is centred."""
    time, samples = time_axis(file), file.read()
    with naming(file.name):
        if not samples.any():
            raise InputError("the wavelet is all zeros; give one with energy, such as sftlwell writes")
        wavelet = Wavelet(samples, time.d, time.o)
    centre = float(np.average(wavelet.times, weights=wavelet.samples**2))
    if abs(centre) * wavelet.mean_frequency < 0.5:
        return wavelet
    if time.o == 0 and abs(centre / time.last - 0.5) < 0.1:
        middle = time.n // 2 * time.d
        warn(f"{file.name} starts at time zero and peaks midway, so it is taken to have o1={-middle:g} s")
        return Wavelet(samples, time.d, -middle)
    if abs(centre) * wavelet.mean_frequency > 2:
        raise InputError(
            f"{file.name}: the wavelet's energy lies at {centre:.3g} s, far from time zero; correct o1= with sfput"
        )
    return wavelet


def write_wavelet(output: Writer, wavelet: Wavelet, relative: bool) -> None:
    time = Axis(len(wavelet.samples), wavelet.dt, wavelet.start, "Time", "s")
    output.set_axes([time], label="Amplitude", unit="", scale=RELATIVE if relative else "absolute")
    output.write(wavelet.samples)
