import numpy as np
import pytest
import segyio

from segy_files import read_back, write_cube, write_segy
from support import DATA, needs_data, needs_madagascar
from tlseis import rsf
from tlseis.core.axis import Axis
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.segy.reader import read_segy

CUBE = np.random.default_rng(0).standard_normal((5, 7, 30), np.float32)
KEPT = np.random.default_rng(1).permutation([cell for cell in range(35) if cell not in (0, 16)])
LINE, TRACE = np.divmod(KEPT, 7)


@pytest.fixture
def field(sh):
    """An unsorted cube with two holes, on a rotated grid of 25 by 12.5 m."""
    x, y = 500000 + 7.5 * TRACE - 20 * LINE, 6000000 + 10 * TRACE + 15 * LINE
    write_cube(sh / "a.sgy", CUBE, order=KEPT, code=1, cdpx=x * 10, cdpy=y * 10, scalco=-10, delrt=100)
    return sh


def test_a_round_trip_through_pipes_gives_the_same_bytes(field):
    done = field("cat a.sgy | sftlsegy mask=m.rsf | tee a.rsf | sftlsegy like=a.sgy tape=/dev/stdout | cmp - a.sgy")
    assert "Inline 100 to 104" in done.stderr and "2 of 35" in done.stderr
    assert np.flatnonzero(field.read("m.rsf") == 0).tolist() == [0, 16]
    with Reader(field / "a.rsf") as reader:
        assert [float(reader.keys[key]) for key in ("o1", "x0", "bin2", "bin3")] == [0.1, 500000, 12.5, 25]


def test_a_cut_and_transposed_result_finds_its_headers(field):
    axes = [Axis(10, 0.008, 0.1205, "Time", "s"), Axis(3, 1, 101, "Inline"), Axis(4, 2, 200, "Crossline")]
    field.write("cut.rsf", CUBE[1:4, ::2, :10].transpose(1, 0, 2), axes)
    done = field("sftlsegy < cut.rsf write=y tape=b.sgy like=a.sgy format=ieee")
    assert "1 live traces have no header" in done.stderr
    traces, times, inline, crossline, x = read_back(field / "b.sgy", "iline", "xline", "cdpx")
    assert len(traces) == 11 and np.array_equal(traces, CUBE[inline - 100, crossline - 200, :10])
    assert np.allclose(times, 120.5 + 8 * np.arange(10))
    assert np.array_equal(x, 5000000 + 75 * (crossline - 200) - 200 * (inline - 100))


def test_a_small_result_is_not_rounded_to_an_integer_templates_format(sh):
    write_segy(sh / "a.sgy", np.ones((4, 30)), code=3, endian="little", cdp=[4, 3, 2, 1], delrt=[0, 8, 0, 0], trwf=2)
    result = 1e-9 * np.random.default_rng(2).standard_normal((4, 32), np.float32)
    sh.write("d.rsf", result, [Axis(32, 4, 0, "Time", "ms"), Axis(4, 25, 0, "Distance", "m")])
    sh("sftlsegy < d.rsf tape=d.sgy like=a.sgy")
    traces, _, weights = read_back(sh / "d.sgy", "trwf", endian="little")
    assert np.array_equal(traces, [result[3, :30], result[2, 2:], result[1, :30], result[0, :30]]) and not weights.any()


@pytest.mark.parametrize(("name", "keys"), [("b.sgy", ""), ("b.su", ""), ("b.sgy", "format=ibm endian=little")])
def test_new_headers_carry_the_grid(sh, name, keys):
    axes = [Axis(30, 0.002, -0.01, "Time", "s"), Axis(7, 2, 40, "Crossline"), Axis(5, 1, 7, "Inline")]
    sh.write("a.rsf", CUBE * 1e-12, axes)
    sh(f"sftlsegy < a.rsf write=y tape={name} {keys}")
    samples, found, _ = read_segy(sh / name)
    assert found == axes and np.allclose(samples, CUBE * 1e-12, rtol=1e-6, atol=0)
    if not keys and name == "b.sgy":
        assert np.array_equal(segyio.tools.cube(str(sh / name)), samples)


def test_shots_in_metres_get_numbers_and_coordinates(sh):
    sh.write("a.rsf", CUBE, [Axis(30, 0.004), Axis(7, 12.5, 750, "Receiver", "m"), Axis(5, 0.1, 1, "Source", "km")])
    sh("sftlsegy < a.rsf write=y tape='é \"$x\".sgy'")
    _, _, shot, channel, sx, gx, scalar = read_back(sh / 'é "$x".sgy', "fldr", "tracf", "sx", "gx", "scalco")
    assert np.array_equal(sx / -scalar, 900 + 100 * shot) and np.array_equal(gx / -scalar, 737.5 + 12.5 * channel)


