import numpy as np
import pytest

from tlseis import Axis, InputError, rsf
from tlseis.command.panels import View, read_panels
from tlseis.formats.rsf.reader import Reader
from tlseis.qc.figures import draw, draw_map

TIME, TRACE = Axis(50, 0.01, 0, "Time", "s"), Axis(30, 10, 0, "Distance", "m")


def panels(path, gather="middle", **view):
    with Reader(path) as file:
        return read_panels(View(file, **view), file, "", "auto", "1", gather)


def test_a_section_is_windowed_with_its_horizon(tmp_path):
    samples = np.random.default_rng(0).standard_normal((30, 50)).astype(np.float32)
    rsf.write(tmp_path / "s.rsf", samples, [TIME, TRACE])
    (tmp_path / "top.txt").write_text("0 100\n290 390\n")
    horizons = [("top", str(tmp_path / "top.txt"))]
    (panel,) = panels(tmp_path / "s.rsf", limits=((0.1, 0.3), (100, None)), horizons=horizons)
    assert np.array_equal(panel.samples, samples[10:, 10:31])
    axes = draw([panel]).axes[0]
    assert np.allclose(axes.lines[0].get_xydata()[0], [100, 0.2]) and np.allclose(axes.get_ylim(), [0.305, 0.095])
    with pytest.raises(InputError, match=r"s\.rsf: .* seems to be in ms"):
        panels(tmp_path / "s.rsf", limits=((100, 300), (None, None)))


def test_the_maps_of_a_line_are_curves_with_gaps(tmp_path):
    maps = np.arange(60.0).reshape(2, 30)
    maps[:, 4] = np.nan
    rsf.write(tmp_path / "m.rsf", maps, [TRACE, Axis(2, 7, 1994, "Year")], map="y")
    lines = [line for line in draw(panels(tmp_path / "m.rsf")).axes[0].lines if line.get_label()[0] != "_"]
    assert [line.get_label() for line in lines] == ["Year 1994", "Year 2001"]
    np.testing.assert_array_equal([line.get_ydata() for line in lines], maps)
    assert panels(tmp_path / "m.rsf", "1")[0].curves == ["Year 2001"]


def test_a_plan_has_true_aspect_one_scale_and_holes_unlike_zero():
    maps = np.array([[[1, np.nan, 0], [-1, 0, 0]], [[4, 0, 0], [0, 0, 0]]])
    figure = draw_map(maps, [Axis(3, 0.1, 0, "X", "km"), Axis(2, 25, 0, "Y", "m")], "Change", names=["a", "b"])
    figure.draw_without_rendering()
    first, second = (axes.collections[0] for axes in figure.axes[:2])
    box = figure.axes[0].get_window_extent()
    assert box.width / box.height == pytest.approx(300 / 50, rel=0.01)
    assert first.get_clim() == second.get_clim() and first.get_clim()[0] == -first.get_clim()[1] < -3
    hole, zero = first.get_facecolor()[1:3]
    assert hole[3] == 1 and np.abs(hole - zero).max() > 0.2
