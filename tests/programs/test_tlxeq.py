import numpy as np
import pytest

from distortions import BELOW, DT, delayed, event, filtered, moved, reflections, textured
from tlseis.core.axis import Axis
from tlseis.qc.measures import nrms, snr

XEQ = "sftlxeq < monitor.rsf base=base.rsf"
AXES = [Axis(300, DT, 0, "Time", "s"), Axis(16), Axis(3)]
BASE = reflections(3, 16)


@pytest.fixture(autouse=True)
def pair(sh):
    sh.write("base.rsf", BASE, AXES)
    sh.write("monitor.rsf", 3 * delayed(BASE + event(BASE), 1.5), AXES)


def change_snr(sh, name):
    return snr(event(BASE)[BELOW], (sh.read(name) - BASE)[BELOW])


def test_auto_says_what_it_picked_and_kept(sh):
    said = sh(f"{XEQ} > matched.rsf").stderr
    assert "picked the design window min1=" in said and "gain: kept" in said and "(6 ms late)" in said
    assert "shrinkage: dropped" in said and change_snr(sh, "matched.rsf") > 40


def test_pipes_jobs_and_checkpoints_give_the_same_bytes(sh):
    statics = np.random.default_rng(0).normal(0, 1, (3, 16))
    sh.write("monitor.rsf", delayed(BASE + event(BASE), statics), AXES)
    sh(f"{XEQ} min1=0.1 max1=0.7 jobs=2 save=kept.json > two.rsf")
    sh("cat monitor.rsf | sftlxeq base=base.rsf min1=0.1 max1=0.7 jobs=1 checkpoint=job | cat > one.rsf")
    sh(f"{XEQ} load=kept.json > loaded.rsf")
    assert change_snr(sh, "two.rsf") > 30
    assert all(np.array_equal(sh.read(name), sh.read("two.rsf")) for name in ("one.rsf", "loaded.rsf"))
    sh.refuses(f"{XEQ} load=kept.json method=deep > out.rsf", "kept.json", "method=auto")


def test_a_common_band_and_a_mistie_across_lines_are_saved(sh):
    earth, axes = textured(8, 16), [AXES[0], Axis(16), Axis(8)]
    sh.write("base.rsf", earth, axes)
    sh.write("monitor.rsf", filtered(moved(earth, 1, 0), lambda f: np.exp(-((f / 0.1) ** 6))), axes)
    said = sh(f"{XEQ} min1=0.1 max1=0.7 skip=shrinkage,steep-noise bout=used.rsf save=kept.json > matched.rsf").stderr
    assert "the monitor is narrower" in said and "lines off" in said and "shrinkage" not in said
    assert nrms(sh.read("used.rsf")[BELOW], sh.read("matched.rsf")[BELOW]) < 5 < nrms(earth, sh.read("used.rsf"))
    assert "bout=" in sh("cat monitor.rsf | sftlxeq base=base.rsf load=kept.json | cat > loaded.rsf").stderr
    assert np.array_equal(sh.read("loaded.rsf"), sh.read("matched.rsf"))


def test_a_horizon_keeps_the_window_clear_of_a_reservoir(sh):
    top = np.broadcast_to(0.5 + 0.02 * np.arange(16), (3, 16))
    sh.write("top.rsf", top, AXES[1:])
    sh.write("monitor.rsf", BASE * np.where(AXES[0].values > top[..., None] - 0.05, -1, 3), AXES)
    assert "(times 0.3333)" in sh(f"{XEQ} wbottom=top.rsf wbelow=-0.06 > matched.rsf").stderr


def test_wiener_and_a_key_of_another_method(sh):
    said = sh(f"{XEQ} min1=0.1 max1=0.7 method=wiener rect2=5 epochs=3 > matched.rsf").stderr
    assert "epochs= belongs to method=deep" in said and change_snr(sh, "matched.rsf") > 20


def test_a_saved_network_gives_the_same_bytes(sh):
    pytest.importorskip("torch")
    sh(f"{XEQ} min1=0.1 max1=0.7 method=deep epochs=1 save=net.json jobs=1 > trained.rsf")
    sh(f"{XEQ} load=net.json jobs=2 > loaded.rsf")
    assert np.array_equal(sh.read("loaded.rsf"), sh.read("trained.rsf"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("min1=200 max1=600", ["monitor.rsf", "in ms", "min1="]),
        ("min1=0.6 max1=0.2", ["empty", "min1="]),
        ("min1=3 max1=4", ["outside", "min1="]),
        ("min1=0.3 max1=0.31", ["holds", "min1="]),
        ("skip=gain,static", ["skip=static", "statics"]),
        ("wtop=0.8 max1=0.5", ["monitor.rsf", "wtop="]),
        ("method=best", ["auto, wiener, deep"]),
        ("method=wiener rect2=3 save=kept.json", ["save=", "rect2="]),
        ("load=missing.json", ["missing.json"]),
        ("load=base.rsf", ["base.rsf", "not a saved matcher"]),
    ],
)
def test_bad_keys(sh, keys, words):
    sh.refuses(f"{XEQ} {keys} > out.rsf", *words)


def test_a_window_in_the_mute_is_refused(sh):
    sh.write("monitor.rsf", BASE * (np.arange(300) > 100), AXES)
    sh.refuses(f"{XEQ} min1=0.1 max1=0.3 save=kept.json > out.rsf", "monitor.rsf", "empty", "min1=")