@pytest.mark.parametrize(("keep", "value"), [("first", 1), ("last", 3)])
def test_duplicates_are_refused_until_one_is_chosen(sh, keep, value):
    write_segy(sh / "a.sgy", np.arange(1.0, 5)[:, None] * np.ones(9), cdp=[7, 8, 7, 9])
    sh.refuses("sftlsegy tape=a.sgy > no.rsf", "a.sgy", "traces 1 and 3", "CDP 7", "duplicates=")
    sh(f"sftlsegy tape=a.sgy duplicates={keep} > a.rsf")
    assert sh.read("a.rsf")[:, 0].tolist() == [value, 2, 4]


def test_bad_input(field):
    field.write("odd.rsf", CUBE[:3, :2], [Axis(30, 1 / 3000), Axis(2), Axis(3)])
    write_segy(field / "nan.sgy", np.array([[1, 1], [1, np.nan]]), cdp=[1, 2])
    field("head -c 5000 a.sgy > short.sgy; : > empty.sgy")
    for keys, *words in [
        ("tape=short.sgy mask=m.rsf", "short.sgy", "3 traces are whole"),
        ("tape=empty.sgy", "empty.sgy", "empty"),
        ("tape=absent.sgy", "absent.sgy"),
        ("tape=odd.rsf", "odd.rsf", "RSF"),
        ("tape=nan.sgy", "nan.sgy", "trace 2"),
        ("tape=a.sgy iline=300", "iline=300"),
        ("tape=b.sgy write=y < odd.rsf", "odd.rsf", "microseconds"),
        ("tape=b.sgy like=a.sgy < odd.rsf", "odd.rsf", "a.sgy", "2 x 3"),
    ]:
        field.refuses(f"sftlsegy {keys} > out.rsf", *words)
    field.refuses("sftlsegy tape=a.sgy 2>/dev/null | sftlsegy tape=a.sgy like=a.sgy", "in use")


@needs_data
@pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")
@pytest.mark.parametrize("path", sorted((DATA / "segy").glob("*")), ids=lambda path: path.name)
def test_outside_files_agree_with_segyio(path):
    su = path.suffix == ".su"
    samples, axes, live = read_segy(path, dt=0.004 if su else None)
    endian = "little" if "lsb" in path.name else "big"
    with (segyio.su.open if su else segyio.open)(path, ignore_geometry=True, endian=endian) as file:
        order = np.lexsort([file.attributes(byte)[:] for byte in (13, 9)])
        assert np.array_equal(samples[live], file.trace.raw[:][order])
        assert su or np.allclose(axes[0].values * 1e3, file.samples)


@needs_madagascar
def test_madagascar_and_we_read_each_others_files(field):
    field("sfsegyread tape=a.sgy tfile=h.rsf > theirs.rsf; sftlsegy tape=a.sgy geometry=list > ours.rsf")
    (theirs, their_axes), (ours, our_axes) = (rsf.read(field / name) for name in ("theirs.rsf", "ours.rsf"))
    assert np.array_equal(ours, theirs) and np.allclose(our_axes[0].values, their_axes[0].values)
    field("sfsegywrite < theirs.rsf tfile=h.rsf tape=m.sgy; sftlsegy < ours.rsf write=y tape=t.sgy")
    assert np.allclose(read_segy(field / "m.sgy")[0][LINE, TRACE], theirs, rtol=1e-6)
    field("sfsegyread tape=t.sgy tfile=h.rsf > again.rsf")
    assert np.array_equal(field.read("again.rsf"), ours)


def test_a_cut_keeps_its_place_on_the_map_through_new_compressed_headers(field):
    field("sftlsegy tape=a.sgy depth=y > a.rsf")
    samples, (depth, crossline, inline) = rsf.read(field / "a.rsf")
    with Reader(field / "a.rsf") as reader:
        keys = {key: value for key, value in reader.keys.items() if key.startswith("ground")}
    rsf.write(
        field / "cut.rsf", samples[1:, 2::2], [depth, crossline.cut(slice(2, 7, 2)), inline.cut(slice(1, 5))], **keys
    )
    field("sftlsegy < cut.rsf write=y tape=b.sgy.gz; gzip -dk b.sgy.gz")
    _, _, inlines, crosslines, x = read_back(field / "b.sgy", "iline", "xline", "cdpx")
    assert np.array_equal(x / 100, 500000 + 7.5 * (crosslines - 200) - 20 * (inlines - 100))
    assert read_segy(field / "b.sgy.gz")[1][0] == Axis(30, 4, 100, "Depth", "m")


@needs_madagascar
def test_coordinates_stay_true_after_madagascar_cuts_and_transposes(field):
    field("sftlsegy tape=a.sgy | sfwindow f2=1 j2=2 n3=1 f3=3 | sftransp | sftransp | sftlsegy write=y tape=b.sgy")
    field("sftlsegy tape=a.sgy | sftransp plane=23 | sfwindow f2=2 | sftlsegy write=y tape=c.sgy")
    for name in "b.sgy", "c.sgy":
        _, _, inlines, crosslines, y = read_back(field / name, "iline", "xline", "cdpy")
        assert np.array_equal(y / 100, 6000000 + 10 * (crosslines - 200) + 15 * (inlines - 100))
