"""`land` is designed on 0.4-0.84 s and scored on 0.88-1.40 s against the monitor without near-surface change.
Its 4D SNR is that of the difference, and the change kept is the difference's projection on the true one.

`sleipner` is designed on 0.2-0.6 s. The weak event is a 30 Hz Ricker wavelet at 1.15 s on traces 300-400,
whose peak equals the rms of the difference there; the whole command is rerun with it. The plume is traces
110-224 at 0.86-1.08 s.

Known shifts are put into Sleipner 1994 by spline interpolation, with a gain between 0.7 and 1.3 and noise
of 30% of the section's rms. The error counts every sample, even in the water. Madagascar scans 41
stretches with its default 10 iterations, fewer than its own time-lapse paper uses.
"""

import cProfile
import pstats

import numpy as np

from distortions import DT, delayed, filtered, noise, reflections, rms, share, warped
from harness import Row, cost
from support import DATA, RSFROOT, outside, ricker
from tlseis import rsf
from tlseis.core.axis import Axis
from tlseis.qc.measures import nrms, snr
from tlseis.shifts.measure import measure_and_align

EARLY, LATE = DATA / "sleipner/1994.rsf", DATA / "sleipner/2001.rsf"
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
        target = "<= 50%; >= 85%, >= 95%", after <= 50 and weak >= 0.85 and strong >= 0.95
        yield Row(f"sleipner, `method={method}`", measured, *(target if method == "auto" else ()))


def known_shifts(sh):
    baseline, axes = rsf.read(EARLY)
    white = np.random.default_rng(0).standard_normal(baseline.shape)
    in_band = filtered(white, lambda f: np.abs(np.fft.rfft(baseline, 2 * len(f) - 2)).mean(axis=0))
    sag = 0.007 * np.exp(-(((TRACE - 234) / 94) ** 2)) / (1 + np.exp((0.75 - TIME) / 0.07))
    waves = 0.007 * np.sin(2 * np.pi * TIME / 1.36) * np.cos(2 * np.pi * TRACE / 468)
    for name, truth in ("a sag", sag), ("waves", waves):
        errors = []
        for added in white, in_band:
            monitor = warped(baseline, truth / 0.002) * (1 + 0.3 * np.sin(TRACE / 94 + 3 * TIME))
            sh.write("shifted.rsf", monitor + 0.3 * rms(baseline) / rms(added) * added, axes)
            sh(f"sftlshift < shifted.rsf base={EARLY} shift=shift.rsf > aligned.rsf")
            errors.append(1000 * rms(sh.read("shift.rsf") - truth))
        measured = "rms error {:.2f} ms in white noise, {:.2f} ms in noise of the data's band".format(*errors)
        yield Row(f"shifts of up to 7 ms, as {name}", measured, "<= 0.2 ms", max(errors) <= 0.2)


def shift_speed(sh):
    baseline, monitor = outside("sleipner/1994"), outside("sleipner/2001")

    def outcome(command, repeats):
        seconds = cost(sh, f"{command} > aligned.rsf", repeats).seconds
        return seconds, f"{seconds:.2f} s, NRMS {nrms(baseline[:, 300:401], sh.read('aligned.rsf')[:, 300:401]):.1f}%"

    ours, measured = outcome(f"sftlshift < {LATE} base={EARLY} shift=shift.rsf", 3)
    yield Row("`sftlshift` on sleipner, with NRMS at 0.6-0.8 s", measured)
    case, target = "`sfwarpscan`, `sfpick`, `sfwarp1`, likewise", ">= 5 times ours"
    if RSFROOT:
        theirs, measured = outcome(
            f"sfcp < {EARLY} > early.rsf && sfcp < {LATE} > late.rsf && "
            "sfwarpscan < late.rsf other=early.rsf ng=41 g0=0.96 dg=0.002 rect1=50 rect3=10 verb=n "
            "| sfpick rect1=50 rect2=10 vel0=1 | sfwindow | sfmath output='(input-1)*x1' > warp.rsf && "
            "sfwarp1 < late.rsf other=early.rsf warpin=warp.rsf warpout=out.rsf nliter=0",
            1,
        )
        yield Row(case, f"{measured}: {theirs / ours:.1f} times ours", target, theirs >= 5 * ours)
    else:
        yield Row(case, "not run: RSFROOT is unset", target)
    measure_and_align(baseline, monitor, dt=0.002)
    with cProfile.Profile() as profile:
        measure_and_align(baseline, monitor, dt=0.002)
    stats = pstats.Stats(profile)
    in_ffts = sum(timing[2] for (path, _, name), timing in stats.stats.items() if path == "~" and "fft" in name)
    yield Row("our computation alone", f"{stats.total_tt:.2f} s, {in_ffts / stats.total_tt:.0%} of it in FFTs")


def flat_memory(sh):
    gather, costs = reflections(1, 128, 600), {}
    for count in 20, 200:
        baseline = np.tile(gather, (count, 1, 1))
        monitor = delayed(gather, np.sin(np.arange(128))) + noise(baseline, 0.2, 1)
        for name, survey in ("base", baseline), ("monitor", monitor):
            sh.write(f"{name}.rsf", survey, [Axis(600, DT), Axis(128), Axis(count)])
        for program in "sftlshift", "sftlxeq min1=0.2 max1=1":
            command = f"cat monitor.rsf | {program} base=base.rsf | cat > out.rsf"
            costs.setdefault(program.split()[0], []).append(cost(sh, command))
    for program, (few, many) in costs.items():
        memory, time = many.megabytes / few.megabytes, many.seconds / few.seconds
        measured = f"{few.megabytes:.0f} to {many.megabytes:.0f} MB ({memory:.2f} times), time {time:.1f} times"
        yield Row(
            f"`{program}` in a pipe, 20 to 200 gathers", measured, "<= 1.25, <= 11", memory <= 1.25 and time <= 11
        )


def run(sh):
    for part in land, sleipner, known_shifts, shift_speed, flat_memory:
        yield from part(sh)
