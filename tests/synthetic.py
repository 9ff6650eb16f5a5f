"""Small surveys that several tests share."""

import numpy as np

from support import ricker
from tlseis.acquisition.masks import make_mask
from tlseis.core.axis import Axis
from tlseis.modelling.synthetic import synthetic_pair

TIME, TRACE = Axis(256, 0.004, 0, "Time", "s"), Axis(61, 12.5, 100, "Source", "m")
PAIR = np.array(synthetic_pair(TRACE.n, TIME.n))
MASKS = np.array([make_mask(TRACE.n, 0.5, seed=seed) for seed in (1, 2)])


def hyperbolas(cells, lines=(0,), change=0.0, samples=160):
    """Curved events at any positions, exactly: (lines, traces, samples). `change` brightens the second."""
    x, y, t = np.asarray(cells, float)[:, None], np.asarray(lines, float)[:, None, None], np.arange(samples)
    events = (40, 20, 1.0), (80, 35, 0.7 + change), (115, 10, -0.6)
    return sum(a * ricker(t - np.sqrt(t0**2 + 2 * (x - x0) ** 2 + 3 * (y - 8) ** 2), 0.09) for t0, x0, a in events)


def write_pair(sh, gathers=1):
    """base.rsf and monitor.rsf, whole, with their masks bm.rsf and mm.rsf. Gather k is k + 1 times as strong."""
    for name, survey, mask in zip(("base", "monitor"), PAIR, MASKS, strict=True):
        cube = survey * np.arange(1, gathers + 1)[:, None, None]
        sh.write(f"{name}.rsf", cube, [TIME, TRACE, Axis(gathers, 25, 0, "Receiver", "m")][: 2 + (gathers > 1)])
        sh.write(f"{name[0]}m.rsf", mask, [TRACE])


def write_holed(sh, gathers):
    """holed.rsf, the baseline with its third gather dead. Returns its samples."""
    write_pair(sh, gathers)
    cube = sh.read("base.rsf")
    cube[2] = 0
    sh.write("holed.rsf", cube, sh.axes("base.rsf"))
    return cube


RECOVER = "sftlrecover < monitor.rsf base=base.rsf mask=mm.rsf bmask=bm.rsf bout=b.rsf diff=d.rsf"
