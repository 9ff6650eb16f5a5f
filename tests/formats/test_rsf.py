import contextlib
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from support import DATA, needs_data
from tlseis import rsf
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, ResultWarning
from tlseis.formats.rsf.header import MAX_HEADER_BYTES
from tlseis.formats.rsf.reader import Reader

VALUES = np.arange(1, 16, dtype="f4").reshape(3, 5)
END = b"\x0c\x0c\x04"


def packed(folder, header, samples=None):
    path = folder / "x.rsf"
    path.write_bytes((header.encode() if isinstance(header, str) else header) + END + (samples or VALUES.tobytes()))
    return path


@needs_data
def test_all_seventeen_forms_read_alike_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paths = sorted((DATA / "rsf").glob("*.rsf"))
    assert len(paths) == 17
    for path in paths:
        samples, axes = rsf.read(path)
        np.testing.assert_array_equal(samples, VALUES, err_msg=path.name)
        assert (axes[0].d, axes[0].o) == (0.004, 0)


@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "i4", "i8", "u1", "i1"])
@pytest.mark.parametrize(("form", "order"), [("native", "="), ("xdr", ">")])
def test_sample_formats(tmp_path, kind, form, order):
    name = {"f4": "float", "f8": "double", "i2": "short", "i4": "int", "i8": "long", "u1": "uchar", "i1": "char"}[kind]
    path = packed(tmp_path, f"n1=5 n2=3 data_format={form}_{name} in=stdin", VALUES.astype(order + kind).tobytes())
    np.testing.assert_array_equal(rsf.read(path)[0], VALUES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_typed_header_in_any_spelling(tmp_path, encoding, newline):
    (tmp_path / "my data").write_text("1 2 3 4 5\n6 7 8 9 10\n\n11 12 13 14 15")
    lines = [
        "n1=9 a note",
        'label2="Distância x" n1=5.0',
        "n2=1 n3=3 d1=4D-3 unit2=",
        'in="my data" data_format=ascii_float',
    ]
    (tmp_path / "x.rsf").write_bytes(newline.join(lines).encode(encoding))
    with Reader(tmp_path / "x.rsf") as reader:
        assert (reader.dt, reader.axis(2).label) == (0.004, "Distância x")
        np.testing.assert_array_equal(reader.read(), VALUES)


def test_ascii_numbers_survive_the_edges_of_reads(tmp_path):
    values = np.random.default_rng(0).standard_normal(30000).astype("f4")
    path = packed(tmp_path, "n1=100 n2=300 data_format=ascii_float", " ".join(map(str, values)).encode())
    with Reader(path) as reader:
        np.testing.assert_array_equal(np.concatenate(list(reader.gathers(1))), values)


def test_a_relative_binary_is_sought_in_the_working_directory_first(tmp_path, monkeypatch):
    (tmp_path / "far").mkdir()
    (tmp_path / "far/x.rsf").write_text("n1=15 in=x@")
    VALUES.tofile(tmp_path / "far/x@")
    monkeypatch.chdir(tmp_path)
    assert rsf.read("far/x.rsf")[0][0] == 1
    (-VALUES).tofile("x@")
    assert rsf.read("far/x.rsf")[0][0] == -1


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("n1=5 n2=4", "truncated"),
        ("n1=99999999999 n2=99999999999", "truncated"),
        ("n2=3", "no n1="),
        ("n1=five", "n1=five"),
        ("n1=5.5", "whole number"),
        ("n1=5 n2=0", "n2 >= 1"),
        ("n1=15 d1=nan", "d1=nan"),
        ("n1=5 n10=3", "limit of 9 axes"),
        ("n1=5 data_format=native_complex", "complex"),
        ("n1=5 data_format=ibm", "unknown"),
        ('n1=5 label1="Time n2=3', "double quote"),
        ("n1=5 in=gone@", "missing"),
        ("n1=15 " + "x" * MAX_HEADER_BYTES, "limit of 16 MiB"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_headers_name_the_file_and_the_cause(tmp_path, header, cause):
    with pytest.raises(InputError, match=rf"x\.rsf.*{cause}"):
        rsf.read(packed(tmp_path, header))


def test_samples_beyond_the_header_are_reported(tmp_path):
    with pytest.warns(ResultWarning, match="10 samples of the 15"):
        rsf.read(packed(tmp_path, "n1=5 n2=2"))


FINITE = st.floats(allow_nan=False, allow_infinity=False, width=32)


@given(
    arrays.arrays("f4", arrays.array_shapes(max_dims=4, min_side=2, max_side=4), elements=FINITE),
    st.floats(1e-9, 1e9),
    st.floats(-1e9, 1e9),
    st.text(max_size=30) | st.sampled_from(['a" n1=1 b="', "x\nin=/dev/zero", "\x0c\x0c\x04"]),
)
def test_round_trip_keeps_samples_and_text_stays_text(tmp_path_factory, samples, step, origin, label):
    path = tmp_path_factory.getbasetemp() / "trip.rsf"
    rsf.write(path, samples, [Axis(n, step, origin, label) for n in samples.shape[::-1]])
    again, axes = rsf.read(path)
    assert again.tobytes() == samples.tobytes() and again.shape == samples.shape
    assert (axes[0].d, axes[0].o) == pytest.approx((step, origin), rel=1e-14)
    assert axes[0].label == label or '"' in label or not label.isprintable()


KEYS = st.sampled_from(["n1", "n2", "n3", "n9", "n11", "d1", "o2", "in", "data_format", "esize", "", "n\u0661"])
WORDS = st.sampled_from(["3", "1", "0", "-1", "1e400", "9" * 5000, "stdin", ".", "ascii_int", '"', "\0", "x" * 5000])


@pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")
@given(st.lists(st.tuples(KEYS, WORDS | st.text(max_size=6))), st.binary(max_size=40))
def test_fuzzed_headers_are_read_or_refused(tmp_path_factory, pairs, noise):
    header = " ".join(["n1=5", *(f"{key}={value}" for key, value in pairs)]).encode() + noise
    before = len(os.listdir("/dev/fd"))
    with contextlib.suppress(InputError):
        samples, axes = rsf.read(packed(tmp_path_factory.getbasetemp(), header))
        assert samples.size == np.prod([axis.n for axis in axes]) <= 15
    assert len(os.listdir("/dev/fd")) <= before


def test_with_no_format_esize_0_is_ascii_and_other_sizes_are_not_guessed(tmp_path):
    (tmp_path / "values").write_text("1.50000 2.50000 3.50000\n")
    (tmp_path / "x.rsf").write_text("n1=3 esize=0 in=values")
    assert rsf.read(tmp_path / "x.rsf")[0].tolist() == [1.5, 2.5, 3.5]
    (tmp_path / "x.rsf").write_text("n1=3 esize=8 in=values")
    with pytest.raises(InputError, match="esize=8 and no data_format="):
        rsf.read(tmp_path / "x.rsf")
