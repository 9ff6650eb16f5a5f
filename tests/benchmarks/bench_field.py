"""`sftlrecover` on single field surveys, which are noisy and often aliased.

Each set loses a random half of its traces, a jittered half, every other trace, and the ten in the middle. A cube
runs with `ndim=3` and loses the same traces on every line, but its random half is scattered. Scores are SNR in dB on
the hidden traces, in that order. The cautious answer is the better of linear interpolation and zeros, which score 0.
Coverage is the share of the hidden samples that lie within two `sigma`. The constants of the method were set on these
sets, with these masks and a few other draws. The release is the one whose programs are in `$TLSEIS_RELEASE`.
"""

import os

import numpy as np

from harness import Row
from support import outside
from tlseis import make_mask, recover, snr
from tlseis.recovery.linear import interpolate_linearly

LINES = "stratton", "dune", "samiss", "elf", "forge", "penobscot"
CUBES = "fieldsr", "marine16", "real3d"
SETS = {"mobil": "mobil/gather"} | {name: f"field/{name}" for name in LINES + CUBES}


def masks(grid):
    traces = grid[-1]
    random, jittered, regular = (make_mask(traces, scheme=scheme) for scheme in ("random", "jitter", "regular"))
    if len(grid) > 1:
        random = np.random.default_rng(0).random(grid) < 0.5
    gap = np.abs(np.arange(traces) - traces // 2 + 0.5) > 5
    return [np.broadcast_to(mask, grid) for mask in (random, jittered, regular, gap)]


def released(sh, truth, live):
    sh.write("holed.rsf", truth * live[..., None])
    sh(f"{os.environ['TLSEIS_RELEASE']}/sftlrecover < holed.rsf ndim={truth.ndim} > released.rsf")
    return snr(truth[~live], sh.read("released.rsf")[~live])


def listed(values, form=".1f"):
    return " / ".join(format(value, form) for value in values)


def surveys(sh):
    gains = []
    for name, path in SETS.items():
        truth, ours, cautious, covered, before = outside(path), [], [], [], []
        for live in masks(truth.shape[:-1]):
            [filled], [sigma], _ = recover([truth * live[..., None]], [live], sigma=True)
            ours.append(snr(truth[~live], filled[~live]))
            cautious.append(max(snr(truth[~live], interpolate_linearly(truth, live)[~live]), 0))
            covered.append(100 * (np.abs(filled - truth) <= 2 * sigma)[~live].mean())
            before += [released(sh, truth, live)] if "TLSEIS_RELEASE" in os.environ else []
        lead = np.subtract(ours, cautious)
        yield Row(f"`{name}`", listed(ours))
        yield Row("- over the cautious answer", listed(lead, "+.2f"), "-0.2 or more", lead.min() >= -0.2)
        yield Row("- coverage, in %", listed(covered), "88 to 98", 88 <= min(covered) <= max(covered) <= 98)
        gains += list(np.subtract(ours, before)) if before else []
    if gains:
        measured = f"{np.mean(gains):+.2f} dB, from {min(gains):+.1f} to {max(gains):+.1f}"
        yield Row("the mean gain over the release", measured, "0.5 dB", np.mean(gains) >= 0.5)


def apex():
    truth, live = outside("field/stratton"), make_mask(80, scheme="regular")
    [filled] = recover([truth], [live])
    found = [np.corrcoef(truth[trace, :334], filled[trace, :334])[0, 1] for trace in (21, 23, 25)]
    case = "`stratton`, regular: correlation of the recovered traces 21 to 25 with the true ones, above 1 s"
    yield Row(case, listed(found, ".2f"), "positive", min(found) > 0)


def run(sh):
    yield from surveys(sh)
    yield from apex()
