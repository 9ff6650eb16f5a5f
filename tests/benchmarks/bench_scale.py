"""`sftlrecover` on whole surveys. Gathers are those of `marine`, each with its own gain and masks.

Cores and Dask take turns for seven rounds, so that a drift in the machine's speed meets all alike; the rows give the
median and the range. The recipe is that of the [recovery](#recovery) benchmark.

Dask workers are processes that already run, as on a cluster. Memory "in all" sums every process of the command, with
shared pages counted once. The cap is on each process's address space (`ulimit -v`), and the sum must stay under it too.
The bare FFT time is SciPy's for the transforms of one thresholding step, with the windows already cut out. A lost
worker or scheduler, a full disk and Ctrl-C are tested in `tests/loop`. The 4 GB pair is timed while its memory is
sampled, which slows it.
"""

import hashlib
import subprocess
import time

import numpy as np
from scipy import fft

from cluster import DaskCluster
from harness import Row, cost, seconds, total_megabytes
from pairs import modelled_line, recipe_run, surveys, triple, written
from tlseis import Axis, make_mask, snr
from tlseis.core import native
from tlseis.core.parallel import limit_threads
from tlseis.formats.rsf.reader import Reader
from tlseis.recovery.thresholding import frame_for
from tlseis.transforms.shrinkage import Shrinkage

RECOVER = "sftlrecover base=base.rsf bout=b.rsf diff=d.rsf"
CAP = "ulimit -v 976562;"  # 1 GB, in KiB
GATHERS = 151


def write_cubes(sh, count):
    """base.rsf and monitor.rsf, sparse. Returns their first gathers, complete."""
    whole = surveys("marine")[:, None] * np.linspace(1, 2, GATHERS, dtype="f4")[:, None, None]
    first = [make_mask(151, scheme="random", maxgap=4, seed=seed) for seed in range(GATHERS)]
    second = [make_mask(151, scheme="random", maxgap=4, like=mask, overlap=0.3) for mask in first]
    for name, cube, live in zip(("base", "monitor"), whole, (first, second), strict=True):
        (sh / f"{name}.rsf").write_text(f"n1=512 d1=0.004 n2=151 n3={count} in={name}.bin")
        with open(sh / f"{name}.bin", "wb") as file:
            for start in range(0, count, GATHERS):
                (cube * np.array(live)[..., None])[: count - start].tofile(file)
    return whole[:, :count]


def spread(ratios):
    return f"{np.median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f})"


def one_round(sh, command):
    """Even an idle cluster takes time from the cores, so it runs for its own turn alone."""
    times = [cost(sh, f"{command} {key}").seconds for key in ("jobs=1", "jobs=2", "scheduler=local")]
    with DaskCluster(sh) as cluster:
        sh(f"{command} scheduler={cluster.address} niter=2")  # the workers import the library
        return [*times, cost(sh, f"{command} scheduler={cluster.address}").seconds]


def speed(sh):
    truth, command = write_cubes(sh, GATHERS), f"{RECOVER} < monitor.rsf > m.rsf"
    one, two, local, dask = np.transpose([one_round(sh, command) for _ in range(7)])
    each = np.median(one) / GATHERS
    irs, jrm = (recipe_run(joint, 30)[1] / each for joint in (False, True))
    yield Row("a 512 x 151 x 151 pair", f"{triple(written(sh, truth))}, in {np.median(two):.1f} s on two cores")
    measured = f"{1e3 * each:.0f} ms: {jrm:.0f} times faster than JRM, {irs:.0f} than IRS"
    yield Row("- per gather, on one core", measured, "500 times", min(irs, jrm) >= 500)
    yield Row("`jobs=2`: speed over `jobs=1`", spread(one / two), "1.7 times", np.median(one / two) >= 1.7)
    yield Row("two Dask workers: time over `jobs=2`", spread(dask / two), "1.2 times", np.median(dask / two) <= 1.2)
    yield Row("- with their start, by `scheduler=local`", spread(local / two))

    piped = f"sftlmask < monitor.rsf keep=1 | {RECOVER} | cat > m.rsf"
    few, small = cost(sh, piped), total_megabytes(sh, piped)
    write_cubes(sh, 10 * GATHERS)
    many, large = cost(sh, piped), total_megabytes(sh, piped)
    memory, longer = large / small, many.seconds / few.seconds
    measured = f"{small:.0f} to {large:.0f} MB in all; {longer:.1f} times the time"
    yield Row("ten times the gathers, in a pipe", measured, "1.25 and 11 times", memory <= 1.25 and longer <= 11)


