import re
from dataclasses import replace

import numpy as np
import pytest

from synthetic import MASKS, PAIR, RECOVER, TIME, TRACE, hyperbolas, write_pair
from tlseis.acquisition.masks import make_mask
from tlseis.core.axis import Axis
from tlseis.qc.measures import snr
from tlseis.recovery.recover import recover


@pytest.fixture(autouse=True)
def pair(sh):
    write_pair(sh)


def test_the_main_job(sh):
    assert sh(f"{RECOVER} sigma=s.rsf dsigma=ds.rsf > m.rsf").stderr == ""
    base, monitor, diff = (sh.read(f"{name}.rsf") for name in "bmd")
    found = recover(PAIR, MASKS, sigma=True)
    assert snr(found.surveys, [base, monitor]) > 100
    assert snr([found.sigma[1], found.dsigma[0]], [sh.read("s.rsf"), sh.read("ds.rsf")]) > 60
    np.testing.assert_array_equal(diff, monitor - base)
    assert sh.axes("d.rsf") == sh.axes("b.rsf") == [TIME, TRACE]


def test_zero_traces_masks_and_other_units_give_one_result(sh):
    sh(f"{RECOVER} > m.rsf")
    sh.write("mz.rsf", PAIR[1] * MASKS[1][:, None], [TIME, TRACE])
    rescaled = [replace(TIME, d=4, unit="ms"), Axis(1), replace(TRACE, d=0.0125, o=0.1, unit="km")]
    sh.write("bn.rsf", np.where(MASKS[0][:, None], PAIR[0], np.nan), rescaled)
    sh("sftlrecover < mz.rsf base=bn.rsf bmask=bm.rsf > n.rsf")
    np.testing.assert_array_equal(sh.read("n.rsf"), sh.read("m.rsf"))


@pytest.mark.parametrize("method", ["jrm", "irs"])
def test_one_norm_methods_return_recorded_traces(sh, method):
    sh(f"{RECOVER} method={method} niter=30 > m.rsf")
    np.testing.assert_array_equal(sh.read("m.rsf")[MASKS[1]], PAIR[1][MASKS[1]])
    assert snr(PAIR[1], sh.read("m.rsf")) > 6


def test_a_holdout_scores_without_changing_the_result(sh):
    said = sh(f"{RECOVER} > m.rsf; {RECOVER} holdout=0.15 > h.rsf").stderr
    np.testing.assert_array_equal(sh.read("h.rsf"), sh.read("m.rsf"))
    found = {
        name: (float(a), float(b)) for name, a, b in re.findall(r"holdout (\w+): snr=(\S+) dB, linear=(\S+)", said)
    }
    assert set(found) == {"baseline", "monitor", "difference"}
    assert all(80 > ours > linear + 10 for ours, linear in found.values())


def test_a_holdout_exposes_pure_noise(sh):
    sh.write("noise.rsf", np.random.default_rng(0).standard_normal(PAIR[0].shape))
    said = sh("sftlrecover < noise.rsf holdout=0.2 > m.rsf").stderr
    assert float(re.search(r"snr=(\S+)", said)[1]) < 0.2 and "no better than by zeros" in said


def test_a_dead_gather_gives_zeros_and_a_warning(sh):
    write_pair(sh, 3)
    sh.write("mm.rsf", MASKS[1] * np.array([[1], [0], [1]]))
    assert "monitor.rsf, gather 2: no live traces in the monitor" in sh(f"{RECOVER} > m.rsf").stderr
    assert not sh.read("m.rsf")[1].any() and not sh.read("d.rsf")[1].any()
    assert snr(3 * PAIR[1], sh.read("m.rsf")[2]) > 40


@pytest.mark.parametrize("gathers", [1, 2])
def test_vintages(sh, gathers):
    write_pair(sh, gathers)
    base, axes = sh.read("base.rsf"), sh.axes("base.rsf")
    monitors = np.array([base + step * (sh.read("monitor.rsf") - base) for step in (1, 2, 3)])
    sh.write("monitor.rsf", monitors, [*axes, Axis(3, label="Date")])
    sh.write("mm.rsf", [make_mask(61, 0.4, seed=seed) for seed in (5, 6, 7)])
    assert "difference 3" in sh(f"{RECOVER} vintages=y holdout=0.3 dsigma=ds.rsf > m.rsf").stderr
    assert np.array_equal(
        sh.read("ds.rsf").reshape(3, gathers, 61, -1)[:, 0].any(-1), ~(MASKS[0] & (sh.read("mm.rsf") > 0))
    )
    np.testing.assert_array_equal(sh.read("d.rsf"), sh.read("m.rsf") - sh.read("b.rsf"))
    assert snr(monitors - base, sh.read("d.rsf")) > 25


