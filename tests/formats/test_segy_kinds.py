"""The kinds of file that are met in practice, each read to its right values."""

import bz2
import gzip
import lzma
import os
import re

import numpy as np
import pytest

from segy_files import extension, ibm_word, pack_samples, pack_segy, stanza
from segy_fuzz import fuzz
from segy_variety import random_case
from support import DATA, needs_data
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, collect_warnings
from tlseis.formats.segy.options import Placement, Reading
from tlseis.formats.segy.reader import Survey, read_segy
from tlseis.formats.segy.samples import from_ibm

NOISE = np.random.default_rng(0).standard_normal((24, 100))
TRACES = np.ldexp(np.rint(np.frexp(NOISE)[0] * 2**16), np.frexp(NOISE)[1] - 16).astype(np.float32)
CUBE = TRACES.reshape(4, 6, 100)


@pytest.fixture
def read(tmp_path):
    """Gives the samples, the axes, and the warnings as one text."""

    def read(raw, **keys):
        (tmp_path / "a.sgy").write_bytes(raw)
        with collect_warnings() as notes:
            samples, axes, _ = read_segy(tmp_path / "a.sgy", **keys)
        return samples, axes, "\n".join(notes)

    return read


def test_random_files_read_back_exactly(read):
    for seed in [*range(200), 33743]:  # the last has look-alike headers before its first trace
        case = random_case(seed)
        samples, axes, _ = read(case.raw, **case.keys)
        assert np.array_equal(samples, case.cube), seed
        assert np.allclose([(axis.o, axis.d) for axis in axes], case.first, rtol=1e-12), seed


def test_damaged_files_give_right_traces_or_a_line():
    counts, wrong = fuzz(range(100))
    assert not wrong and counts["refused"] and counts["read"]


def test_every_ibm_word_has_the_value_of_its_definition():
    bits = np.random.default_rng(1).integers(2**32, size=20000, dtype=np.uint32)
    bits[:5000] &= 0xFF000FFF
    bits[:500] &= 0xFF000000
    exact = (-1.0) ** (bits >> 31) * (bits & 0xFFFFFF) * 16.0 ** ((bits >> 24 & 127).astype(int) - 70)
    with np.errstate(over="ignore"):
        assert np.array_equal(from_ibm(bits), exact.astype(np.float32))


@pytest.mark.parametrize("scale", [2.0**-30, 1, 2.0, 4.0, 2.0**23])
@pytest.mark.parametrize(("flag", "true", "name"), [(1, 5, "ibm"), (5, 1, "ieee")])
def test_a_wrong_format_flag_shows_in_the_content_and_a_key_decides(read, scale, flag, true, name):
    raw = pack_segy(TRACES * scale, code=true, binary={3225: ("h", flag)})
    samples, _, notes = read(raw)
    assert np.array_equal(samples, TRACES * scale) and f"format code {flag}" in notes and f"format={name}" in notes
    samples, _, notes = read(raw, format=name)
    assert not np.array_equal(samples, TRACES * scale) and "look like" in notes
    assert not read(raw, format=str(true))[2] and not read(pack_segy(TRACES * scale, code=true))[2]


def test_integers_under_a_wrong_or_missing_flag(read):
    whole = np.rint(TRACES * 1000)
    assert "format=" in read(pack_segy(whole, code=2, binary={3225: ("h", 1)}).replace(b"\xff\xff", b"\0\0"))[2]
    for flag in 0, 5:
        raw = pack_segy(whole, code=3, binary={3225: ("h", flag)})
        with pytest.raises(InputError, match="format="):
            read(raw)
        assert np.array_equal(read(raw, format="int16")[0], whole)


@pytest.mark.parametrize(("order", "other"), ["<>", "><"])
def test_su_with_samples_in_the_other_byte_order(read, order, other):
    raw = pack_segy(TRACES, su=True, order=order, samples=lambda values: pack_samples(values, 5, other))
    samples, _, notes = read(raw)
    assert np.array_equal(samples, TRACES) and "endian=" in notes
    samples, _, notes = read(raw, endian="big" if other == ">" else "little")
    assert np.array_equal(samples, TRACES) and not notes


