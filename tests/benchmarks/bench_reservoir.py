"""`sftlinvert` and `sftlwell`. The layered models are those of `tests/layered_earth.py`: a soft and a hard body in
folded beds, with noise of 20% NRMS, over three seeds. PyLops' `PoststackInversion` of the difference is given its
best smoothing and damping against the truth. PyProximal's primal-dual total variation of the change, in float32,
is timed in this process, and `sftlinvert` as a whole command; both in CPU seconds on one core. The synthetic wells
have 1,500 m of log, white noise of 20% of the trace's rms, and an unknown shift.
"""

import itertools
import os
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from harness import Row, cost
from layered_earth import layered_pair
from logged_well import las_text, logs, trace, turned_ricker
from support import DATA, outside
from tlseis import Axis
from tlseis.qc.measures import snr

DT = 0.004
TIME = Axis(250, DT, 0, "Time", "s")
INVERT = "sftlinvert < m.rsf base=b.rsf wavelet=w.rsf bodies=bodies.csv jobs=1 > z.rsf"
SEEDS = 10, 11, 12


def cpu_seconds(function):
    start = sum(os.times()[:4])
    result = function()
    return sum(os.times()[:4]) - start, result


def write(sh, pair):
    axes = [TIME, *(Axis(n) for n in pair.change.shape[-2::-1])]
    sh.write("b.rsf", pair.baseline, axes)
    sh.write("m.rsf", pair.monitor, axes)
    sh.write("w.rsf", pair.wavelet, [Axis(len(pair.wavelet), DT, -DT * (len(pair.wavelet) // 2))])


def invert(sh, pair):
    write(sh, pair)
    sh(INVERT)
    return sh.read("z.rsf")


def bodies(sh):
    return len((sh / "bodies.csv").read_text().splitlines()) - 1


def total_variation(difference, wavelet, niter=1500):
    import pylops
    import pyproximal

    data = np.ascontiguousarray(difference.T)
    with warnings.catch_warnings(action="ignore"):
        dense = pylops.avo.poststack.PoststackLinearModelling(wavelet / 2, nt0=len(data), explicit=True).A
    modelling = pylops.MatrixMult(dense.astype(np.float32), otherdims=data.shape[1:], dtype="float32")
    gradient = pylops.Gradient(data.shape, edge=False, kind="forward", dtype="float32")
    terms = [pyproximal.L2(b=data.ravel()), pyproximal.L21(ndim=2, sigma=0.03)]
    step = 0.95 / float(np.sqrt(8 + np.linalg.norm(dense, 2) ** 2))
    found = pyproximal.optimization.primaldual.PrimalDual(
        pyproximal.Box(-1, 1),
        pyproximal.VStack(terms, nn=[data.size, 2 * data.size]),
        pylops.VStack([modelling, gradient]),
        np.zeros(data.size, np.float32),
        tau=step,
        mu=step,
        niter=niter,
    )
    return found.reshape(data.shape).T


def hess(sh):
    folder, truth = DATA / "hess", outside("hess/true-change")
    command = f"sftlinvert < {folder}/monitor.rsf base={folder}/base.rsf wavelet={folder}/wavelet.rsf jobs=1 > z.rsf"
    ours = min(cpu_seconds(lambda: sh(command))[0] for _ in range(2))
    score = snr(truth, sh.read("z.rsf"))
    yield Row("`hess`, SNR of the change", f"{score:.1f} dB", "10 dB; aim for 14.4", score >= 10)
    difference = outside("hess/monitor") - outside("hess/base")
    total_variation(difference, outside("hess/wavelet"), 1)  # its imports are not timed
    with threadpool_limits(1):
        theirs, found = cpu_seconds(lambda: total_variation(difference, outside("hess/wavelet")))
    measured = f"{theirs / ours:.0f} times: {ours:.1f} s against {theirs:.1f} s, for {snr(truth, found):.1f} dB"
    yield Row("`hess`, speed over PyProximal at 1,500 iterations", measured, "5 times", theirs >= 5 * ours)


def best_of_pylops(pair):
    from pylops.avo.poststack import PoststackInversion

    data = (pair.monitor - pair.baseline).T.astype(float)
    with warnings.catch_warnings(action="ignore"):
        return max(
            snr(pair.change, PoststackInversion(data, pair.wavelet / 2, epsR=smooth, damp=damp, iter_lim=300)[0].T)
            for smooth, damp in itertools.product((0.3, 1, 3), (1e-3, 1e-2))
        )


def layered(sh):
    sizes = []
    for noise in "band", "white":
        pairs = [layered_pair("sharp", noise=noise, seed=seed) for seed in SEEDS]
        found = [invert(sh, pair) for pair in pairs]
        scores = [snr(pair.change, change) for pair, change in zip(pairs, found, strict=True)]
        sizes += [change.std() for change in found]
        yield Row(
            f"sharp bodies, {noise} noise", f"{min(scores):.1f} to {max(scores):.1f} dB", "8 dB", min(scores) >= 8
        )
    for kind, case in ("gradual", "Gaussian bodies"), ("fading", "bodies that fade below a sharp top"):
        pair = layered_pair(kind, seed=SEEDS[0])
        ours, theirs = snr(pair.change, invert(sh, pair)), best_of_pylops(pair)
        yield Row(f"{case}, one seed", f"{ours:.1f} dB; PyLops {theirs:.1f}", "above PyLops", ours > theirs)
    quiet = [
        (invert(sh, layered_pair("none", noise=noise, seed=seed)).std(), bodies(sh))
        for noise, seed in itertools.product(("band", "white", "smeared"), SEEDS)
    ]
    share, count = max(rms for rms, _ in quiet) / min(sizes), sum(count for _, count in quiet)
    measured = f"{count} bodies; rms at most {share:.1%} of that with a change"
    yield Row("nine pairs with no change", measured, "no body; under 10%", count == 0 and share < 0.1)


def synthetic_wells(sh):
    scales, phases = [], []
    for seed, phase in zip(range(20, 26), (0, 30, -60, 90, 180, -135), strict=True):
        depth, velocity, density = logs(seed)
        curves = {"DEPT.M": depth, "DT.US/F": 304800 / velocity, "RHOB.G/CC": density / 1e3}
        (sh / "w.las").write_text(las_text(curves))
        wavelet = turned_ricker(300, phase, DT)
        samples = trace(depth, velocity, density, wavelet, DT, late=0.007 * (seed - 22), seed=seed)
        sh.write("t.rsf", samples, [Axis(len(samples), DT)])
        scores = sh.scores("sftlwell < t.rsf las=w.las wout=found.rsf")
        scales.append(abs(np.linalg.norm(sh.read("found.rsf")) / np.linalg.norm(wavelet) - 1))
        phases.append(abs((scores["phase"] - phase + 180) % 360 - 180))
    yield Row("six synthetic wells, worst error of the wavelet's rms", f"{max(scales):.1%}", "10%", max(scales) <= 0.1)
    yield Row("the same, of its phase", f"{max(phases):.1f} degrees", "10 degrees", max(phases) <= 10)


def field_wells(sh):
    for well, stack, keys in (
        ("L-30", "field/penobscot", "trace=177"),
        ("15_9-13", "sleipner/2001-inline57", "trace=143"),
    ):
        scores = sh.scores(f"sftlwell < {DATA}/{stack}.rsf las={DATA}/wells/{well}.las {keys}")
        measured = "correlation {correlation:.2f}, chance {chance:.2f}, shift {shift:.3f} s, phase {phase:.0f} degrees"
        yield Row(f"well `{well}`, `{keys}`", measured.format(**scores))


def scaling(sh):
    costs = []
    for lines in 48, 480:
        clean = layered_pair(nrms=0, traces=16, seed=SEEDS[0])
        cubes = np.broadcast_to(clean.change, (lines, 16, TIME.n))
        noise = np.random.default_rng(lines).normal(0, 0.003, (2, *cubes.shape))
        write(sh, clean._replace(baseline=clean.baseline + noise[0], monitor=clean.monitor + noise[1], change=cubes))
        seconds, used = cpu_seconds(lambda: cost(sh, INVERT))
        costs.append((seconds, used.megabytes))
    (short, small), (long, large) = costs
    case = "480 lines against 48, with a change on each"
    yield Row(f"{case}: memory", f"{large:.0f} MB against {small:.0f}", "flat", large < 1.2 * small)
    yield Row(f"{case}: CPU time", f"{long:.1f} s against {short:.1f}", "linear", long < 15 * short)


def run(sh):
    for part in hess, layered, synthetic_wells, field_wells, scaling:
        yield from part(sh)
