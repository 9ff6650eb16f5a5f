"""sftlearth, sftlmodel and sftlrtm, as a user chains them."""

import sys
from pathlib import Path

import numpy as np
import pytest

from support import ricker
from tlseis.core.axis import Axis
from wave_solutions import misfit

AXES = [Axis(40, 10.0, 0, "Depth", "m"), Axis(60, 10.0, 500.0, "Distance", "m")]
IN_KM = [Axis(40, 0.01, 0, "Depth", "km"), Axis(60, 0.01, 0.5, "Distance", "km")]
VELOCITY = np.where(np.arange(40) < 30, 2000, 2400) * np.ones((60, 1), np.float32)
MODEL = "sftlmodel freq=20 nt=120"


@pytest.fixture(autouse=True)
def velocity(sh):
    sh.write("v.rsf", VELOCITY, AXES)


def test_from_earth_to_an_image_of_the_change_with_only_vel(sh):
    for date in 0, 1:
        sh(f"sftlearth n1=60 n2=80 d1=10 date={date} > v{date}.rsf")
        sh(f"sftlmodel < v{date}.rsf freq=18 nt=200 ns=3 ds=100 offset=y sz=20 rz=10 > s{date}.rsf")
    sh("sftlrtm < s1.rsf base=s0.rsf vel=v0.rsf > image.rsf")
    assert sh.axes("image.rsf") == sh.axes("v0.rsf")
    top = np.flatnonzero(sh.read("v1.rsf")[40] != sh.read("v0.rsf")[40])[0]
    assert abs(sh.read("image.rsf")[40, : top + 3].argmin() - top) <= 1


def test_units_change_nothing(sh):
    sh.write("km.rsf", VELOCITY / 1000, IN_KM)
    sh.write("mixed.rsf", VELOCITY, IN_KM, unit="m/s")
    sh.write("w.rsf", ricker(0.002 * np.arange(-50, 51), 20), [Axis(101, 2.0, -100.0, "Time", "ms")])
    sh(f"{MODEL} < v.rsf s0=733 sz=15 > m.rsf; {MODEL} < km.rsf s0=0.733 sz=0.015 > k.rsf")
    sh("sftlmodel < mixed.rsf wavelet=w.rsf nt=120 s0=0.733 sz=0.015 > x.rsf")
    assert sh.axes("k.rsf")[1] == Axis(60, 0.01, 0.5, "Receiver", "km")
    assert misfit(sh.read("k.rsf"), sh.read("m.rsf")) < 1e-5 and misfit(sh.read("x.rsf"), sh.read("m.rsf")) < 1e-3
    sh("sftlrtm < m.rsf vel=km.rsf > a.rsf; sftlrtm < k.rsf vel=v.rsf > b.rsf")
    assert misfit(sh.read("a.rsf"), sh.read("b.rsf")) < 1e-4


def test_jobs_a_pipe_and_a_checkpoint_give_the_same_bytes(sh):
    sh(f"{MODEL} < v.rsf ns=3 jobs=1 | sftlrtm vel=v.rsf jobs=1 > one.rsf")
    sh(f"{MODEL} < v.rsf ns=3 jobs=2 > s.rsf; sftlrtm < s.rsf vel=v.rsf jobs=2 checkpoint=c > two.rsf")
    assert sh.read("one.rsf").any() and np.array_equal(sh.read("one.rsf"), sh.read("two.rsf"))


def test_elastic_3d_records_have_three_components(sh):
    sh("sftlearth model=flood n1=16 n2=16 d1=15 vs=vs.rsf den=den.rsf > vp.rsf")
    sh("sftlmodel < vp.rsf vs=vs.rsf den=den.rsf freq=12 nt=5 nr=4 nry=2 source=fz > s.rsf")
    labels = [axis.label for axis in sh.axes("s.rsf")]
    assert labels == ["Time", "Receiver", "Receiver y", "Component"] and sh.read("s.rsf").shape == (3, 2, 4, 5)


