"""What is written, as the standard and segyio see it, and as it reads back."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from segy_files import extension, pack_segy, read_back, stanza
from segy_variety import random_case
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, collect_warnings
from tlseis.formats.segy.copies import CopiedHeaders
from tlseis.formats.segy.headers import NewHeaders
from tlseis.formats.segy.options import Placement, Reading
from tlseis.formats.segy.reader import Survey, read_segy
from tlseis.formats.segy.sampling import Sampling
from tlseis.formats.segy.template import Template
from tlseis.formats.segy.writer import copied_form, new_layout, write_like, write_new

pytestmark = pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")

TIME = Axis(20, 0.004, 0, "Time", "s")
CDPS = Axis(6, 1, 1, "CDP")
TRACES = np.random.default_rng(0).standard_normal((6, 20), np.float32)


def noise(axes):
    return np.random.default_rng(1).standard_normal([axis.n for axis in reversed(axes)], np.float32)


def new(path, axes, ground=None, places=None, **keys):
    samples, placement = noise(axes), Placement(bytes=places or {}, reading=Reading(**keys))
    sampling = Sampling.of(axes[0], placement.reading.depth)
    layout = new_layout(path.name, placement.reading, sampling)
    headers = NewHeaders(sampling, axes[1:], layout, placement, ground)
    with open(path, "wb", buffering=0) as file:
        write_new(file, [samples.reshape(-1, axes[0].n)], headers, layout, "sftlsegy tape='domain: depth'")
    return samples


def under(path, raw, axes=None, places=None):
    """Write noise on `axes`, or else the file's own samples, under the headers of `raw`."""
    (path.parent / "like").write_bytes(raw)
    with open(path.parent / "like", "rb") as theirs, open(path, "wb", buffering=0) as file:
        like = Survey(theirs, "like", Placement(bytes=places or {}))
        samples, axes = noise(axes) if axes else np.concatenate(list(like.blocks())), axes or like.axes
        headers = CopiedHeaders(like, axes[0], copied_form(path.name, Reading(), like), None)
        write_like(file, [samples.reshape(-1, axes[0].n)], Template(like, axes[1:]), headers)
    return samples


def word(path, byte, letter):
    return struct.unpack_from(">" + letter, path.read_bytes(), byte - 1)[0]


@pytest.mark.parametrize("offsets", [Axis(3, 12.5, 100, "Offset", unit) for unit in ("m", "")])
@pytest.mark.parametrize("others", [[], [CDPS], [Axis(2, label="Shot")], [Axis(2, label="Crossline"), Axis(2)]])
def test_byte_37_holds_the_distance(tmp_path, offsets, others):
    samples = new(tmp_path / "a.sgy", [TIME, offsets, *others])
    assert read_back(tmp_path / "a.sgy", "offset")[2][:3].tolist() == [100, 113, 125]
    assert np.array_equal(read_segy(tmp_path / "a.sgy")[0], samples)


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 2, 0), (2, 1, 0), (1, 0, 2)])
def test_three_axes_go_by_their_labels(tmp_path, order):
    axes = [Axis(3, 12.5, 100, "Offset"), Axis(4, 2, 200, "Crossline"), Axis(2, 1, 7, "Inline")]
    samples = new(tmp_path / "a.sgy", [TIME, *(axes[at] for at in order)])
    found, found_axes, _ = read_segy(tmp_path / "a.sgy")
    assert found_axes == [TIME, *axes]
    assert np.array_equal(found.transpose(*(2 - at for at in reversed(order)), 3), samples)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (("Receiver", "Shot", "Date"), ("tracf", "fldr", "iline")),
        (("Shot", "Crossline", "Inline"), ("fldr", "xline", "iline")),
        (("Crossline", "Inline", "Date"), ("xline", "iline", "offset")),
        (("CDP", "Offset"), ("cdp", "offset")),
        (("Inline", "CDP"), ("iline", "xline")),
        (("Shot",), ("fldr",)),
    ],
)
def test_each_label_finds_its_word(tmp_path, labels, names):
    axes = [Axis(2 + at, 1, 10 * at + 10, label) for at, label in enumerate(labels)]
    samples = new(tmp_path / "a.sgy", [TIME, *axes])
    for axis, values in zip(axes, read_back(tmp_path / "a.sgy", *names)[2:], strict=True):
        assert np.array_equal(np.unique(values), axis.values)
    assert sorted(read_segy(tmp_path / "a.sgy")[0].shape) == sorted(samples.shape)


