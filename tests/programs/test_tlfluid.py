import numpy as np
import pytest

from tlseis.core.axis import Axis


def test_dates_of_a_flood_follow_from_its_baseline_and_saturations(sh):
    grid = "model=flood n1=30 n2=20 n3=16"
    sh(f"sftlearth {grid} vs=vs.rsf den=den.rsf porosity=phi.rsf saturation=sw0.rsf > vp.rsf")
    sh(f"sftlearth {grid} date=1 den=den1.rsf saturation=sw1.rsf > vp1.rsf")
    sh.write("sw.rsf", [sh.read("sw0.rsf"), sh.read("sw1.rsf")], [*sh.axes("vp.rsf"), Axis(2)])
    sand = sh.read("sw0.rsf") == sh.read("sw0.rsf").min()  # cells at its top and base are only partly sand
    sh("sftlfluid < sw.rsf porosity=phi.rsf vp=vp.rsf vs=vs.rsf den=den.rsf sw0=sw0.rsf denout=d.rsf > v.rsf")
    assert np.array_equal(sh.read("v.rsf")[0], sh.read("vp.rsf"))
    np.testing.assert_allclose(sh.read("v.rsf")[1][sand], sh.read("vp1.rsf")[sand], rtol=1e-5)
    np.testing.assert_allclose(sh.read("d.rsf")[1][sand], sh.read("den1.rsf")[sand], rtol=1e-5)


def test_a_dry_frame_and_a_measured_rock_agree_in_either_units(sh):
    sh.write("sw.rsf", [1, 0.3])
    sh("sftlfluid < sw.rsf porosity=0.2 kdry=12 gdry=10 fluid=gas vsout=vs.rsf denout=den.rsf > vp.rsf")
    vp, vs, den = (sh.read(f"{name}.rsf") for name in ("vp", "vs", "den"))
    assert den == pytest.approx([0.8 * 2650 + 0.2 * 1030, 0.8 * 2650 + 0.2 * (0.3 * 1030 + 0.7 * 150)])
    assert den * vs**2 == pytest.approx(10e9, rel=1e-5)
    rock = f"vp={vp[0] / 1e3} vs={vs[0] / 1e3} den={den[0] / 1e3} khc=0.04 denhc=0.15"
    sh(f"sftlfluid < sw.rsf porosity=0.2 {rock} > again.rsf")
    assert sh.read("again.rsf") == pytest.approx(vp, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("< percent.rsf porosity=0.2", ["percent.rsf", "saturation is 80", "between 0 and 1"]),
        ("< sw.rsf porosity=25", ["porosity=25", "between 0 and 1"]),
        ("< sw.rsf porosity=0.2 vp=3000 vs=1500 den=2200 sw0=-0.1", ["sw0=-0.1"]),
        ("< sw.rsf porosity=0.2 vp=0 vs=1500 den=2200", ["vp=0", "above zero"]),
        ("< sw.rsf porosity=0.2 vp=3000", ["vs=", "den="]),
        ("< sw.rsf porosity=0.2 kmin=36e9", ["kmin", "GPa"]),
        ("< sw.rsf porosity=percent.rsf", ["percent.rsf", "shapes differ"]),
    ],
)
def test_refusals(sh, keys, words):
    sh.write("sw.rsf", [1, 0.3])
    sh.write("percent.rsf", [0, 80, 100])
    sh.refuses(f"sftlfluid {keys} > out.rsf", *words)