@pytest.mark.parametrize("stale", [20, 150, 260, 420])  # 20, 260 and 420 divide the file
def test_the_length_that_the_headers_along_the_file_bear_out_wins(read, stale):
    samples, _, notes = read(pack_segy(TRACES, binary={3221: ("H", stale)}))
    assert np.array_equal(samples, TRACES) and f"{stale} samples do not fit" in notes
    samples, _, notes = read(pack_segy(TRACES, words=lambda i: {115: ("H", stale), 117: ("H", 0)}))
    assert np.array_equal(samples, TRACES) and not notes


@pytest.mark.parametrize("stale", [150, 260])
def test_a_whole_file_with_no_right_length_is_not_called_truncated(read, stale):
    raw = pack_segy(TRACES, binary={3221: ("H", stale)}, words=lambda i: {115: ("H", stale)})
    with pytest.raises(InputError, match="ns=") as refusal:
        read(raw)
    assert not re.search("truncated|head -c", str(refusal.value))
    assert np.array_equal(read(raw, ns=100)[0], TRACES)


def test_lengths_that_vary_and_make_up_for_each_other(read):
    lengths = np.full(400, 10)
    lengths[[201, 202]] = 14, 6
    traces = [np.arange(1, length + 1) for length in lengths]
    assert np.array_equal(np.count_nonzero(read(pack_segy(traces))[0], axis=1), lengths)


def test_a_dead_trace_may_be_a_header_alone(read):
    samples, _, notes = read(pack_segy([TRACES[0], [], *TRACES[2:]], words=lambda i: {29: ("h", 1 + (i == 1))}))
    assert np.array_equal(samples, TRACES * (np.arange(24) != 1)[:, None]) and not notes


@pytest.mark.parametrize("sampling", [{}, {115: ("H", 0), 117: ("H", 0)}])
def test_headers_that_are_full_of_private_words(read, sampling):
    rubbish = np.random.default_rng(2).integers(2**16, size=(24, 240)).tolist()
    free = [byte for byte in range(31, 240, 2) if byte not in (109, 115, 117)]
    raw = pack_segy(TRACES, words=lambda i: {byte: ("H", rubbish[i][byte]) for byte in free} | sampling)
    assert np.array_equal(read(raw, cdp=21)[0], TRACES)


@pytest.mark.parametrize("lengths", [[100] * 24, [100, 90, 80] * 8])
def test_the_advised_cut_keeps_every_whole_trace(read, lengths):
    raw = pack_segy([trace[:length] for trace, length in zip(TRACES, lengths, strict=True)])
    with pytest.raises(InputError, match="truncated: 23 traces are whole") as refusal:
        read(raw[:-50])
    assert len(read(raw[: int(str(refusal.value).split()[-1])])[0]) == 23


@pytest.mark.parametrize("length", [30, 100])  # a file header is ten records of 30 samples
def test_joined_or_gapped_files_get_no_advice_to_cut(read, length):
    raw = pack_segy(TRACES[:, :length])
    for broken in raw + raw, raw[:9000] + raw[9100:]:
        with pytest.raises(InputError, match="lost") as refusal:
            read(broken)
        assert "head -c" not in str(refusal.value)


@pytest.mark.parametrize("after", [bytes(496), bytes(6400), b"\x40" * 700, b"\n", stanza("END OF REEL")])
def test_what_follows_the_last_trace_is_passed_over_aloud(read, after):
    samples, _, notes = read(pack_segy(TRACES, after=after))
    assert np.array_equal(samples, TRACES) and f"{len(after)} bytes" in notes


@pytest.mark.parametrize("short", [0, 70000 % 2**16, 2**15 - 1])
@pytest.mark.parametrize("count", [1, 2])
def test_long_traces(read, short, count):
    traces = np.arange(70000 * count).reshape(count, -1) % 101
    binary = {3221: ("H", short), 3269: ("i", 70000)}
    raw = pack_segy(traces, code=8, revision=2, binary=binary, words=lambda i: {115: ("H", short)})
    assert np.array_equal(read(raw)[0], traces)


