import numpy as np
import pytest

from segy_files import write_cube, write_segy
from support import ricker
from tlseis.core.errors import InputError, ResultWarning
from tlseis.formats.segy.reader import read_segy

CUBE = np.random.default_rng(0).integers(1, 100, (5, 7, 30)).astype(np.float32)
TRACES = CUBE.reshape(35, 30)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.sgy"


def patch(path, byte, data):
    raw = bytearray(path.read_bytes())
    raw[byte - 1 : byte - 1 + len(data)] = data
    path.write_bytes(raw)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("code", [1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16])
def test_every_format_in_both_byte_orders(path, code, endian):
    write_cube(path, CUBE, code=code, endian=endian)
    assert np.array_equal(read_segy(path)[0], CUBE)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("length", [30, 257, 1024])  # 257 reads the same in both orders, and 1024 as 4
def test_su_is_known_by_its_content(path, endian, length):
    traces = np.random.default_rng(1).standard_normal((6, length), np.float32)
    write_segy(path, traces, endian=endian, cdp=np.arange(6) + 1)
    path.write_bytes(path.read_bytes()[3600:])
    samples, axes, _ = read_segy(path)
    assert np.array_equal(samples, traces) and axes[0].d == 0.004


def test_an_unsorted_ragged_cube_with_holes_and_steps(path):
    kept = np.random.default_rng(2).permutation([cell for cell in range(35) if cell not in (0, 1, 7, 17, 34)])
    write_cube(path, CUBE, steps=(-2, 4), order=kept)
    samples, (_, crossline, inline), live = read_segy(path)
    expected = np.isin(np.arange(35), kept).reshape(5, 7)[::-1]
    assert np.array_equal(live, expected) and np.array_equal(samples, CUBE[::-1] * expected[..., None])
    assert (inline.o, inline.d, crossline.o, crossline.d) == (92, 2, 200, 4)


SLOW, FAST = np.divmod(np.arange(35), 7)


@pytest.mark.parametrize(
    ("headers", "keys", "labels"),
    [
        ({"fldr": SLOW + 3, "tracf": FAST + 1, "cdp": SLOW + FAST, "offset": 25 * FAST}, {}, ["Channel", "Shot"]),
        ({"cdp": SLOW + 1, "offset": 50 * FAST}, {}, ["Offset", "CDP"]),
        ({"cdp": SLOW + 1, "cdpt": FAST + 1, "offset": 50 * FAST + SLOW**3}, {}, ["Trace", "CDP"]),
        ({"fldr": SLOW + 1, "cdp": FAST + 1}, {}, ["Crossline", "Inline"]),
        ({"ep": SLOW + 1, "gx": FAST + 1}, {"iline": 17, "xline": "gx"}, ["Crossline", "Inline"]),
        ({"nvs": SLOW + 1, "nhs": FAST + 1}, {"shot": 31, "channel": 33}, ["Channel", "Shot"]),
        ({"cdp": np.arange(35) + 9, "fldr": 1, "tracf": np.arange(35)}, {}, ["CDP"]),
        ({"iline": np.arange(35) + 1, "xline": np.arange(35) + 5}, {}, ["Crossline"]),
    ],
)
def test_each_kind_of_geometry(path, headers, keys, labels):
    order = np.random.default_rng(3).permutation(35)
    write_segy(path, TRACES[order], **{name: np.broadcast_to(values, 35)[order] for name, values in headers.items()})
    samples, axes, _ = read_segy(path, **keys)
    assert [axis.label for axis in axes[1:]] == labels and np.array_equal(samples.reshape(35, 30), TRACES)


@pytest.mark.parametrize("headers", [{}, {"cdp": 10**6 * FAST + SLOW**2}])
def test_no_usable_geometry_gives_a_list_and_says_so(path, headers):
    write_segy(path, TRACES, **headers)
    with pytest.warns(ResultWarning, match="plain list"):
        assert np.array_equal(read_segy(path)[0], TRACES)
    with pytest.raises(InputError, match="iline="):
        read_segy(path, geometry="lines")