def test_a_number_too_large_for_its_word_is_refused(tmp_path):
    axes = [TIME, Axis(6, 1, 32765, "CDP")]
    with pytest.raises(InputError, match=r"CDP numbers: 32770 does not fit the 2-byte word at byte 31.*31:i4"):
        new(tmp_path / "a.sgy", axes, places={"cdp": 31})
    with pytest.raises(InputError, match="would overwrite the word at byte 115"):
        new(tmp_path / "a.sgy", axes, places={"cdp": "113:i4"})
    for place in "31:u2", "31:i4", "201:f4", "201:ibm":
        new(tmp_path / "a.sgy", axes, places={"cdp": place})
        assert read_segy(tmp_path / "a.sgy", cdp=place)[1] == axes


@pytest.mark.parametrize("name", ["a.sgy", "a.su"])
@pytest.mark.parametrize(
    "first",
    [
        Axis(20, 5, 2000, "Depth", "m"), Axis(20, 40, 0, "Depth", "m"), Axis(20, 100, 40000, "Depth", "m"),
        Axis(20, 0.05, 1.5, "Depth", "m"), Axis(20, 0.0125, 1, "Depth", "km"), Axis(20, 62.5e-6, 0.1205, "Time", "s"),
        Axis(40000, 0.001, 0, "Time", "s"),
    ],
)  # fmt: skip
def test_the_first_axis_makes_the_round_trip(tmp_path, name, first):
    samples = new(tmp_path / name, [first, CDPS])
    found, (axis, _), _ = read_segy(tmp_path / name)
    assert np.array_equal(found, samples) and axis == first.si()


def test_what_only_revision_2_holds(tmp_path):
    samples = new(tmp_path / "a.sgy", [replace(TIME, n=70000), CDPS])
    assert np.array_equal(read_back(tmp_path / "a.sgy")[0], samples)
    with pytest.raises(InputError, match="70000 samples do not fit SU"):
        new(tmp_path / "a.su", [replace(TIME, n=70000), CDPS])
    with pytest.raises(InputError, match="revision=2"):
        new(tmp_path / "a.sgy", [replace(TIME, d=1 / 48000), CDPS])
    new(tmp_path / "a.sgy", [replace(TIME, d=1 / 48000), CDPS], revision=2)
    assert read_segy(tmp_path / "a.sgy")[1][0].d == pytest.approx(1 / 48000, rel=1e-14)


@pytest.mark.parametrize("name", ["a.sgy", "a.su"])
def test_map_coordinates_go_back_into_the_headers(tmp_path, name):
    ground = np.array([438000.25, 6470000.5]) + np.arange(6)[:, None] ** [1, 2] * 7.5
    new(tmp_path / name, [TIME, CDPS], ground)
    with open(tmp_path / name, "rb") as file:
        assert np.allclose(Survey(file, name).coordinates(), ground, rtol=0, atol=1e-6)


def test_random_files_make_the_round_trip_under_their_own_headers(tmp_path):
    for seed in range(200, 260):
        case = random_case(seed)
        under(tmp_path / "a", case.raw, places=case.keys)
        samples, axes, _ = read_segy(tmp_path / "a", **case.keys)
        assert np.array_equal(samples, case.cube), seed
        assert np.allclose([(axis.o, axis.d) for axis in axes], case.first, rtol=1e-12), seed


def revision_2():
    binary = {3217: ("H", 62), 3269: ("i", 20), 3273: ("d", 62.5), 3507: ("i", 1), 3513: ("Q", 6), 3529: ("i", 1)}
    return pack_segy(
        TRACES, revision=2, binary=binary, words=lambda i: {117: ("H", 62)},
        extra=lambda i: extension(b137=("I", 20), b145=("d", 62.5)), after=stanza("((SEG: Trailer))"),
    )  # fmt: skip


