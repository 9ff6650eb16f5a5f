"""`sftlmap`, on Ricker events that dip between the samples of a 4 ms record.

The error is the largest over 400 traces, against the event's analytic peak; at 55 Hz the record itself is aliased.
Volumes have 400 traces of 1,000 samples
of white noise in each line. Their horizon is a text export by inline and crossline, or an IRAP grid turned by 30
degrees, and the map is the rms over 0.25 s below it.
"""

import numpy as np

from harness import Row, cost
from support import ricker
from tlseis import Axis
from tlseis.formats.horizons.grids import Grid, format_irap

TIME, TRACE = Axis(1000, 0.004, 0, "Time", "s"), Axis(400, 12.5, 0, "X", "m")
LINES = 40, 400


def accuracy(sh):
    times = np.linspace(0.9, 1.3, TRACE.n)
    np.savetxt(sh / "dip.txt", np.column_stack([TRACE.values, 1e3 * times]))
    for frequency in 25, 40, 55:
        sh.write("dip.rsf", ricker(TIME.values - times[:, None], frequency), [TIME, TRACE])
        errors = []
        for keys in "top=dip.txt attribute=value", "top=0.8 bottom=1.4 attribute=max", "top=dip.txt interp=linear":
            sh(f"sftlmap < dip.rsf {keys} > map.rsf")
            errors.append(np.abs(sh.read("map.rsf") - 1).max())
        target = ("within 1%", errors[0] < 0.01) if frequency < 55 else ()
        yield Row(f"`attribute=value`, {frequency} Hz", f"{errors[0]:.3%}", *target)
        yield Row("- `attribute=max` between flat times; `interp=linear`", f"{errors[1]:.3%}; {errors[2]:.1%}")


def write_volume(sh, lines):
    line = np.random.default_rng(0).standard_normal((TRACE.n, TIME.n), np.float32)
    with open(sh / "volume.bin", "wb") as file:
        for _ in range(lines):
            line.tofile(file)
    common = f"n1={TIME.n} d1={TIME.d} unit1=s n2={TRACE.n} n3={lines} in=volume.bin\n"
    (sh / "numbered.rsf").write_text(f"{common} label2=Crossline label3=Inline\n")
    (sh / "metric.rsf").write_text(f"{common} d2=12.5 unit2=m d3=12.5 unit3=m\n")
    inline, crossline = np.indices((lines, TRACE.n)).reshape(2, -1)
    np.savetxt(sh / "top.txt", np.column_stack([inline, crossline, 900 + 0.3 * inline + 0.7 * crossline]), "%.6g")
    steps = 50 * np.array([[np.sqrt(3), 1], [-1, np.sqrt(3)]]) / 2
    grid = Grid(900 + np.indices((220, 220)).sum(axis=0) / 3, np.array([500.0, -4500.0]), steps)
    (sh / "top.gri").write_bytes(format_irap(grid, text=False))


def scale(sh):
    inputs = {"a flat time": "numbered.rsf top=1", "text": "numbered.rsf top=top.txt", "IRAP": "metric.rsf top=top.gri"}
    costs = []
    for lines in LINES:
        write_volume(sh, lines)
        costs.append([cost(sh, f"sftlmap < {keys} below=0.25 > map.rsf", 2) for keys in inputs.values()])
        assert sh.read("map.rsf").size == lines * TRACE.n
    for name, few, many in zip(inputs, *costs, strict=True):
        memory, seconds = (
            f"{few.megabytes:.0f} and {many.megabytes:.0f} MB",
            f"{few.seconds:.1f} and {many.seconds:.1f} s",
        )
        yield Row(
            f"64 and 640 MB, by {name}: memory", memory, "flat: within 25%", many.megabytes < 1.25 * few.megabytes
        )
        yield Row("- time", seconds, "linear", many.seconds < 11 * few.seconds)


def run(sh):
    yield from accuracy(sh)
    yield from scale(sh)
