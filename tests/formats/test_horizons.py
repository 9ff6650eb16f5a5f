"""One dipping plane, saved in every way, must land on the same traces at the same times."""

import struct

import numpy as np
import pytest

from support import DATA, needs_data
from tlseis import Axis, InputError, rsf
from tlseis.core.errors import collect_warnings
from tlseis.formats.horizons.grids import Grid, format_irap, parse_irap, parse_zmap
from tlseis.formats.horizons.placing import Traces
from tlseis.formats.horizons.reader import load_horizon
from tlseis.formats.horizons.writer import format_map

TIME = Axis(501, 0.004, 0, "Time", "s")
AXES = [TIME, Axis(12, 2, 990, "Crossline"), Axis(9, 1, 101, "Inline")]
LINE = [TIME, Axis(40, 1, 980, "CDP")]
XL, IL = np.meshgrid(AXES[1].values, AXES[2].values)


def turned(degrees, dx, dy):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[dx * cos, dx * sin], [-dy * sin, dy * cos]])


def nodes(origin, steps, shape):
    return origin + np.moveaxis(np.indices(shape)[::-1], 0, -1) @ steps


ORIGIN = np.array([438_000.0, 6_470_000.0])
GROUND = nodes(ORIGIN, turned(30, 12.5, -25), XL.shape)


def plane(points):
    return 0.9 + (points - ORIGIN) @ [2e-4, -1e-4]


TRUTH = plane(GROUND)
HOLED = np.where((XL == 1000) & (IL == 104), np.nan, TRUTH)
COLUMNS = {"il": IL, "xl": XL, "x": GROUND[..., 0], "y": GROUND[..., 1], "s": TRUTH, "ms": 1e3 * TRUTH}


def rows(form, **others):
    columns = COLUMNS | others
    each = ({name: values.flat[at] for name, values in columns.items()} for at in range(XL.size))
    return "".join(form.format(**row) + "\n" for row in each)


@pytest.fixture
def load(tmp_path):
    def loaded(content, axes=AXES, ground=GROUND):
        (tmp_path / "h").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_horizon(str(tmp_path / "h"), axes, ground if axes is AXES or ground is not GROUND else None)

    return loaded


def same(found, wanted=TRUTH, tolerance=2e-6):
    np.testing.assert_allclose(found, wanted, atol=tolerance, rtol=0)