@pytest.mark.parametrize("order", [[*range(35), 9], [*range(35)] * 2])
def test_duplicates_are_not_hidden_by_other_numbers(path, order):
    write_cube(path, CUBE, order=order, cdp=np.arange(len(order)), tracf=np.arange(len(order)))
    with pytest.raises(InputError, match=r"duplicate positions: traces \d+ and 36 .* duplicates="):
        read_segy(path)


def test_dead_and_auxiliary_traces_are_holes_whatever_they_hold(path):
    traces = np.vstack([TRACES, np.full((2, 30), np.nan)])
    traces[4] = np.nan
    kinds = [*np.where(np.arange(35) == 4, 2, 1), 3, 6]
    write_segy(path, traces, iline=[*SLOW + 500, 0, 500], xline=[*FAST + 700, 0, 700], trid=kinds)
    samples, _, live = read_segy(path)
    assert np.flatnonzero(~live).tolist() == [4] and np.array_equal(samples, CUBE * live[..., None])


def test_each_trace_keeps_its_own_delay_even_between_samples(path):
    delays = np.array([100.0, 108.0, 102.5, 120.0])
    traces = ricker(delays[:, None] / 1e3 + 0.004 * np.arange(100) - 0.3, 25)
    write_segy(path, traces, cdp=[1, 2, 3, 4], delrt=delays * 10, sctrh=-10)
    samples, (time, _), _ = read_segy(path)
    assert (time.o, time.n) == (0.1, 105)
    assert np.abs(samples - ricker(time.values - 0.3, 25)).max() < 1e-3


def test_integer_samples_take_their_weighting_factor(path):
    write_cube(path, CUBE, code=3, trwf=FAST)
    assert np.array_equal(read_segy(path)[0], CUBE / 2.0 ** np.arange(7)[:, None])


def test_a_binary_header_that_lacks_the_length_or_has_rubbish_for_extended_headers(path):
    write_cube(path, CUBE)
    patch(path, 3221, bytes(2))
    patch(path, 3505, b"\x20\x20")
    assert np.array_equal(read_segy(path)[0], CUBE)


def test_an_open_number_of_extended_headers(path):
    write_cube(path, CUBE)
    patch(path, 3505, b"\xff\xff")
    raw = path.read_bytes()
    path.write_bytes(raw[:3600] + b" " * 3200 + b"((SEG: EndText))".ljust(3200) + raw[3600:])
    assert np.array_equal(read_segy(path)[0], CUBE)


def test_the_interval_is_never_guessed(path):
    write_cube(path, CUBE, microseconds=0)
    with pytest.raises(InputError, match=r"no sample interval.*dt="):
        read_segy(path)
    with pytest.raises(InputError, match="in seconds"):
        read_segy(path, dt=4)
    assert read_segy(path, dt=0.002)[1][0].d == 0.002
    write_cube(path, CUBE, dt=2000)
    with pytest.raises(InputError, match=r"2000 us and 4000 us.*dt="):
        read_segy(path)
    write_cube(path, CUBE, dt=-2000)
    with pytest.warns(ResultWarning, match="-2000"):
        assert read_segy(path)[1][0].d == 0.004


@pytest.mark.parametrize(
    ("start", "size", "whole"), [(0, 3600 + 360 * 12 + 7, 12), (0, 3600, 0), (0, 900, 0), (3600, 2000, 5)]
)
def test_truncation_counts_the_whole_traces(path, start, size, whole):
    write_cube(path, CUBE)
    path.write_bytes(path.read_bytes()[start : start + size])
    with pytest.raises(InputError, match=f"truncated.* {whole} traces are whole"):
        read_segy(path)


@pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")
def test_damaged_headers_give_a_survey_or_a_line(path):
    write_cube(path, CUBE)
    whole, random, refused = path.read_bytes(), np.random.default_rng(4), 0
    for _ in range(300):
        raw = np.frombuffer(whole, np.uint8).copy()
        places = random.choice([*range(3216, 3226), *range(3500, 3840), *range(3960, 4200)], 12)
        raw[places] = random.choice([0, 1, 127, 128, 255], 12)
        path.write_bytes(raw.tobytes())
        try:
            assert np.isfinite(read_segy(path)[0]).all()
        except InputError as error:
            refused += 1
            assert "a.sgy" in str(error)
    assert 0 < refused < 300
