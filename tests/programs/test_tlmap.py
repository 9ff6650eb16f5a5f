import numpy as np
import pytest

from support import ricker
from tlseis import Axis
from tlseis.formats.horizons.grids import parse_irap
from tlseis.formats.rsf.ground import ground_keys
from tlseis.formats.rsf.reader import Reader

AXES = [Axis(100, 0.004, 0, "Time", "s"), Axis(6, 1, 300, "Crossline"), Axis(4, 2, 10, "Inline")]
ROWS, COLUMNS = np.indices((4, 6))
GROUND = np.stack([5e5 + 20 * COLUMNS - 15 * ROWS, 6e6 + 15 * COLUMNS + 20 * ROWS], axis=-1)
TOP = 0.15 + 0.003 * COLUMNS + 0.007 * ROWS
STRENGTH = 1 + 0.1 * COLUMNS + ROWS
HOLE = np.where((ROWS == 2) & (COLUMNS == 3), np.nan, 1)


@pytest.fixture
def survey(sh):
    base = STRENGTH[..., None] * ricker(AXES[0].values - TOP[..., None], 30)
    keys = ground_keys(GROUND, AXES[1:])
    sh.write("base.rsf", base, AXES, **keys)
    sh.write("series.rsf", [2 * base, 3 * base, 4 * base], [*AXES, Axis(3)], **keys)
    picks = np.column_stack([GROUND.reshape(-1, 2), -1e3 * TOP.ravel()])
    np.savetxt(sh / "top.csv", picks[HOLE.ravel() == 1], delimiter=",", header="x,y,twt")


def read_map(path):
    with Reader(path) as file:
        return file.take(file.shape, check=False), file.axes


def test_a_series_against_one_baseline_gives_a_map_and_an_error_for_each_date(sh, survey):
    sh("cat series.rsf | sftlmap base=<(cat base.rsf) top=top.csv sigma=0.5 error=e.rsf > m.rsf")
    maps, axes = read_map(sh / "m.rsf")
    assert axes == [*AXES[1:], Axis(3, label="Date")]
    np.testing.assert_allclose(maps, np.multiply.outer([1, 2, 3], STRENGTH * HOLE), rtol=0.002)
    np.testing.assert_allclose(read_map(sh / "e.rsf")[0], [0.5 * HOLE] * 3)
    sh("sftlplot < m.rsf min1=301 > m.svg")
    assert all(text in (sh / "m.svg").read_text() for text in ("Date 2", "Northing", "Difference"))


def test_maps_go_out_as_irap_and_xyz(sh, survey):
    sh("sftlmap < series.rsf series=y date=1 top=top.csv sigma=base.rsf error=e.xyz > m.gri")
    grid = parse_irap((sh / "m.gri").read_bytes())
    np.testing.assert_allclose(grid.values, 3 * STRENGTH * HOLE, rtol=0.002)
    assert np.allclose(grid.cells(GROUND[3, 5]), [5, 3], atol=1e-3)
    assert np.allclose(np.loadtxt(sh / "e.xyz")[:, :2], GROUND[HOLE == 1], rtol=0, atol=1e-3)
    sh.refuses("sftlmap < series.rsf base=base.rsf top=0.2 format=irap", "3 dates", "date=")


def test_a_negative_offset_moves_the_horizon_and_a_mask_makes_holes(sh, survey):
    sh.write("mask.rsf", ROWS != 1)
    sh("sftlmap < base.rsf top=top.csv above=-0.004 mask=mask.rsf > m.rsf")
    wanted = np.where(ROWS == 1, np.nan, STRENGTH * HOLE * ricker(np.array(0.004), 30))
    np.testing.assert_allclose(read_map(sh / "m.rsf")[0], wanted, rtol=0.002)


def test_a_base_above_its_top_names_both(sh, survey):
    sh.refuses("sftlmap < base.rsf top=0.3 bottom=top.csv > m.rsf", "top=0.3 bottom=top.csv", "swap")


def test_sftlqc_scores_between_horizons_and_keeps_their_holes(sh, survey):
    base = sh.read("base.rsf")
    changed = base * np.where(AXES[0].values > TOP[..., None] + 0.002, 3, 1)
    sh.write("changed.rsf", changed, AXES, **ground_keys(GROUND, AXES[1:]))
    assert sh.scores("sftlqc < changed.rsf base=base.rsf bottom=top.csv below=-0.001")["nrms"] == 0
    assert sh.scores("sftlqc < changed.rsf base=base.rsf top=top.csv above=-0.005 nrms=n.rsf")["nrms"] == 100
    np.testing.assert_allclose(read_map(sh / "n.rsf")[0], 100 * HOLE, rtol=1e-5)