TABLES = {
    "lines in s": rows("{il:g} {xl:g} {s:.6f}"),
    "negative ms": rows("{il:g}\t{xl:g}\t-{ms:.3f}"),
    "x and y": rows("{x:.3f} {y:.3f} {ms:.3f}"),
    "lines, x and y": rows("  {il:.1f} {xl:.1f}  {x:.2f} {y:.2f} {ms:.3f}") + "EOB",
    "x, y and lines": rows("{x:.0f},{y:.0f},{il:g},{xl:g},{ms:.3f}"),
    "time in the middle": rows("{x:.2f} {y:.2f} {ms:.3f} {il:g} {xl:g}"),
    "Charisma": rows("INLINE :  {il:g} XLINE :  {xl:g}  {x:.2f} {y:.2f} {ms:.3f}"),
    "named": "Name,TWT [ms],XLINE,Amplitude,INLINE\n" + rows("Top sand,{ms:.3f},{xl:g},7.5,{il:g}"),
    "a comment": "# picked 2001-03-04\n# xline inline time\n" + rows("{xl:g} {il:g} {s:.6f}"),
    "a row of units": "Line;Trace;Z\n;;ms\n" + rows("{il:g};{xl:g};{ms:.3f}"),
    "decimal commas": "Top sand 2001;;\n;;\nX;Y;Z\n" + rows("{x:.3f};{y:.3f};{s:.6f};").replace(".", ","),
    "thousands": "inline,crossline,twt\n" + rows('{il:g},"{xl:,.0f}","{ms:,.3f}"'),
    "thousands by points": rows("{il:g};{xl:,.0f};{ms:,.3f}").translate(str.maketrans(",.", ".,")),
    "formatted cells": rows("{il:g},{xl:g},{ms:.3f} ms"),
    "brackets": rows("{il:g},{xl:g},({ms:.3f})"),
    "UTF-16": ("inline\txline\ttwt\n" + rows("{il:g}\t{xl:g}\t{ms:.3f}")).replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_in_any_spelling(load, name):
    same(load(TABLES[name]))


@pytest.mark.parametrize("end", ["", "EOB\n"])
def test_a_long_table(load, end):
    text = "cdp,twt\n" + "".join(f"{cdp},{cdp / 10 + 0.01:.2f}\n" for cdp in range(1000, 19000)) + end
    same(load(text, [TIME, Axis(18000, 1, 1000, "CDP")]), np.arange(1000, 19000) / 1e4 + 1e-5)


def test_unnamed_crosslines_first_are_noticed(load):
    with collect_warnings() as notes:
        same(load(rows("{xl:g} {il:g} {s:.6f}")))
    assert "crossline, inline" in notes[0]


@pytest.mark.parametrize("null", ["-999.25", "-999", "1e30", "9999900", "0", "-1", "NaN", "", "#N/A", None])
@pytest.mark.parametrize("place", ["{il:g},{xl:g},", "{x:.2f},{y:.2f},"])
def test_a_null_or_a_missing_row_is_a_hole_and_no_more(load, null, place):
    text = rows(place + "{ms:.3f}", ms=1e3 * HOLED)
    lines = [line.replace("nan", null or "") for line in text.splitlines() if null is not None or "nan" not in line]
    same(load("\n".join(lines)), HOLED)


def test_minus_999_ms_among_its_like_is_a_time(load):
    same(load("".join(f"{cdp} {-cdp}\n" for cdp in range(980, 1020)), LINE), LINE[1].values / 1e3)


@pytest.mark.parametrize("mark", ",.")
def test_whole_numbers_with_thousands_marked(load, mark):
    text = "".join(f"{cdp:,};{cdp + 5:,}\n" for cdp in range(980, 1020)).replace(",", mark)
    same(load(text, LINE), (LINE[1].values + 5) / 1e3)


def test_picks_on_every_other_line_are_interpolated(load):
    for kept in (101, 103, 105, 107, 109), (101, 104, 107, 109), (101, 103, 105, 107, 108, 109):
        same(load("\n".join(line for line in TABLES["lines in s"].splitlines() if int(line[:3]) in kept)))


def test_a_line_joins_sparse_picks_but_not_a_gap_in_regular_ones(load):
    truth = 0.9 + 0.001 * np.arange(40)
    same(load("980 900\n987 907\n1019 939\n", LINE), truth)
    truth[10:13] = truth[38:] = np.nan
    same(load("".join(f"{980 + at} {time:.4f}\n" for at, time in enumerate(truth) if time > 0), LINE), truth)


def test_coordinates_along_a_crooked_line(load):
    along = np.arange(40.0)
    ground = ORIGIN + np.column_stack([25 * along, 60 * np.sin(along / 9)])
    text = "".join(f"{x:.1f} {y:.1f} {900 + at}\n" for at, (x, y) in enumerate(ground) if at % 3 == 0)
    same(load(text, LINE, ground), 0.9 + along / 1e3, 2e-5)


def test_scattered_points_keep_a_gap_open(load):
    points = ORIGIN + np.random.default_rng(0).uniform(-300, 400, (6000, 2))
    points = points[np.hypot(*(points - GROUND[4, 6]).T) > 50]
    found = load("".join(f"{x:.3f} {y:.3f} {time:.7f}\n" for (x, y), time in zip(points, plane(points), strict=True)))
    distance = np.hypot(*np.moveaxis(GROUND - GROUND[4, 6], -1, 0))
    assert np.isnan(found[distance < 30]).all()
    same(found[distance > 60], TRUTH[distance > 60])


def test_points_of_another_turned_grid_keep_one_missing_node_open(load):
    points = nodes(GROUND[4, 6] - [20, 20] @ turned(-17, 20, 30), turned(-17, 20, 30), (41, 41)).reshape(-1, 2)
    points = np.delete(points, 20 * 41 + 20, axis=0)
    found = load("".join(f"{x:.2f} {y:.2f} {time:.7f}\n" for (x, y), time in zip(points, plane(points), strict=True)))
    assert np.isnan(found[4, 6]) and np.isnan(found).sum() < 9
    same(found, np.where(np.isnan(found), np.nan, TRUTH), 1e-5)


def irap(text):
    """A grid turned by 70 degrees, written from the format's description rather than by our writer."""
    x, y = origin = np.add(ORIGIN, [150, -500])
    values = -1e3 * plane(nodes(origin, turned(70, 40, 50), (14, 22)))
    if text:
        header = f"-996 14 40 50\n{x} {x + 840} {y} {y + 650}\n22 70 {x} {y}\n0 0 0 0 0 0 0\n"
        return header + "\r\n".join(f"{value:+.8E}" for value in values.flat)
    header = struct.pack(
        ">3i6f3i3f10i", 32, -996, 14, x, x + 840, y, y + 650, 40, 50, 32, 16, 22, 70, x, y, 16, 28, *[0] * 7, 28
    )
    return header + b"".join(struct.pack(">i22fi", 88, *row, 88) for row in values)


def zmap():
    values = 1e3 * plane(nodes(np.add(ORIGIN, [-100, -300]), np.diag([100.0, 200.0]), (4, 5)))
    values[3, 0] = -99999
    header = (
        "! made up\n@top HEADER, GRID, 4\n11, -99999.0, , 4, 1\n4, 5, 437900, 438300, 6469700, 6470300\n0., 0., 0.\n@\n"
    )
    return header + "\n".join("".join(f"{value:11.4f}" for value in column) for column in values[::-1].T)


@pytest.mark.parametrize("content", [irap(False), irap(True), zmap()], ids=["IRAP", "IRAP text", "ZMAP+"])
def test_a_grid_whole_and_cut_short(load, content):
    same(load(content))
    with pytest.raises(InputError, match="export it again"):
        load(content[:-40])


def test_rsf_by_its_own_axes_or_as_a_bare_list(tmp_path):
    path = str(tmp_path / "h.rsf")
    rsf.write(path, 1e3 * TRUTH.T[:, ::2], [Axis(5, 2, 101, "Inline"), AXES[1]], unit="ms")
    same(load_horizon(path, AXES))
    rsf.write(path, HOLED)
    same(load_horizon(path, [*AXES, Axis(3, label="Date")]), [HOLED] * 3)


def test_the_unit_of_the_data_is_followed(load):
    same(load(TABLES["lines in s"], [Axis(501, 4, 0, "Time", "ms"), *AXES[1:]]), 1e3 * TRUTH, 1e-3)
    same(load("cdp,depth (ft)\n980,1000\n1019,1000", [Axis(99, 0.01, 0, "Depth", "km"), LINE[1]]), [0.3048] * 40)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (rows("{il:g} {xl:g} {s}", il=IL + 500), r"inline 601 to 609.*misses the survey.*Inline 101 to 109"),
        (rows("{x} {y} {s}", x=GROUND[..., 0] + 9000), "x 447000 .* misses the survey"),
        (rows("{il:g} {xl:g} 5.0"), "at 5, misses the record"),
        (rows("{il:g} {xl:g} 2500"), "misses the record"),
        ("inline xline twt(s)\n" + rows("{il:g} {xl:g} {ms}"), " s, misses the record"),
        ("#Export_Z_Unit___-> meters\n" + TABLES["negative ms"], "in depth"),
        (TABLES["lines in s"] + "101 990 1.2\n", "two times"),
        (rows("{il:g} {xl:g} -999.25"), "only null"),
        ("101 990 0.9x\n" + TABLES["lines in s"], "line 1: '0.9x'"),
        (TABLES["lines in s"] + "101 990\n", "line 109 has 2 columns"),
        (rows("1 2 3 4 5 {s}"), "name them"),
        (rows("{xl:g} 0.9"), "of one line"),
        ("", "no rows"),
        (bytes(range(256)), "binary"),
    ],
    ids=range(14),
)
def test_what_cannot_be_used_is_refused_with_its_cause(load, content, words):
    with pytest.raises(InputError, match=f"/h: .*{words}"):
        load(content)


