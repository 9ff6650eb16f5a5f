"""sftlschedule, sftlblend and sftldeblend, which only make sense together."""

import numpy as np
import pytest

from synthetic import TIME, TRACE, write_pair
from tlseis.core.axis import Axis
from tlseis.qc.measures import snr
from tlseis.recovery.deblend import blend

LINE = "sftlschedule length=750 ox=100 dx=12.5 speed=40 recharge=0.6"
JOINT = "sftldeblend < mr.rsf schedule=ms.rsf base=br.rsf bschedule=bs.rsf bout=b.rsf diff=d.rsf"


def acquire(sh, receivers=1):
    write_pair(sh, receivers)
    sh(f"{LINE} seed=1 > bs.rsf; {LINE} like=bs.rsf overlap=0.3 seed=2 > ms.rsf")
    sh("sftlblend < base.rsf schedule=bs.rsf > br.rsf; sftlblend < monitor.rsf schedule=ms.rsf > mr.rsf")


def test_the_papers_schedule_halves_the_time(sh):
    assert "50 shots in 500 s" in (said := sh("sftlschedule > s.rsf").stderr) and "saved: 500 s (50%)" in said
    assert sh.read("s.rsf").shape == (50, 2)


@pytest.mark.parametrize(
    ("receivers", "keys", "least"), [(1, "", 14), (3, "", 14), (3, "ndim=3", 14), (1, "method=jrm niter=60", -3)]
)
def test_from_schedules_to_a_difference(sh, receivers, keys, least):
    acquire(sh, receivers)
    sh(f"{JOINT} {keys} > m.rsf")
    assert sh.axes("d.rsf") == sh.axes("base.rsf")
    np.testing.assert_array_equal(sh.read("d.rsf"), sh.read("m.rsf") - sh.read("b.rsf"))
    assert snr(sh.read("monitor.rsf") - sh.read("base.rsf"), sh.read("d.rsf")) > least


def test_the_programs_adjoint(sh):
    acquire(sh, 2)
    noise = np.random.default_rng(0).standard_normal(sh.read("br.rsf").shape)
    sh.write("y.rsf", noise, sh.axes("br.rsf"))
    sh("sftlblend < y.rsf schedule=bs.rsf adj=y nt=256 nx=61 dx=12.5 ox=100 > x.rsf")
    assert np.vdot(sh.read("br.rsf"), noise) == pytest.approx(np.vdot(sh.read("base.rsf"), sh.read("x.rsf")), rel=1e-4)


def test_a_navigators_table_gives_the_same_record(sh):
    acquire(sh)
    rows = np.random.default_rng(0).permutation(sh.read("bs.rsf").astype(float))
    text = "\ufeffPosition (km);Time (s)\r\n\r\n" + "".join(f"{x / 1000};{t}\r\n".replace(".", ",") for t, x in rows)
    (sh / "nav.csv").write_text(text)
    (sh / "clock.txt").write_text("".join(f"{t + 1.7e9} {x}\n" for t, x in rows))
    sh("sftlblend < base.rsf schedule=nav.csv > a.rsf; sftlblend < base.rsf schedule=<(cat bs.rsf) > b.rsf")
    np.testing.assert_array_equal([sh.read("a.rsf"), sh.read("b.rsf")], [sh.read("br.rsf")] * 2)
    sh("sftlblend < base.rsf schedule=clock.txt | sftldeblend schedule=clock.txt > c.rsf")
    assert snr(sh.read("base.rsf"), sh.read("c.rsf")) > 25


def test_a_version_1_schedule_opens(sh):
    write_pair(sh)
    rows = np.array([[0.25, 100], [0.5, 125]], "<f4")
    (sh / "s.rsf").write_bytes(b'n1=2 n2=2 schedule_version=1 in="stdin"\n\x0c\x0c\x04' + rows.tobytes())
    sh("sftlblend < base.rsf schedule=s.rsf > r.rsf")
    assert snr(blend(sh.read("base.rsf"), rows, dt=TIME.d, dx=TRACE.d, ox=TRACE.o), sh.read("r.rsf")) > 100


def test_bad_input(sh):
    acquire(sh)
    (sh / "late.txt").write_text("1 100\n900 200\n")
    (sh / "three.txt").write_text("1 2 100\n2 3 200\n")
    sh.write("bare.rsf", np.ones(5000), [Axis(5000, 0.004)])
    sh.write("coarse.rsf", np.ones(5000), [Axis(5000, 0.008)])
    sh.refuses(f"{JOINT} schedule=late.txt > m.rsf", "late.txt", "shot 2", "outside the record")
    sh.refuses(f"{JOINT} nx=20 > m.rsf", "bs.rsf", "outside the grid")
    sh.refuses(f"{JOINT} schedule=three.txt > m.rsf", "three.txt", "2 columns")
    sh.refuses(f"{JOINT} schedule=base.rsf > m.rsf", "base.rsf", "n1=2")
    sh.refuses(f"{JOINT} base=coarse.rsf > m.rsf", "coarse.rsf", "intervals differ")
    sh.refuses(f"{JOINT} method=magic > m.rsf", "method=magic")
    sh.refuses(f"{JOINT} bschedule= > m.rsf", "bschedule=")
    sh.refuses("sftldeblend < bare.rsf schedule=ms.rsf nx=61 > m.rsf", "bare.rsf", "nt= dx=")
    sh.refuses(f"{LINE} length=3000 like=bs.rsf overlap=0.9 > s.rsf", "overlap=0.9")
