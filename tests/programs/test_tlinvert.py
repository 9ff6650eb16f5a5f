import csv

import numpy as np
import pytest

from layered_earth import layered_pair, ricker
from tlseis import Axis
from tlseis.qc.measures import snr

TIME = Axis(250, 0.004, 0, "Time", "s")


def write_pair(sh, pair):
    axes = [TIME, *(Axis(n, 12.5, 0, "", "m") for n in pair.change.shape[-2::-1])]
    sh.write("b.rsf", pair.baseline, axes)
    sh.write("m.rsf", pair.monitor, axes)
    sh.write("w.rsf", ricker(25, 0.001), [Axis(121, 1, -60, "Time", "ms")])
    return axes


def test_a_series_with_a_wavelet_at_another_interval(sh):
    pair = layered_pair(traces=80)
    axes = [*write_pair(sh, pair), Axis(2, 1, 1, "Date")]
    sh.write("m.rsf", [layered_pair("none", traces=80).monitor, pair.monitor], axes)
    sh.write("s.rsf", np.broadcast_to(12 * TIME.values, (2, 80, 250)), axes, unit="ms")
    keys = "bodies=b.csv outline=o.rsf residual=r.rsf shift=s.rsf velocity=v.rsf dilation=5"
    said = sh(f"sftlinvert < m.rsf base=b.rsf wavelet=w.rsf {keys} > z.rsf").stderr.splitlines()
    assert "misfit" in said[0] and "no body" in said[0] and "2 bodies" in said[1] and len(said) == 2
    before, after = sh.read("z.rsf")
    assert not before.any() and snr(pair.change, after) > 14
    soft, hard = csv.DictReader((sh / "b.csv").read_text().splitlines())
    sizes = [float(soft[key]) for key in ("pair", "mean", "area", "thickness")]
    assert sizes == pytest.approx([2, -0.1, 400, 0.048], rel=0.12) and float(hard["mean"]) > 0.05
    assert np.sum(sh.read("o.rsf") == 1) == int(soft["samples"])
    assert sh.read("r.rsf")[1].std() < 0.8 * (pair.monitor - pair.baseline).std()
    assert sh.read("v.rsf") == pytest.approx(-0.01, rel=0.01)


def test_a_body_that_crosses_tiles_is_one(sh):
    pair = layered_pair(traces=44, lines=8, noise="white")
    write_pair(sh, pair)
    assert "2 bodies" in sh("sftlinvert < m.rsf base=b.rsf wavelet=w.rsf tile=32 > z.rsf").stderr
    assert snr(pair.change, sh.read("z.rsf")) > 12


def test_a_scale_that_no_well_has_fixed_is_called_relative(sh):
    write_pair(sh, layered_pair(traces=24))
    assert "relative" in sh("sftlinvert < m.rsf base=b.rsf wout=e.rsf > z.rsf").stderr
    assert all("relative" in (sh / name).read_text() for name in ("e.rsf", "z.rsf"))


def test_a_wavelet_with_no_origin_or_scale_is_doubted(sh):
    pair = layered_pair(traces=48)
    write_pair(sh, pair)
    sh.write("w.rsf", 1e3 * pair.wavelet, [Axis(len(pair.wavelet), 0.004)])
    said = sh("sftlinvert < m.rsf base=b.rsf wavelet=w.rsf > z.rsf").stderr
    assert "o1=-0.06" in said and "wrong by a like factor" in said
    assert snr(pair.change, 1e3 * sh.read("z.rsf")) > 12


def test_a_wavelet_or_a_survey_of_zeros_is_refused(sh):
    write_pair(sh, layered_pair(traces=8))
    sh.write("w.rsf", np.zeros(31), [Axis(31, 0.004, -0.06)])
    sh.refuses("sftlinvert < m.rsf base=b.rsf wavelet=w.rsf > z.rsf", "w.rsf", "zeros")
    sh.write("b.rsf", np.zeros((8, 250)), sh.axes("m.rsf"))
    sh.refuses("sftlinvert < m.rsf base=b.rsf > z.rsf", "b.rsf", "no trace is live")


def test_a_modelled_flood_of_two_dates_is_inverted(sh):
    earth, synth = "sftlearth model=flood n2=40 n3=1", "sftlsynth nt=90 nrms=10"
    sh(f"{earth} den=d0.rsf > v0.rsf; {synth} < v0.rsf den=d0.rsf impedance=z0.rsf wout=w.rsf > b.rsf")
    sh(f"{earth} date=0.5,1 den=d.rsf > v.rsf; {synth} < v.rsf den=d.rsf timing=v0.rsf seed=1 impedance=z.rsf > m.rsf")
    sh("sftlinvert < m.rsf base=b.rsf wavelet=w.rsf > found.rsf")
    assert sh.axes("found.rsf")[2] == Axis(2, 0.5, 0.5, "Date")
    assert snr(sh.read("z.rsf") - sh.read("z0.rsf"), sh.read("found.rsf")) > 8
