"""`sftlsegy` and `sftimelapse`.

`sleipner` is first written as two SEG-Y files and is designed on 0.2-0.6 s. `land` is designed on
0.4-0.84 s and scored on 0.88-1.40 s against the ideal monitor.

False alarms are counted below the design window, after the whole workflow, on synthetic pairs that differ
by a gain and by noise alone: three pairs for each of six kinds of noise. The synthetic volumes have 200 x 500
samples a line, with a gain, a static, noise, a change and a pushdown below it. Memory is the peak resident size.
"""

import json

import numpy as np

from harness import Row, cost
from support import DATA, RSFROOT, outside
from survey_pairs import DT, NOISES, changed_pair, quiet_pair
from tlseis.core.axis import Axis
from tlseis.qc.measures import nrms, snr

WINDOW = "min1=0.1 max1=0.5"


def write_pair(sh, pair, suffix=""):
    for name, survey in zip("bm", pair, strict=True):
        sh.write(f"{name}{suffix}.rsf", survey, [Axis(survey.shape[-1], DT), *map(Axis, survey.shape[-2::-1])])


def field_data(sh):
    for year in 1994, 2001:
        sh(f"sftlsegy < {DATA}/sleipner/{year}.rsf write=y tape={year}.sgy")
    command = "sftimelapse base=1994.sgy monitor=2001.sgy min1=0.2 max1=0.6"
    sh(f"{command} report=qc.html signif=f.rsf summary=s.json > d.rsf")
    baseline, monitor, change = outside("sleipner/1994"), outside("sleipner/2001"), sh.read("d.rsf")
    above, plume = np.s_[:, 300:401], np.s_[110:225, 430:541]
    before, after = (nrms(baseline[above], x[above]) for x in (monitor, baseline + change))
    yield Row(
        "`sleipner`: NRMS at 0.6-0.8 s, shrinkage included",
        f"{before:.1f}% to {after:.1f}%",
        "50% or less",
        after <= 50,
    )
    kept = change[plume].std() / (monitor - baseline)[plume].std()
    yield Row("`sleipner`: the plume's rms kept", f"{kept:.1%}", "95% or more", kept >= 0.95)
    told = json.loads((sh / "s.json").read_text())["planted"]
    [planted] = [entry["kept"] for entry in told if (entry["shape"], entry["strength"]) == ("broad", 3)]
    yield Row(
        "`sleipner`: the report's broad, weak planted change kept", f"{planted:.0%}", "85% or more", planted >= 0.85
    )
    flags = sh.read("f.rsf")
    yield Row("`sleipner`: flagged at 0.6-0.8 s; in the plume", f"{flags[above].mean():.2%}; {flags[plume].mean():.0%}")

    sh(f"sftimelapse base={DATA}/land/base.rsf < {DATA}/land/monitor.rsf min1=0.4 max1=0.84 > d.rsf")
    baseline, ideal, change = (
        x[..., 440:701] for x in (outside("land/base"), outside("land/ideal-monitor"), sh.read("d.rsf"))
    )
    score, level = nrms(ideal, baseline + change), snr(ideal - baseline, change)
    yield Row("`land`: NRMS; difference", f"{score:.1f}%; {level:.1f} dB", "15%; 11 dB", score <= 15 and level >= 11)


def false_alarms(sh):
    for kind in NOISES:
        rates = []
        for seed in range(3):
            baseline, monitor = quiet_pair(100 + seed, kind, (200, 400))
            write_pair(sh, (baseline, 1.5 * monitor))
            sh("sftimelapse base=b.rsf < m.rsf min1=0.1 max1=0.7 signif=f.rsf > d.rsf")
            rates.append(sh.read("f.rsf")[:, 176:].mean())
        measured = f"{np.mean(rates):.2%} ({min(rates):.2%} to {max(rates):.2%})"
        yield Row(f"false alarms at `alarm=0.01`, {kind} noise", measured, "1.5% or less", np.mean(rates) <= 0.015)


def tenfold(sh, case, command, sizes=(16, 160)):
    small, large = (cost(sh, command.format(lines)) for lines in sizes)
    memory, time = large.megabytes / small.megabytes, large.seconds / small.seconds
    measured = f"{small.megabytes:.0f} to {large.megabytes:.0f} MB; {small.seconds:.1f} to {large.seconds:.1f} s"
    return Row(
        f"{case}, {sizes[0]} to {sizes[1]} lines",
        measured,
        "memory 1.25 times, time 11 times",
        memory <= 1.25 and time <= 11,
    )


def volumes(sh):
    pair = changed_pair((16, 200), DT * np.arange(500))[:2]
    for lines in 16, 160:
        write_pair(sh, [np.tile(survey, (lines // 16, 1, 1)) for survey in pair], lines)
    yield tenfold(sh, "`sftlsegy` writing, from a pipe", "cat b{0}.rsf | sftlsegy write=y format=ibm tape=b{0}.sgy")
    yield tenfold(sh, "`sftlsegy` reading", "sftlsegy tape=b{0}.sgy > a.rsf")
    yield tenfold(sh, "`sftlsegy like=`", "sftlsegy < m{0}.rsf like=b{0}.sgy tape=m{0}.sgy")
    if RSFROOT:
        ours = cost(sh, "sftlsegy tape=b160.sgy geometry=list > a.rsf", 3).seconds
        theirs = cost(sh, "sfsegyread tape=b160.sgy tfile=h.rsf > c.rsf", 3).seconds
        same = np.array_equal(sh.read("a.rsf"), sh.read("c.rsf"))
        measured = f"{ours:.2f} s; {theirs:.2f} s; {'equal' if same else 'different'} samples"
        yield Row("160 lines of IBM floats: `sftlsegy`; `sfsegyread`", measured, "equal samples", same)
    else:
        yield Row("`sftlsegy` against `sfsegyread`", "not run: RSFROOT is unset")
    yield tenfold(
        sh, "`sftimelapse`, SEG-Y and a pipe", f"cat m{{0}}.rsf | sftimelapse base=b{{0}}.sgy {WINDOW} > d.rsf"
    )


def tiles(sh):
    baseline, monitor, _, _ = changed_pair((40, 56), DT * np.arange(200))
    live = np.random.default_rng(0).random((2, 40, 56, 1)) > 0.2
    write_pair(sh, (baseline * live[0], monitor * live[1]))
    for side in 40, 64:
        sh(f"sftimelapse base=b.rsf < m.rsf {WINDOW} tile={side} > d{side}.rsf")
    tiled, whole = sh.read("d40.rsf"), sh.read("d64.rsf")
    yield Row("a volume with 20% holes: difference in tiles against whole", f"{snr(whole, tiled):.1f} dB")
    steps = [np.sqrt(np.square(np.diff(x, axis=1)).mean(axis=(0, 2))) for x in (tiled, whole)]
    seam = (steps[0] / steps[1]).max()
    yield Row("the same: largest trace-to-trace step, tiled over whole", f"{seam:.2f}", "1.1 or less", seam <= 1.1)


def run(sh):
    for part in field_data, false_alarms, volumes, tiles:
        yield from part(sh)