def test_a_later_run_does_not_import_devito(sh):
    sh(f"{MODEL} < v.rsf > s.rsf")
    assert " sympy" not in sh(f"{MODEL} < v.rsf > s.rsf", {"PYTHONPROFILEIMPORTTIME": "1"}).stderr


@pytest.mark.parametrize("value", [0, -2000, np.nan])
def test_a_velocity_that_cannot_be(sh, value):
    samples = VELOCITY.astype("f4")
    samples[4, 2] = value
    samples.tofile(sh / "bad.bin")
    (sh / "bad.rsf").write_text("n1=40 n2=60 d1=10 d2=10 in=bad.bin")
    sh.refuses(f"{MODEL} < bad.rsf > s.rsf", "bad.rsf", "at sample 3, 5", "above zero")


@pytest.mark.parametrize(
    ("scale", "axes", "unit", "words"),
    [
        (1e-3, AXES, "", "unit=km/s"),
        (1, IN_KM, "", "unit=m/s"),
        (1e-3, [Axis(40, 10.0), Axis(60, 10.0)], "", "cells of 10 km"),
        (1, [Axis(40, 0.01), Axis(60, 0.01)], "", "cells of 0.01 m"),
        (1, [Axis(40, 0.004, 0, "Time", "s"), AXES[1]], "", "unit1=s is not a length"),
        (1, AXES, "km/s", "cannot be meant"),
    ],
)
def test_units_that_cannot_be_meant(sh, scale, axes, unit, words):
    sh.write("bad.rsf", scale * VELOCITY, axes, unit=unit)
    sh.refuses(f"{MODEL} < bad.rsf > s.rsf", "bad.rsf", words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("s0=100", ["v.rsf", "sources at x = 100", "outside"]),
        ("offset=y r0=0 nr=40 dr=10", ["receivers", "outside"]),
        ("rz=400", ["rz="]),
        ("dt=4", ["dt=4", "seconds"]),
        ("nt=", ["need nt="]),
        ("nt=1e12", ["memory", "nt="]),
        ("nry=3", ["2-D"]),
        ("wavelet=v.rsf", ["freq= and wavelet="]),
    ],
)
def test_keys_that_cannot_be(sh, keys, words):
    sh.refuses(f"{MODEL} {keys} < v.rsf > s.rsf", *words)


def test_a_model_too_large_for_memory_is_refused_unread(sh):
    (sh / "big.rsf").write_text("n1=9000 n2=9000 n3=9000 d1=5 d2=5 d3=5 in=stdin\n\x0c\x0c\x04")
    sh.refuses(f"cat big.rsf | {MODEL} > s.rsf", "9000 x 9000 x 9000", "GB of memory", "sfwindow")
    sh.refuses("sftlearth n1=9000 n2=9000 n3=9000 > e.rsf", "GB of memory", "n1=")


def test_no_compiler_a_broken_one_and_no_devito(sh, tmp_path_factory):
    command, elsewhere = f"{MODEL} < v.rsf > s.rsf", tmp_path_factory.mktemp("elsewhere")
    sh.refuses(f"PATH={Path(sys.executable).parent} {command}", "needs a C compiler", "install gcc", env={"CC": ""})
    sh.refuses(command, "compiler", "failed", env={"CC": "false"})
    (elsewhere / "devito.py").write_text("raise ImportError")
    sh.refuses(command, "devito", '".[model]"', env={"PYTHONPATH": str(elsewhere)})


def test_rtm_refuses_shots_that_do_not_fit(sh):
    time, receivers = Axis(50, 0.004), Axis(10, 20.0, 600.0)
    sh.write("far.rsf", np.ones((10, 50)), [time, receivers, Axis(1, 1, 5000.0)])
    sh.write("near.rsf", np.ones((10, 50)), [time, receivers, Axis(1, 1, 700.0)])
    sh.refuses("sftlrtm < far.rsf vel=v.rsf freq=20 > i.rsf", "far.rsf", "sources", "outside")
    sh.refuses("sftlrtm < near.rsf vel=v.rsf > i.rsf", "need freq=")
    sh.refuses("sftlrtm < near.rsf base=far.rsf vel=v.rsf freq=20 > i.rsf", "far.rsf", "differ")
