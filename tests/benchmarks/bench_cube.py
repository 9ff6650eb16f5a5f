"""A complete cube, with default keys but for the window, 0.2-0.6 s. Line `i` is each Sleipner survey turned round by
`i / 2` traces, with white noise of its own. The times are those of `sftimelapse` with only the difference as output.
"""

import os

import numpy as np

from harness import Row, cost
from support import DATA, outside
from tlseis import rsf
from tlseis.core.axis import Axis

LINES = 100
COMMAND = "sftimelapse < monitor.rsf base=base.rsf min1=0.2 max1=0.6 > change.rsf"


def write_cubes(sh, lines):
    random, axes = np.random.default_rng(0), rsf.read(DATA / "sleipner/1994.rsf")[1]
    for name, year in ("base", 1994), ("monitor", 2001):
        section = outside(f"sleipner/{year}")
        cube = np.stack([np.roll(section, line // 2, axis=0) for line in range(lines)])
        cube += 0.02 * random.standard_normal(cube.shape, np.float32)
        sh.write(f"{name}.rsf", cube, [*axes[:2], Axis(lines, label="Inline")])


def run(sh):
    write_cubes(sh, LINES // 4)
    few = cost(sh, COMMAND)
    write_cubes(sh, LINES)
    ours = cost(sh, COMMAND)
    case, target = f"{LINES} lines of 468 traces", "no slower than release 0.1.0; aim for twice as fast"
    if release := os.environ.get("TLSEIS_RELEASE"):
        theirs = cost(sh, f"{release}/{COMMAND}")
        measured = (
            f"{ours.seconds:.1f} s against {theirs.seconds:.1f} s: {theirs.seconds / ours.seconds:.2f} times as fast"
        )
        yield Row(case, measured, target, ours.seconds <= theirs.seconds)
    else:
        yield Row(case, f"{ours.seconds:.1f} s; not compared: TLSEIS_RELEASE is unset", target)
    growth = ours.megabytes / few.megabytes
    measured = f"{few.megabytes:.0f} to {ours.megabytes:.0f} MB ({growth:.2f} times)"
    yield Row(f"memory, from {LINES // 4} to {LINES} lines", measured, "<= 1.25 times", growth <= 1.25)