def test_the_extension_overrides_the_standard_header(tmp_path):
    def extra(i):
        return extension(b25=("q", 2**33 + i), b145=("d", 31.25), b161=("d", 5e5 + 6.25 * i), b169=("d", 6e6))

    raw = pack_segy(TRACES, revision=2, binary={3217: ("H", 31), 3507: ("i", 1)}, extra=extra)
    (tmp_path / "a.sgy").write_bytes(raw)
    with open(tmp_path / "a.sgy", "rb") as file, collect_warnings():
        survey = Survey(file, "a.sgy")
    assert (survey.axes[0].d, survey.axes[1].o) == (31.25e-6, 2**33)
    assert np.allclose(survey.coordinates()[-1], [5e5 + 6.25 * 23, 6e6], rtol=0, atol=1e-6)


def test_a_stated_count_of_traces_shows_a_cut_between_two(read):
    assert "counts 30 traces" in read(pack_segy(TRACES, revision=2, binary={3513: ("Q", 30)}))[2]


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_files(read, packer):
    raw = packer.compress(pack_segy(TRACES))
    assert np.array_equal(read(raw)[0], TRACES)
    with pytest.raises(InputError, match="truncated"):
        read(raw[:-30])
    with pytest.raises(InputError, match="copy the file again"):
        read(raw[:200] + bytes(50) + raw[250:])


def test_short_reads_are_completed(read, monkeypatch):
    whole = os.preadv
    monkeypatch.setattr(os, "preadv", lambda file, spaces, at: whole(file, [spaces[0][:97]], at))
    assert np.array_equal(read(pack_segy(TRACES))[0], TRACES)


def test_revision_0_has_no_time_scalar(read):
    raw = pack_segy(TRACES, revision=0, words=lambda i: {109: ("h", 100), 215: ("h", -10)})
    _, (time, _), notes = read(raw)
    assert time.o == 0.1 and "revision=1" in notes and read(raw, revision=1)[1][0].o == 0.01


