import numpy as np
import pytest

from distortions import DT, delayed, reflections, rms, warped
from support import needs_madagascar
from tlseis.core.axis import Axis

SHIFT = "sftlshift < monitor.rsf base=base.rsf"


@pytest.fixture
def pair(sh):
    baseline = reflections(3, 16)
    axes = [Axis(300, 1000 * DT, 100, "Time", "ms"), Axis(16), Axis(3)]
    sh.write("base.rsf", baseline, axes)
    sh.write("monitor.rsf", warped(baseline, 0.01 * np.arange(300)), axes)
    return baseline


def test_shifts_are_in_seconds_and_positive_where_the_monitor_is_late(sh, pair):
    sh(f"{SHIFT} shift=shift.rsf strain=strain.rsf confidence=sure.rsf jobs=2 > two.rsf")
    assert 0.9 < np.median(sh.read("sure.rsf")) <= sh.read("sure.rsf").max() <= 1
    assert np.allclose(sh.read("shift.rsf")[..., 200], 2 * DT, atol=0.03 * DT)
    assert np.median(sh.read("strain.rsf")) == pytest.approx(0.01, rel=0.03)
    assert rms((sh.read("two.rsf") - pair)[..., :280]) < 0.02
    sh("cat monitor.rsf | sftlshift base=base.rsf jobs=1 checkpoint=job | cat > one.rsf")
    assert np.array_equal(sh.read("one.rsf"), sh.read("two.rsf"))


def test_tiles_leave_no_seam(sh):
    baseline = reflections(40, 40, 100)
    truth = np.sin(np.arange(40) / 12)[:, None] + np.arange(40) / 40
    sh.write("base.rsf", baseline, [Axis(100, DT), Axis(40), Axis(40)])
    sh.write("monitor.rsf", delayed(baseline, truth), [Axis(100, DT), Axis(40), Axis(40)])
    sh(f"{SHIFT} ndim=3 tile=32 shift=shift.rsf > aligned.rsf")
    assert np.abs(sh.read("shift.rsf")[..., 50] / DT - truth).max() < 0.05


@pytest.mark.parametrize(
    ("keys", "words"),
    [("maxshift=20", ["monitor.rsf", "1200 ms", "not ms"]), ("rect1=0", ["rect1"]), ("ndim=4", ["ndim"])],
)
def test_bad_keys(sh, pair, keys, words):
    sh.refuses(f"{SHIFT} {keys} shift=shift.rsf > out.rsf", *words)


def test_bad_files(sh, pair):
    sh.write("short.rsf", pair[..., :4], [Axis(4, DT), Axis(16), Axis(3)])
    sh.refuses("sftlshift < short.rsf base=base.rsf > out.rsf", "short.rsf", "shapes differ")
    sh.refuses("sftlshift < short.rsf base=short.rsf > out.rsf", "short.rsf", "too short")


@needs_madagascar
def test_between_madagascars_programs(sh, pair):
    sh("sfscale < monitor.rsf dscale=2 | sftlshift base=base.rsf | sfscale dscale=0.5 > aligned.rsf")
    assert rms((sh.read("aligned.rsf") - pair)[..., :280]) < 0.02
