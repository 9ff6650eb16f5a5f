"""`land` is designed on 0.4-0.84 s and scored on 0.88-1.40 s against the monitor without near-surface change.
Its 4D SNR is that of the difference, and the change kept is the difference's projection on the true one.

`sleipner` is designed on 0.2-0.6 s. The weak event is a 30 Hz Ricker wavelet at 1.15 s on traces 300-400,
whose peak equals the rms of the difference there; the whole command is rerun with it. The plume is traces
110-224 at 0.86-1.08 s.

`repeats` are hammer shots with nothing changed between them. The monitor is multiplied by 10, the window is
0-0.4 s, and NRMS is that of the whole record at once. `hess` has its reservoir at 0.86-1.0 s.
"""

import re

import numpy as np

from distortions import rms, share
from harness import Row, cost
from piped import tenfold_in_a_pipe
from support import DATA, outside, ricker
from tlseis import rsf
from tlseis.qc.measures import nrms, snr

EARLY, LATE = DATA / "sleipner/1994.rsf", DATA / "sleipner/2001.rsf"
REPEATS = (11, 12), (11, 14), (6, 7), (16, 18), (26, 27)
TRACE, TIME = np.arange(468)[:, None], np.arange(680) * 0.002


def land(sh):
    below = np.s_[..., 440:701]
    baseline, monitor, ideal = (outside(f"land/{name}")[below] for name in ("base", "monitor", "ideal-monitor"))
    before = nrms(ideal, monitor)
    yield Row("land, not matched", f"NRMS {before:.1f}%, 4D SNR {snr(ideal - baseline, monitor - baseline):.1f} dB")
    for keys in "auto", "wiener", "wiener rect2=10", "deep", "deep neighbours=0":
        files = f"< {DATA}/land/monitor.rsf base={DATA}/land/base.rsf"
        seconds = cost(sh, f"sftlxeq {files} min1=0.4 max1=0.84 method={keys} > matched.rsf").seconds
        matched = sh.read("matched.rsf")[below]
        after, quality = nrms(ideal, matched), snr(ideal - baseline, matched - baseline)
        measured = (
            f"NRMS {after:.1f}% ({after / before:.2f} of before), 4D SNR {quality:.1f} dB, "
            f"{share(matched - baseline, ideal - baseline):.0%} of the change kept, {seconds:.1f} s in all"
        )
        targets = {
            "auto": ("NRMS <= 15%, 4D SNR >= 11 dB", after <= 15 and quality >= 11),
            "deep": ("NRMS <= 0.4 of before", after <= 0.4 * before),
        }
        yield Row(f"land, `method={keys}`", measured, *targets.get(keys, ()))


def sleipner(sh):
    baseline, monitor = outside("sleipner/1994"), outside("sleipner/2001")
    level = rms((monitor - baseline)[300:400, 550:600])
    event = level * ricker(TIME - 1.15, 30) * np.exp(-(((TRACE - 350) / 50) ** 4))
    sh.write("planted.rsf", monitor + event, rsf.read(LATE)[1])
    plume, above = np.s_[110:225, 430:541], np.s_[:, 300:401]
    for method in "auto", "wiener":
        for source, name in (LATE, "plain"), ("planted.rsf", "changed"):
            sh(f"sftlxeq < {source} base={EARLY} min1=0.2 max1=0.6 method={method} > {name}.rsf")
        matched = sh.read("plain.rsf")
        before, after = (nrms(baseline[above], survey[above]) for survey in (monitor, matched))
        weak = share(sh.read("changed.rsf") - matched, event)
        strong = rms((matched - baseline)[plume]) / rms((monitor - baseline)[plume])
        measured = f"NRMS at 0.6-0.8 s {before:.1f}% to {after:.1f}%; kept: weak event {weak:.0%}, plume {strong:.0%}"
        target = "<= 42%; >= 90%, >= 95%", after <= 42 and weak >= 0.9 and strong >= 0.95
        yield Row(f"sleipner, `method={method}`", measured, *(target if method == "auto" else ()))
    sh(f"sftlxeq < {LATE} base={EARLY} min1=0.2 max1=0.6 skip=shrinkage > unshrunk.rsf")
    unshrunk = nrms(baseline[above], sh.read("unshrunk.rsf")[above])
    yield Row("sleipner, `method=auto skip=shrinkage`", f"NRMS at 0.6-0.8 s {unshrunk:.1f}%")


def repeats(sh):
    def whole(first, second):
        return nrms(first.ravel(), second.ravel())

    scores = []
    for first, second in REPEATS:
        baseline, (monitor, axes) = outside(f"repeats/shot{first}"), rsf.read(DATA / f"repeats/shot{second}.rsf")
        sh.write("tenfold.rsf", 10 * monitor, axes)
        sh(f"sftlxeq < tenfold.rsf base={DATA}/repeats/shot{first}.rsf min1=0 max1=0.4 > matched.rsf")
        scaled = monitor * rms(baseline) / rms(monitor)
        scores.append([whole(baseline, survey) for survey in (sh.read("matched.rsf"), scaled)])
        ours, plain = scores[-1]
        measured = f"NRMS {ours:.1f}%; scaled to equal rms, {plain:.1f}%"
        yield Row(f"repeats, shots {first} and {second}", measured, "not above that", ours <= plain)
    ours, plain = np.mean(scores, axis=0).tolist()
    yield Row("repeats, mean", f"NRMS {ours:.1f}% against {plain:.1f}%", "10% below", ours <= 0.9 * plain)


def hess(sh):
    said = sh(f"sftlxeq < {DATA}/hess/monitor.rsf base={DATA}/hess/base.rsf > matched.rsf").stderr
    start, end = map(float, re.search(r"min1=(\S+) max1=(\S+)", said).groups())
    target = "ends above 0.86 s or begins below 1.0 s"
    yield Row("hess, the picked window", f"{start:g} to {end:g} s", target, end < 0.86 or start > 1.0)


def run(sh):
    for part in land, sleipner, repeats, hess:
        yield from part(sh)
    yield tenfold_in_a_pipe(sh, "sftlxeq", "min1=0.2 max1=1")