def test_tiles_leave_no_seam(sh):
    cube = hyperbolas(np.arange(56) / 2, np.arange(40) / 2, samples=96)
    mask = np.random.default_rng(0).random(cube.shape[:2]) < 0.5
    sh.write("cube.rsf", cube * mask[..., None])
    sh("cat cube.rsf | sftlrecover ndim=3 tile=32 > tiled.rsf; sftlrecover < cube.rsf ndim=3 > whole.rsf")
    tiled, whole = (np.linalg.norm(sh.read(f"{name}.rsf") - cube, axis=-1) for name in ("tiled", "whole"))
    assert not tiled[mask].any() and tiled.max() < 1.5 * whole.max() and tiled.mean() < 1.5 * whole.mean()


@pytest.mark.parametrize("keys", ["", "ndim=3 tile=40"])
def test_true_positions(sh, keys):
    cells = np.arange(61) + np.random.default_rng(0).uniform(-0.4, 0.4, 61)
    sh.write("x.rsf", hyperbolas(cells, range(3)), [Axis(160), TRACE, Axis(3)])
    sh.write("p.rsf", TRACE.o + TRACE.d * cells)
    said = sh(f"sftlrecover < x.rsf pos=p.rsf mask=mm.rsf holdout=0.1 {keys} > m.rsf").stderr
    assert snr(hyperbolas(range(61), range(3)), sh.read("m.rsf")) > 30 and float(re.search(r"snr=(\S+)", said)[1]) > 20


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("base=gone.rsf", ["gone.rsf", "No such file"]),
        ("base=empty.rsf", ["empty.rsf", "empty"]),
        ("base=cut.rsf", ["cut.rsf", "truncated"]),
        ("base=nan.rsf", ["nan.rsf", "NaN", "sample 8"]),
        ("base=narrow.rsf", ["narrow.rsf", "monitor.rsf", "shapes differ"]),
        ("base=fine.rsf", ["fine.rsf", "intervals differ", "d1=0.002"]),
        ("base=moved.rsf", ["moved.rsf", "origins differ", "o2=101"]),
        ("base=line.sgy", ["line.sgy", "sftlsegy"]),
        ("mask=base.rsf", ["base.rsf", "mask of shape"]),
        ("mask=dead.rsf", ["dead.rsf", "no trace is live"]),
        ("pos=mm.rsf", ["mm.rsf", "outside axis 2"]),
        ("niter=many", ["niter=many"]),
        ("niter=0", ["niter=0"]),
        ("holdout=1.5", ["holdout=1.5"]),
        ("method=magic", ["method=magic", "fast, jrm, irs"]),
        ("transform=radon", ["method=jrm"]),
        ("ndim=4", ["ndim=4"]),
        ("jobs=-1", ["jobs=-1"]),
        ("base=", ["add base="]),
        ("base= bmask= bout= diff= dsigma=s.rsf", ["dsigma=", "add base="]),
        ("diff=no/d.rsf", ["no/d.rsf", "cannot write"]),
    ],
)
def test_bad_input(sh, keys, words):
    (sh / "empty.rsf").touch()
    (sh / "cut.rsf").write_bytes((sh / "base.rsf").read_bytes()[:-1])
    (sh / "nan.rsf").write_bytes(
        (sh / "base.rsf").read_bytes()[: -PAIR[0].nbytes]
        + np.where(range(256) == np.int32(7), np.inf, PAIR[0]).astype("f4").tobytes()
    )
    (sh / "line.sgy").write_bytes(b"\x40" * 3200 + bytes(25) + b"\x01" + bytes(900))
    sh.write("narrow.rsf", PAIR[0, 1:])
    sh.write("fine.rsf", PAIR[0], [replace(TIME, d=0.002), TRACE])
    sh.write("moved.rsf", PAIR[0], [TIME, replace(TRACE, o=101)])
    sh.write("dead.rsf", np.zeros(61))
    sh.refuses(f"{RECOVER} {keys} > m.rsf", *words)