def test_revision_2_comes_back_byte_for_byte(tmp_path):
    under(tmp_path / "a.sgy", revision_2())
    assert (tmp_path / "a.sgy").read_bytes() == revision_2()


def test_revision_2_follows_a_cut_and_a_resampling(tmp_path):
    path, axes = tmp_path / "a.sgy", [Axis(8, 125e-6, 0.0005, "Time", "s"), Axis(3, 1, 2, "CDP")]
    samples = under(path, revision_2(), axes)
    stated = [word(path, *place) for place in ((3269, "i"), (3273, "d"), (3513, "Q"), (3977, "I"), (3985, "d"))]
    assert stated == [8, 125, 3, 8, 125] and path.read_bytes().endswith(stanza("((SEG: Trailer))"))
    with collect_warnings() as notes:
        found, found_axes, _ = read_segy(path)
    assert np.array_equal(found, samples) and found_axes == axes and not notes


@pytest.mark.parametrize(("delay", "start"), [(1000, 0.1), (1205, 0.1205)])
def test_su_has_no_time_scalar_so_the_times_take_it(tmp_path, delay, start):
    fields = {109: ("h", delay), 113: ("h", 2500), 215: ("h", -10), 185: ("i", 6470000)}
    under(tmp_path / "a.su", pack_segy(TRACES, words=lambda i: fields | {181: ("i", 438000 + 25 * i)}))
    assert [word(tmp_path / "a.su", byte, "h") for byte in (109, 113, 215)] == [int(delay / 10 + 0.5), 250, 0]
    with open(tmp_path / "a.su", "rb") as file:
        survey = Survey(file, "a.su")
    assert survey.axes[0].o == start and np.allclose(survey.coordinates()[1], [438025, 6470000], rtol=0)


def test_su_floats_follow_the_result(tmp_path):
    raw = pack_segy(TRACES, su=True, words=lambda i: {29: ("h", 130), 117: ("H", 0), 181: ("f", 5), 185: ("f", 1000)})
    axes = [Axis(8, 10, 1020, "Depth", "m"), CDPS]
    under(tmp_path / "a.su", raw, axes)
    assert read_segy(tmp_path / "a.su")[1] == axes


@pytest.mark.parametrize(
    ("options", "first"),
    [
        ({}, Axis(20, 4, 0, "Depth", "m")),
        ({"binary": {3255: ("h", 2)}}, Axis(9, 10, 500, "Depth", "ft")),
        ({"text": "C 1 DOMAIN: DEPTH"}, Axis(9, 8, 12, "Depth", "m")),
        ({"text": "C 1 DOMAIN: DEPTH"}, Axis(9, 0.002, 0.1, "Time", "s")),
        ({"revision": 0}, Axis(9, 0.002, 0.1205, "Time", "s")),
    ],
)
def test_copied_headers_tell_the_results_own_axis(tmp_path, options, first):
    under(tmp_path / "a.sgy", pack_segy(TRACES, **options), [first, CDPS])
    axis = read_segy(tmp_path / "a.sgy")[1][0]
    assert (axis.n, axis.unit) == (first.n, first.unit) and np.allclose(axis.values, first.values)


def test_a_private_word_is_not_taken_for_a_time_scalar(tmp_path):
    raw = pack_segy(TRACES, revision=0, words=lambda i: {213: ("i", 10), 113: ("h", 50)})
    under(tmp_path / "a.sgy", raw, [replace(TIME, o=0.1), CDPS])
    assert [word(tmp_path / "a.sgy", 3600 + byte, "h") for byte in (109, 113, 215)] == [100, 50, 10]
    with pytest.raises(InputError, match="215-216"):
        under(tmp_path / "a.sgy", raw, [replace(TIME, o=0.1205), CDPS])


def test_a_mute_that_a_finer_scalar_cannot_hold_is_reported(tmp_path):
    with collect_warnings() as notes:
        under(tmp_path / "a.sgy", pack_segy(TRACES, words=lambda i: {113: ("h", 4000)}), [replace(TIME, o=5e-4), CDPS])
    assert "6 statics or mute times" in notes[0]
