"""Small volumes swept from a section, whose monitor lies on another grid, and which go through SEG-Y."""

import json
import tempfile
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy import ndimage, signal

from field_pairs import DT, SAMPLES, TIME, WINDOW, plateau, rms, through
from segy_files import write_segy
from support import Shell, ricker

LINES, TRACES, BIN = 16, 40, 25


@dataclass
class Tapes:
    """Like `field_pairs.Pair`. Each survey is its samples and its trace headers."""

    surveys: list
    change: np.ndarray
    expect, keys, shifts, earth = "mend", WINDOW, None, None

    def run(self):
        with tempfile.TemporaryDirectory() as folder:
            sh = Shell(folder)
            for name, (samples, headers) in zip("bm", self.surveys, strict=True):
                write_segy(sh / f"{name}.sgy", samples.reshape(-1, SAMPLES), microseconds=round(1e6 * DT), **headers)
            keys = " ".join(f"{key}={value}" for key, value in self.keys.items())
            sh(f"sftimelapse base=b.sgy monitor=m.sgy {keys} jobs=1 signif=f.rsf summary=s.json > d.rsf")
            verdict = json.loads((sh / "s.json").read_text())["verdict"]
            return SimpleNamespace(difference=sh.read("d.rsf"), significant=sh.read("f.rsf") > 0, verdict=verdict)


def regridded(section, degrees, renumbered):
    fine = signal.resample_poly(section.earth, 2, 1, axis=0)
    colour = ndimage.gaussian_filter1d(np.abs(np.fft.rfft(section.earth[:, 50:], 2 * SAMPLES)).mean(axis=0), 6)
    wavelet = (ricker(TIME - 0.942, 30) - ricker(TIME - 0.958, 30)) / 1.44

    def survey(line, trace, turn, stream, first):
        """The traces numbered `line` and `trace` from the middle of a grid that is turned by `turn`."""
        y, x = line * np.cos(turn) + trace * np.sin(turn), trace * np.cos(turn) - line * np.sin(turn)
        where = np.broadcast_arrays((len(fine) / 2 + x + 0.6 * y)[..., None], np.arange(SAMPLES) + 0.15 * y[..., None])
        noise = through(section.random(stream).standard_normal(where[0].shape), colour)
        noise *= 0.106 * rms(section.earth[:, 50:]) / rms(noise)
        change = 1.5 * plateau(np.hypot(1.5 * y, x), 11, 4)[..., None] * wavelet
        headers = {
            "iline": 100 + line,
            "xline": first + trace,
            "cdpx": 100 * (5e5 + BIN * x),
            "cdpy": 100 * (6e6 + BIN * y),
        }
        headers = {key: np.rint(values).astype(int).ravel() for key, values in headers.items()} | {"scalco": -100}
        return ndimage.map_coordinates(fine, where, order=5, mode="nearest") + noise, change, headers

    baseline, change, ours = survey(*np.mgrid[-LINES // 2 : LINES // 2, -TRACES // 2 : TRACES // 2], 0, 1, 500)
    monitor, added, theirs = survey(*np.mgrid[-20:20, -28:28], np.radians(degrees), 2, 500 + renumbered)
    return Tapes([(baseline, ours), (monitor + added, theirs)], change)


def volume_cases(section):
    return {
        "renumbered": lambda: regridded(section, 0, round(3 * section.size)),
        "turned-grid": lambda: regridded(section, 20 * section.size, 0),
    }