def bare_fft():
    pair = surveys("marine")
    frame = frame_for(pair.shape[1:], list(pair))
    now, before, out = (native.aligned(frame.pad(pair / np.abs(pair).max())) for _ in range(3))
    windows = np.ones((2, frame.padded_shape[1], frame.coefficient_shape[2], frame.patch[2]), np.float32)
    patches, step = np.ones((2, *frame.coefficient_shape), np.complex64), Shrinkage(frame, 2)
    with limit_threads(1):
        ours = seconds(lambda: step(now, before, 0.7, 1e-5, out), 50)
    bare = seconds(lambda: (fft.irfft(fft.rfft(windows)), fft.ifft(fft.fft(patches))), 50)
    yield Row("a thresholding step over its bare FFTs", f"{ours / bare:.2f} ({1e3 * ours:.1f} ms, {1e3 * bare:.1f} ms)")


def capped(sh):
    count = 6468
    truth = write_cubes(sh, count)
    start = time.perf_counter()
    memory = total_megabytes(sh, f"{CAP} sftlrecover base=base.rsf diff=d.rsf < monitor.rsf > /dev/null")
    length = time.perf_counter() - start
    with Reader(sh / "d.rsf") as change:
        score = snr(truth[1] - truth[0], change.take((GATHERS, 151, 512)))
        measured = f"difference {score:.1f}, in {length:.0f} s and {memory:.0f} MB in all"
        finished = change.count() == count and score > 20
        yield Row("a 4 GB pair under a 1 GB cap", measured, "finishes", finished and memory < 1000)
    sh("rm base.bin monitor.bin d.rsf*")

    truth = np.pad(modelled_line()[0], [(0, 0), (0, 60), (0, 60), (0, 0)], "symmetric")
    live = np.random.default_rng(0).random((*truth.shape[:-1], 1)) < 0.4
    for name, cube in zip(("base", "monitor"), truth * live, strict=True):
        sh.write(f"{name}.rsf", cube, [Axis(501, 0.004), Axis(160), Axis(160)])
    used = cost(sh, f"{CAP} {RECOVER} ndim=3 < monitor.rsf > m.rsf")
    measured = f"{triple(written(sh, truth))}, in {used.seconds:.0f} s and {used.megabytes:.0f} MB"
    yield Row("501 x 160 x 160 with 60% missing, in tiles, under that cap", measured)


def killed(sh):
    def digest():
        return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sh.folder.glob("[bmd].rsf*")))).digest()

    write_cubes(sh, 40)
    command, same, cut = f"{RECOVER} checkpoint=job.ck < monitor.rsf > m.rsf", 0, 0
    length, expected = cost(sh, command).seconds, digest()
    for moment in np.random.default_rng(0).uniform(0, 0.9 * length, 20):
        sh("rm job.ck [bmd].rsf*")
        with sh.start(f"exec {command}", stderr=subprocess.DEVNULL) as job:
            time.sleep(moment)
            job.kill()
        cut += job.returncode != 0
        sh(command)
        same += digest() == expected
    yield Row("SIGKILL at 20 random moments, then resumed", f"{cut} cut short, {same} identical", "20", same == 20)


def run(sh):
    yield from speed(sh)
    yield from bare_fft()
    yield from killed(sh)
    yield from capped(sh)