@pytest.mark.parametrize("content", [zmap(), TABLES["x and y"]], ids=["grid", "table"])
def test_x_and_y_need_coordinates(load, content):
    with pytest.raises(InputError, match="no map coordinates"):
        load(content, ground=None)


def test_line_numbers_that_disagree_with_their_coordinates_are_told(load):
    with collect_warnings() as notes:
        same(load(TABLES["lines, x and y"]))
        same(load(rows("{il:g} {xl:g} {x} {y} {s}", x=GROUND[..., 0] + 200)))
    assert len(notes) == 1 and "lie 200 m from" in notes[0]


@pytest.mark.parametrize("form", ["irap", "iraptext", "xyz"])
@pytest.mark.parametrize("ground", [GROUND, GROUND[::-1]], ids=["left-handed", "right-handed"])
def test_a_written_map_reads_back_with_its_hole(load, form, ground):
    same(load(format_map(HOLED.reshape(1, -1), Traces(AXES[1:], ground), ["Time"], form), ground=ground), HOLED, 1e-4)


def test_irap_text_keeps_small_amplitudes():
    text = format_irap(Grid(1e-12 * TRUTH, ORIGIN, np.eye(2)), text=True)
    same(1e12 * parse_irap(text.decode().splitlines()).values)


@needs_data
def test_files_of_other_programs():
    folder, depth = DATA / "horizons", Axis(600, 4, 0, "Depth", "m")
    grid = parse_irap((folder / "ib_test_horizon2.gri").read_bytes())
    assert grid.values.shape == (100, 126) and np.isnan(grid.values).sum() == 1770
    assert np.allclose(grid.steps, turned(-10, 40, 50))
    grid = parse_zmap((folder / "zmap_example.zmap").read_text().splitlines())
    assert grid.values[-1, 0] == 41.8596 and np.isnan(grid.values[2:, 3]).all() and grid.steps[1, 1] == 250
    axes = [depth, Axis(2, 1, 2024, "Crossline"), Axis(1, 1, 1302, "Inline")]
    same(load_horizon(str(folder / "ijxyz1.dat"), axes), [[1678.1875, 1678.75]])
