import signal
import subprocess
import time

import numpy as np
import pytest

from segy_files import write_cube, write_segy
from support import DATA, Shell, needs_data, needs_madagascar, outside
from survey_pairs import DT, RESERVOIR, changed_pair, layers
from tlseis.core.axis import Axis
from tlseis.qc.measures import nrms, snr

TIME = Axis(250, DT, 0, "Time", "s")
WINDOW = "min1=0.1 max1=0.5"


def write_pair(sh, baseline, monitor):
    axes = [TIME, *(Axis(n, 25, 0, label, "m") for n, label in zip(baseline.shape[-2::-1], "XY", strict=False))]
    sh.write("b.rsf", baseline, axes)
    sh.write("m.rsf", monitor, axes)


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("section"))
    write_pair(sh, *changed_pair((80,))[:2])
    sh(f"sftimelapse < m.rsf base=b.rsf {WINDOW} mout=mm.rsf bout=bb.rsf shift=s.rsf signif=f.rsf > d.rsf 2> log")
    return sh


def test_the_change_and_the_pushdown_come_out_apart(section):
    baseline, monitor, change, pushdown = changed_pair((80,))
    assert snr(change, monitor - baseline) < -10 and snr(change, section.read("d.rsf")) > 5
    assert np.array_equal(section.read("d.rsf"), section.read("mm.rsf") - section.read("bb.rsf"))
    assert np.array_equal(section.read("bb.rsf"), baseline)
    error = section.read("s.rsf") - pushdown
    assert pushdown.max() > 0.0029 and max(error[:, 20:140].std(), error[:, 200:240].std()) < 2e-4
    assert section.read("f.rsf")[change > 0.7].all() and section.read("f.rsf")[:, :140].mean() < 0.02


def test_units_scale_format_and_pipes_do_not_matter(section):
    baseline, monitor = section.read("b.rsf"), section.read("m.rsf")
    write_segy(section / "b.sgy", baseline * 1e-12, cdp=np.arange(80) + 1)
    section.write("ms.rsf", monitor * 1e12, [Axis(250, 4, 0, "Time", "ms"), Axis(80)])
    section("cat ms.rsf | sftimelapse base=<(cat b.sgy) min1=100 max1=500 | cat > d2.rsf")
    assert snr(section.read("d.rsf"), section.read("d2.rsf") * 1e12) > 30
    assert section.axes("d2.rsf")[0] == Axis(250, 4, 0, "Time", "ms")


def test_without_a_window_it_picks_one_above_the_change(section):
    said = section("sftimelapse monitor=m.rsf base=b.rsf fail=doubtful > d3.rsf").stderr
    assert float(said.split("max1=")[1].split()[0]) < RESERVOIR
    assert snr(changed_pair((80,))[2], section.read("d3.rsf")) > 5


def test_masked_traces_are_recovered_and_never_read(sh):
    baseline, monitor, change, _ = changed_pair((80,))
    masks = np.random.default_rng(1).random((2, 80)) > 0.3
    write_pair(sh, baseline * masks[0, :, None], monitor)
    with open(sh / "m.rsf", "r+b") as file:
        file.seek(-monitor.nbytes, 2)
        file.write(np.where(masks[1, :, None], monitor, np.nan).astype(np.float32).tobytes())
    sh.write("live.rsf", masks[1])
    sh.refuses(f"sftimelapse < m.rsf base=b.rsf {WINDOW} > d.rsf", "m.rsf", "NaN")
    assert "recovering" in sh(f"sftimelapse < m.rsf base=b.rsf mask=live.rsf {WINDOW} bout=bb.rsf > d.rsf").stderr
    assert snr(baseline, sh.read("bb.rsf")) > 25 and snr(change, sh.read("d.rsf")) > 4


def test_surveys_with_no_trace_in_common_and_opposite_polarity(sh):
    baseline, monitor, change, _ = changed_pair((80,))
    ours = np.random.default_rng(0).permuted(np.tile([0, 1], (40, 1)), axis=1).reshape(80, 1)
    write_pair(sh, baseline * ours, -np.roll(monitor, 3, axis=1) * (1 - ours))
    sh(f"sftimelapse < m.rsf base=b.rsf {WINDOW} > d.rsf")
    assert snr(change[:, 140:190], sh.read("d.rsf")[:, 140:190]) > 6


def test_unrelated_surveys_are_bad_and_fail_a_flow_only_on_request(sh):
    write_pair(sh, *(layers(TIME.values, (20,), seed) for seed in (1, 2)))
    said = sh(f"sftimelapse < m.rsf base=b.rsf {WINDOW} > d.rsf").stderr
    assert "hardly alike" in said and said.splitlines()[-1].startswith("sftimelapse: verdict: bad")
    assert sh.attempt(f"sftimelapse < m.rsf base=b.rsf {WINDOW} fail=doubtful > e.rsf").returncode == 3
    assert np.array_equal(sh.read("e.rsf"), sh.read("d.rsf"))


def test_two_ragged_segy_volumes_on_different_grids(sh):
    baseline, _, change, _ = changed_pair((8, 40))
    monitor = changed_pair((8, 40), 0.04 + 0.002 * np.arange(460), 0)[1]
    line, trace = np.indices((8, 40)).reshape(2, -1)
    order = np.random.default_rng(2).permutation(np.flatnonzero((line + trace > 4) & (line * 40 + trace != 150)))
    write_cube(sh / "b.sgy", baseline, order=order, code=1)
    write_cube(sh / "m.sgy", monitor[1:, :36], first=(101, 200), microseconds=2000, delrt=40, endian="little")
    said = sh(f"sftimelapse base=b.sgy monitor=m.sgy {WINDOW} bout=bb.rsf > d.rsf").stderr
    assert all(words in said for words in ("resampled m.sgy", "cut b.sgy", "recovering 1 ", "outside the common"))
    assert [(a.n, a.d, a.o) for a in sh.axes("d.rsf")] == [(230, DT, 0.04), (36, 1, 200), (7, 1, 101)]
    inside = (line + trace > 4).reshape(8, 40)[1:, :36]
    assert np.array_equal(sh.read("bb.rsf").any(axis=-1), inside) and not sh.read("d.rsf")[~inside].any()
    assert snr(change[1:, :36, 140:190], sh.read("d.rsf")[..., 130:180]) > 6
    sh("sftlsegy < d.rsf like=b.sgy tape=d.sgy")