@pytest.mark.parametrize(("lines", "keys"), [([8, 9, 10, 11], {}), ([10] * 4, {"shot": "213:i4", "channel": 21})])
def test_bytes_that_hold_something_else_are_no_time_scalar(read, lines, keys):
    raw = pack_segy(TRACES, words=lambda i: {109: ("h", 100), 213: ("i", lines[i // 6])})
    assert read(raw, **keys)[1][0] == Axis(100, 0.004, 0.1, "Time", "s")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("places", "letter", "first", "suffix"),
    [
        ((213, 217), "i", 100, ""), ((213, 217), "i", 70000, ""), ((189, 191), "h", -2, ""), ((189, 193), "f", 100, ""),
        ((189, 191), "H", 40000, ":u2"), ((239, 240), "B", 200, ":u1"), ((189, 193), "I", 101, ""),
    ],
)  # fmt: skip
def test_header_words_of_any_width_and_type(read, order, places, letter, first, suffix):
    store = ibm_word if letter == "I" else int

    def words(i):
        return {places[0]: (letter, store(first + i // 6)), places[1]: (letter, store(first + i % 6))}

    keys = {"iline": f"{places[0]}{suffix}", "xline": f"{places[1]}{suffix}"}
    samples, axes, _ = read(pack_segy(TRACES, order=order, revision=0, words=words), **keys)
    assert np.array_equal(samples, CUBE) and [axis.o for axis in axes[1:]] == [first, first]


@pytest.mark.parametrize(("value", "cause"), [("189:i3", "unknown type"), ("237:f8", "not in a"), ("189:f4", "1.5")])
def test_a_wrong_type_is_refused(read, value, cause):
    with pytest.raises(InputError, match=cause):
        read(pack_segy(TRACES, words=lambda i: {189: ("f", 1 + i / 2)}), iline=value)


@pytest.mark.parametrize("code", [18, 19, 20, 21])
def test_a_vibrators_signals_are_not_data(read, code):
    sweep = np.full(300, 9.0)
    raw = pack_segy([sweep, *TRACES], words=lambda i: {21: ("i", i), 29: ("h", 1 if i else code)})
    assert np.array_equal(read(raw)[0], TRACES)


def test_rounded_offsets_make_their_own_axis(read):
    raw = pack_segy(TRACES, words=lambda i: {21: ("i", i // 6), 37: ("i", int(100 + 12.5 * (i % 6)))})
    samples, axes, _ = read(raw)
    assert np.array_equal(samples, CUBE) and axes[1] == Axis(6, 12.5, 100, "Offset")


def deep(interval=5000, code=1, binary=None, **options):
    own = {29: ("h", code), 109: ("h", 2000), 117: ("H", interval)}
    return pack_segy(TRACES, binary={3217: ("H", interval)} | (binary or {}), words=lambda i: own, **options)


@pytest.mark.parametrize(
    ("raw", "keys", "axis"),
    [
        (deep(), {"depth": True}, (5, 2000, "Depth", "m")),
        (deep(40000), {"depth": True}, (40, 2000, "Depth", "m")),
        (deep(0), {"depth": True, "dt": 2.5}, (2.5, 2000, "Depth", "m")),
        (deep(binary={3255: ("h", 2)}), {"depth": True}, (5, 2000, "Depth", "ft")),
        (deep(5, code=25, revision=2), {}, (5, 2000, "Depth", "m")),
        (deep(text="C 1 Domain: Depth"), {}, (5, 2000, "Depth", "m")),
        (deep(text="C 1 Domain: Depth"), {"depth": False}, (0.005, 2, "Time", "s")),
        (deep(text="C 1 WATER DEPTH: 80 M"), {}, (0.005, 2, "Time", "s")),
        (deep(code=25), {}, (0.005, 2, "Time", "s")),
    ],
    ids=range(9),
)
def test_depth(read, raw, keys, axis):
    assert read(raw, **keys)[1][0] == Axis(100, *axis)


@pytest.mark.parametrize(
    ("interval", "window", "unit"), [(5000, (2030, 2270), "m"), (5000, (2.03, 2.27), "s"), (4000, (2030, 2270), "s")]
)
def test_a_window_can_show_that_an_axis_is_depth(tmp_path, interval, window, unit):
    (tmp_path / "a.sgy").write_bytes(deep(interval))
    with open(tmp_path / "a.sgy", "rb") as file, collect_warnings() as notes:
        assert Survey(file, "a.sgy", Placement(reading=Reading(window=window))).axes[0].unit == unit
    assert len(notes) == (unit == "m")


@pytest.mark.parametrize(
    ("fields", "axis"),
    [
        ({29: ("h", 130), 117: ("H", 0), 181: ("f", 5), 185: ("f", 1000)}, (5, 1000, "Depth", "m")),
        ({181: ("f", 7.62)}, (7.62, 0, "Depth", "m")),
        ({117: ("H", 62), 181: ("f", 62.5e-6), 185: ("f", 0.1205)}, (62.5e-6, 0.1205, "Time", "s")),
        ({109: ("h", 100), 181: ("i", 45000000), 185: ("i", 650000000)}, (0.004, 0.1, "Time", "s")),
    ],
)
def test_su_has_its_own_interval_and_start(read, fields, axis):
    assert read(pack_segy(TRACES, su=True, order="<", words=lambda i: fields))[1][0] == Axis(100, *axis)


CASES = [path.parent for path in sorted((DATA / "inputs").glob("*/in.s*"))]


@needs_data
@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_outside_cases_give_their_stated_result(read, folder):
    text = (folder / "case.txt").read_text()
    command, right = (text.split(f"{part}: ")[1].splitlines()[0] for part in ("Command", "Right"))
    keys = dict(re.findall(r"(\wline)=(\d+)", command))
    samples, axes, _ = read(next(folder.glob("in.s*")).read_bytes(), **keys)
    found = {"shape": samples.shape, "rms": np.sqrt(np.mean(samples**2)), "d1": axes[0].d, "o1": axes[0].o}
    stated = re.findall(r"\b(shape|rms|d1|o1)[ =]\(?(\d[\d,.e-]*\d|\d)", right)
    assert stated
    for name, value in stated:
        assert np.allclose(found[name], [float(part) for part in value.split(",")], rtol=2e-5, atol=0), name
