"""`sftimelapse` on a pair the size of Sleipner's volumes, 249 x 468 x 1001, with 5% of each survey's traces dead.

The lines are the Sleipner inline, moved by half a trace from each to the next and continued in time by its own deeper
part, with white noise of rms 0.02. `$TLSEIS_LINES` sets fewer lines for a trial. Memory is the peak resident size.
"""

import os

import numpy as np

from harness import Row, cost
from pairs import surveys
from tlseis import Axis

LINES, SAMPLES, DEAD = 249, 1001, 0.05


def write_volume(sh, name, section, lines, random):
    section = np.concatenate([section, section[:, section.shape[1] - SAMPLES :]], axis=1)
    volume = np.empty((lines, *section.shape), np.float32)
    for index, line in enumerate(volume):
        line[:] = np.roll(section, -(index // 2), axis=0) + 0.02 * random.standard_normal(section.shape, np.float32)
        line[random.random(len(line)) < DEAD] = 0
    axes = [Axis(SAMPLES, 0.002, 0, "Time", "s"), Axis(len(section), 12.5, 0, "Crossline", "m")]
    sh.write(name, volume, [*axes, Axis(lines, 12.5, 0, "Inline", "m")])


def run(sh):
    lines, random = int(os.environ.get("TLSEIS_LINES", LINES)), np.random.default_rng(0)
    for name, section in zip(("base.rsf", "monitor.rsf"), surveys("sleipner"), strict=True):
        write_volume(sh, name, section, lines, random)
    spent = cost(sh, "sftimelapse < monitor.rsf base=base.rsf min1=0.2 max1=0.6 report=report.html > change.rsf")
    yield Row(f"{lines} lines, with the report", f"{spent.seconds:.0f} s", "aim for 300 s", spent.seconds < 300)
    yield Row("- its peak memory", f"{spent.megabytes:.0f} MB", "aim for 2 GB", spent.megabytes < 2000)
