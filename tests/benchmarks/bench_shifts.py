"""Rows that name no program run the whole workflow, and score `total=`. The change kept is the projection of the
difference on the true change.

The plume is five bright layers, 0.2 s thick in all, put into 200 traces of Penobscot with noise of 10%. It dims what
lies below by 60%. In the volume it is round, and the earth is synthetic. The moved reflector has three times the
section's rms. `sleipner` is designed on 0.2-0.6 s; beside the plume are traces 0-89 and 250-467, from 0.84 s down.
`hess` is given no window.

For `sftlshift`, known shifts are put into Sleipner 1994 by spline interpolation, with a gain between 0.7 and 1.3 and
noise of 30% of the section's rms. The error counts every sample, even in the water. Madagascar scans 41
stretches with its default 10 iterations, fewer than its own time-lapse paper uses.
"""

import os
import time
import warnings

import numpy as np

import tlseis
from distortions import DT, filtered, reflections, rms, share, warped
from harness import Row, cost
from piped import tenfold_in_a_pipe
from pushdowns import moved_reflector, plume
from support import DATA, RSFROOT, outside
from tlseis import Axis, rsf
from tlseis.shifts.measure import measure

EARLY, LATE = DATA / "sleipner/1994.rsf", DATA / "sleipner/2001.rsf"
TRACE, TIME = np.arange(468)[:, None], np.arange(680) * 0.002


def workflow(baseline, monitor, dt, **keys):
    axes = [Axis(baseline.shape[-1], dt, 0, "Time", "s"), *map(Axis, baseline.shape[-2::-1])]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tlseis.ResultWarning)
        return tlseis.timelapse(baseline, monitor, axes, **keys)


def known_pair(case, pair):
    result = workflow(pair.baseline, pair.monitor, DT, min1=0.1, max1=0.42)
    error, kept = 1e3 * rms((result.total - pair.shifts)[..., 105:-20]), share(result.difference, pair.change)
    allowed = max(0.5, 50 * np.abs(pair.shifts).max())
    measured = f"rms error {error:.2f} ms, {kept:.0%} of the change kept"
    return Row(case, measured, f"<= {allowed:.1f} ms, >= 85%", error <= allowed and kept >= 0.85)


def volume(sh):
    yield known_pair("a pushdown of 30 ms in a volume", plume(reflections(20, 80), 0.03))


def penobscot(sh):
    earth = outside("field/penobscot")[200:400, 200:500]
    earth = earth / earth.std()
    for pushdown in 20, 60, -40:
        yield known_pair(f"a pushdown of {pushdown} ms under a plume", plume(earth, pushdown / 1e3))
    yield known_pair("a reflector that moves by 4 ms, with no delay below it", moved_reflector(earth))


def sleipner(sh):
    result = workflow(outside("sleipner/1994"), outside("sleipner/2001"), 0.002, min1=0.2, max1=0.6)
    centre, beside = 1e3 * result.total[160:190].mean(axis=0), np.r_[:90, 250:468]
    pushdown, gained = centre[560:581].mean(), centre[560] - centre[420]
    measured = f"{pushdown:.1f} ms, confidence {result.confidence[160:190, 560:581].mean():.2f}"
    yield Row("`sleipner`: traces 160-189 at 1.12-1.16 s", measured, "28 to 42 ms", 28 <= pushdown <= 42)
    yield Row("the same: gained at 0.84-1.12 s", f"{gained / pushdown:.0%}", ">= 75%", gained >= 0.75 * pushdown)
    largest = 1e3 * np.abs(result.total[beside, 420:]).max()
    measured = f"at most {largest:.1f} ms, confidence {result.confidence[beside, 420:].mean():.2f}"
    yield Row("`sleipner`: beside the plume", measured, "<= 3 ms", largest <= 3)


def hess(sh):
    sizes = 1e3 * np.abs(workflow(outside("hess/base"), outside("hess/monitor"), 0.008).total)
    most = np.percentile(sizes, 99)
    yield Row("`hess`, which has no shifts", f"99% under {most:.1f} ms, all under {sizes.max():.1f}", "4 ms", most < 4)