def test_mutes_dead_gathers_and_equal_surveys_give_finite_results(sh):
    baseline, monitor = (x * (TIME.values > 0.004 * np.arange(40)[:, None]) for x in changed_pair((3, 40))[:2])
    monitor[1] = 0
    write_pair(sh, baseline, monitor)
    sh(f"sftimelapse < m.rsf base=b.rsf ndim=2 {WINDOW} signif=f.rsf > d.rsf")
    assert not sh.read("d.rsf")[1].any() and sh.read("d.rsf")[0].any()
    sh("sftimelapse < b.rsf base=b.rsf ndim=2 signif=f.rsf > d.rsf")
    assert not sh.read("d.rsf").any() and not sh.read("f.rsf").any()


@pytest.fixture(scope="module")
def volume(tmp_path_factory):
    sh = Shell(tmp_path_factory.mktemp("volume"))
    baseline, monitor, _, _ = changed_pair((4, 52))
    monitor[1:3, 1::3] = 0
    write_pair(sh, baseline, monitor)
    sh(f"{TILED} jobs=1 > tiled.rsf")
    return sh


TILED = f"sftimelapse < m.rsf base=b.rsf {WINDOW} tile=36"


def test_tiles_leave_no_seam(volume):
    volume(f"{TILED} tile=100 > whole.rsf")
    tiled, whole = volume.read("tiled.rsf"), volume.read("whole.rsf")
    assert 20 < snr(whole, tiled) < 100
    steps = [np.square(np.diff(x, axis=1)).mean(axis=(0, 2)) for x in (tiled, whole)]
    assert (steps[0] < 1.2 * steps[1] + 0.02 * steps[1].max()).all()


def test_a_killed_job_resumes_on_a_cluster_with_the_same_samples(volume):
    with volume.start(f"exec {TILED} checkpoint=job > lost.rsf", stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not ((volume / "job").exists() and (volume / "job").stat().st_size > 5e5):
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL and not (volume / "lost.rsf").stat().st_size
    volume(f"{TILED} checkpoint=job scheduler=local jobs=2 > resumed.rsf")
    assert np.array_equal(volume.read("resumed.rsf"), volume.read("tiled.rsf"))
    volume.refuses(f"{TILED} checkpoint=job align=n > no.rsf", "job", "align=")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("min1=100 max1=500", ["in ms", "min1="]),
        ("min1=0.5 max1=0.1", ["empty", "min1="]),
        ("min1=3 max1=4", ["outside", "min1="]),
        ("min1=0.3 max1=0.304", ["min1="]),
        ("monitor=far.sgy", ["a.sgy", "far.sgy", "do not overlap in CDP", "pair=order"]),
        ("monitor=late.sgy", ["late.sgy", "do not overlap in Time", "dt="]),
        ("monitor=nodt.sgy", ["nodt.sgy", "no sample interval", "dt="]),
        ("monitor=twice.sgy", ["twice.sgy", "duplicate", "duplicates="]),
        ("monitor=short.sgy", ["short.sgy", "2 traces are whole"]),
        ("monitor=dead.sgy", ["dead.sgy", "dead"]),
        ("monitor=empty.sgy", ["empty.sgy", "empty"]),
        ("fail=y", ["fail=y", "doubtful"]),
        ("wbelow=0.1", ["wbelow=", "wbottom="]),
        ("alarm=5", ["alarm="]),
        ("report=nowhere/r.html", ["nowhere/r.html"]),
    ],
)
def test_bad_input(sh, keys, words):
    traces, cdp = layers(TIME.values, (20,)), np.arange(20) + 1
    for name, headers in {
        "a": {},
        "far": {"cdp": cdp + 500},
        "late": {"delrt": 2000},
        "nodt": {"microseconds": 0},
        "twice": {"cdp": np.minimum(cdp, 19)},
    }.items():
        write_segy(sh / f"{name}.sgy", traces, **{"cdp": cdp, **headers})
    write_segy(sh / "dead.sgy", 0 * traces, cdp=cdp)
    sh("head -c 7000 a.sgy > short.sgy; : > empty.sgy")
    sh.refuses(f"sftimelapse base=a.sgy monitor=a.sgy report=r.html shift=s.rsf {keys} > d.rsf", *words)


@needs_data
def test_sleipner(sh):
    sh(f"sftimelapse base={DATA}/sleipner/1994.rsf < {DATA}/sleipner/2001.rsf min1=0.2 max1=0.6 shift=s.rsf > d.rsf")
    baseline, change = outside("sleipner/1994"), sh.read("d.rsf")
    assert nrms(baseline[:, 300:401], (baseline + change)[:, 300:401]) < 50
    assert sh.read("s.rsf")[140:190, 560:640].mean() > 0.002 > np.abs(sh.read("s.rsf")[:, 200:380]).max()


@needs_madagascar
def test_between_madagascars_programs(section):
    section(f"sfcp m.rsf c.rsf; sfwindow < c.rsf | sftimelapse base=b.rsf {WINDOW} | sfwindow > piped.rsf")
    assert np.array_equal(section.read("piped.rsf"), section.read("d.rsf"))
