"""`sftlrecover` against open tools, on a pair that our own programs make, so that it needs no data.

The pair is a shot over `sftlearth model=layers` at dates 0 and 1, 320 x 96 at 4 ms and 12.5 m, with no noise. Each
survey keeps half its traces, and 30% of those are common to both. `sftlrecover` has its default keys and is timed as a
whole command; the others are timed without their imports. The two peers were tuned against the truth on this very
pair. FISTA solves for both surveys in f-k patches of 64 x 64, in 400 steps of soft thresholding. pyseistr follows
local slopes, and is left out where it is not installed. The recipe is the joint recovery of de Assis et al. (2022)
as published: `ChirpRadon2D` and 400 iterations of spgl1.
"""

import importlib.util
import time

import numpy as np

from harness import Row, cost
from pairs import scores, triple, written
from peers import patched_fista, plane_waves
from recipe import radon_recovery
from tlseis import snr
from tlseis.recovery.linear import interpolate_linearly

EARTH = "sftlearth model=layers n1=161 n2=241"
SHOT = "sftlmodel freq=22 nt=320 dt=0.004 nr=96 dr=12.5 sz=7.5 rz=7.5 direct=n"


def make_pair(sh):
    """The complete surveys and their masks. b0.rsf and m0.rsf hold what was recorded."""
    sh(f"{EARTH} date=0 | {SHOT} > base.rsf && {EARTH} date=1 | {SHOT} > monitor.rsf")
    sh("sftlmask < base.rsf maxgap=4 seed=1 maskout=bm.rsf > b0.rsf")
    sh("sftlmask < monitor.rsf maxgap=4 seed=2 like=bm.rsf overlap=0.3 maskout=mm.rsf > m0.rsf")
    return np.array([sh.read("base.rsf"), sh.read("monitor.rsf")]), np.array(
        [sh.read("bm.rsf"), sh.read("mm.rsf")]
    ) != 0


def rivals():
    """Each takes the recorded surveys and their masks."""
    found = {"PyLops' FISTA, tuned": patched_fista}
    if importlib.util.find_spec("pyseistr"):
        importlib.import_module("pyseistr")
        found["pyseistr, tuned"] = lambda surveys, masks: list(map(plane_waves, surveys, masks))
    found["the published recipe"] = lambda surveys, masks: radon_recovery(surveys, masks, 0.004, 12.5, joint=True)
    found["linear interpolation"] = lambda surveys, masks: list(map(interpolate_linearly, surveys, masks))
    return found


def run(sh):
    truth, masks = make_pair(sh)
    yield Row("the change, as a share of the baseline's amplitude", f"{10 ** (-snr(*truth) / 20):.0%}")
    command = cost(sh, "sftlrecover < m0.rsf base=b0.rsf bout=b.rsf diff=d.rsf > m.rsf", 3)
    ours, theirs = written(sh, truth), {}
    yield Row("`sftlrecover`", f"{triple(ours)}, in {command.seconds:.2f} s")
    for name, method in rivals().items():
        start = time.perf_counter()
        theirs[name] = scores(truth, *method(truth * masks[..., None], masks))
        yield Row(name, f"{triple(theirs[name])}, in {time.perf_counter() - start:.1f} s")
    best = max(theirs, key=lambda name: theirs[name][2])
    yield Row(f"our lead over the strongest: {best}", triple(ours - theirs[best]), "above 0", all(ours > theirs[best]))