def known_shifts(sh):
    baseline, axes = outside("sleipner/1994"), [Axis(680, 0.002), Axis(468)]
    white = np.random.default_rng(0).standard_normal(baseline.shape)
    in_band = filtered(white, lambda f: np.abs(np.fft.rfft(baseline, 2 * len(f) - 2)).mean(axis=0))
    sag = 0.007 * np.exp(-(((TRACE - 234) / 94) ** 2)) / (1 + np.exp((0.75 - TIME) / 0.07))
    waves = 0.007 * np.sin(2 * np.pi * TIME / 1.36) * np.cos(2 * np.pi * TRACE / 468)
    sh.write("base.rsf", baseline, axes)
    for name, truth in ("a sag", sag), ("waves", waves):
        errors, monitor = [], warped(baseline, truth / 0.002) * (1 + 0.3 * np.sin(TRACE / 94 + 3 * TIME))
        for added in white, in_band:
            sh.write("shifted.rsf", monitor + 0.3 * rms(baseline) / rms(added) * added, axes)
            sh("sftlshift < shifted.rsf base=base.rsf shift=shift.rsf > aligned.rsf")
            errors.append(1000 * rms(sh.read("shift.rsf") - truth))
        measured = "rms error {:.2f} ms in white noise, {:.2f} ms in noise of the data's band".format(*errors)
        yield Row(f"`sftlshift`: up to 7 ms, as {name}", measured, "<= 0.2 ms", max(errors) <= 0.2)


def against_madagascar(sh):
    baseline = outside("sleipner/1994")

    def outcome(command, repeats):
        seconds = cost(sh, f"{command} > aligned.rsf", repeats).seconds
        score = tlseis.nrms(baseline[:, 300:401], sh.read("aligned.rsf")[:, 300:401])
        return seconds, f"{seconds:.2f} s, NRMS {score:.1f}%"

    ours, measured = outcome(f"sftlshift < {LATE} base={EARLY} shift=shift.rsf", 3)
    yield Row("`sftlshift` on `sleipner`, with NRMS at 0.6-0.8 s", measured)
    case, target = "`sfwarpscan`, `sfpick`, `sfwarp1`, likewise", ">= 5 times ours"
    if not RSFROOT:
        yield Row(case, "not run: RSFROOT is unset", target)
        return
    theirs, measured = outcome(
        f"sfcp < {EARLY} > early.rsf && sfcp < {LATE} > late.rsf && "
        "sfwarpscan < late.rsf other=early.rsf ng=41 g0=0.96 dg=0.002 rect1=50 rect3=10 verb=n "
        "| sfpick rect1=50 rect2=10 vel0=1 | sfwindow | sfmath output='(input-1)*x1' > warp.rsf && "
        "sfwarp1 < late.rsf other=early.rsf warpin=warp.rsf warpout=out.rsf nliter=0",
        1,
    )
    yield Row(case, f"{measured}: {theirs / ours:.1f} times ours", target, theirs >= 5 * ours)


def speed(sh):
    surveys, times = [outside(f"sleipner/{year}") for year in (1994, 2001)], []
    for _ in range(5):
        start = time.process_time()
        measure(*surveys, 0.002, lasting=True, rounds=1)
        times.append(time.process_time() - start)
    yield Row("the workflow's shifts of one `sleipner` line", f"{min(times):.3f} CPU s")
    if release := os.environ.get("TLSEIS_RELEASE"):
        for name, survey in zip(("base", "monitor"), surveys, strict=True):
            rsf.write(sh / f"{name}.rsf", np.tile(survey, (20, 1, 1)), [Axis(680, 0.002), Axis(468), Axis(20)])
        command = "sftlshift < monitor.rsf base=base.rsf jobs=1 > aligned.rsf"
        ours, theirs = (cost(sh, folder + command).seconds for folder in ("", f"{release}/"))
        measured = f"{ours:.1f} s; {theirs:.1f} s"
        yield Row("`sftlshift` on 20 such lines, one core; release 0.1.0", measured, "no slower", ours <= theirs)


def run(sh):
    for part in penobscot, volume, sleipner, hess, known_shifts, against_madagascar, speed:
        yield from part(sh)
    yield tenfold_in_a_pipe(sh, "sftlshift")
