import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlseis.command.par import Parameters
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, ResultWarning


def test_the_last_value_wins_through_nested_files(tmp_path):
    (tmp_path / "inner").write_bytes('\ufeffa=2 title="two words"\r\n# a=9\r\nc=7'.encode())
    (tmp_path / "outer").write_text(f"b=1 par={tmp_path / 'inner'}\nb=3")
    par = Parameters(["a=1", f"par={tmp_path / 'outer'}", "c=", "d=x=y"])
    assert par.values == {"a": "2", "b": "3", "title": "two words", "d": "x=y"}
    assert par.float("c", 0.5) == 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a = 'x=1'", {"a": "x=1"}),
        ("a = 700", {"a": "700"}),
        ("a =700\tb= 2 c\xa0=\xa03", {"a": "700", "b": "2", "c": "3"}),
        ('a=700  # was a=900, or 5" more', {"a": "700"}),
        ("a=700#was a=900\nb=y# b=n\nc=1 // c=2\nd=1 ! d=2\n% e=1\n; f=1", {"a": "700", "b": "y", "c": "1", "d": "1"}),
        ('a = "x # y"# a=2\nb=#ff0000 c=line#3.rsf', {"a": "x # y", "b": "#ff0000", "c": "line#3.rsf"}),
        ("a=1 b=1\na= c=2\nb = # unset", {"c": "2"}),
        ("a='x y' b=\u201cx y\u201d c=it's \\\nd = //host/x", {"a": "x y", "b": "x y", "c": "it's", "d": "//host/x"}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le"])
def test_files_as_people_type_them(tmp_path, text, values, encoding):
    (tmp_path / "keys").write_bytes(text.encode(encoding))
    assert Parameters([f"par={tmp_path / 'keys'}"]).values == values


@pytest.mark.parametrize("line", ["nrec 700", "nrec: 700", "title=two words", "length = 1.2 km"])
def test_words_that_are_ignored_are_named(tmp_path, line):
    (tmp_path / "keys").write_text(f"a=1\n{line}")
    with pytest.warns(ResultWarning, match="keys: line 2: .* is ignored"):
        assert Parameters([f"par={tmp_path / 'keys'}"]).int("a") == 1


@pytest.mark.parametrize(
    ("text", "cause"), [('a="x y', "line 1 opens a double quote"), ("a=1\n\0", "line 2 is not text")]
)
def test_files_that_cannot_be_meant(tmp_path, text, cause):
    (tmp_path / "keys").write_text(text)
    with pytest.raises(InputError, match=cause):
        Parameters([f"par={tmp_path / 'keys'}"])


@pytest.mark.parametrize("times", [1, 3])
def test_a_file_that_includes_itself_is_refused(tmp_path, times):
    (tmp_path / "loop").write_text(f"par={tmp_path / 'loop'}\n" * times)
    with pytest.raises(InputError, match="loop: par= files nest"):
        Parameters([f"par={tmp_path / 'loop'}"])


def test_bools_go_by_their_first_letter():
    words = ["y", "Yes", "1", "n", "No", "0"]
    assert [Parameters([f"k={word}"]).bool("k") for word in words] == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("kind", "word"), [("int", "1.5"), ("int", "1_0"), ("float", "0,5"), ("float", "inf"), ("bool", "true")]
)
def test_values_that_do_not_parse(kind, word):
    with pytest.raises(InputError, match=f"k={word}"):
        getattr(Parameters([f"k={word}"]), kind)("k")


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(-(2**53), 2**53))
def test_numbers_round_trip(real, whole):
    par = Parameters([f"x={real!r}", f"n={whole}"])
    assert (par.float("x"), par.int("n")) == (real, whole)


def test_windows_take_the_nearest_samples():
    time = Axis(751, 0.002, 0, unit="s")
    assert time.window(0.6, 0.8) == slice(300, 401)
    assert time.window(-1, 2) == time.window(None, None) == slice(0, 751)
    assert Axis(10, -1, 9).window(2, 4.4, 2) == slice(5, 8)


@pytest.mark.parametrize(
    ("low", "high", "cause"), [(200, 600, "in ms"), (0, 600, "in ms"), (2, 3, "outside"), (1, 0.5, "empty")]
)
def test_windows_that_cannot_be_meant(low, high, cause):
    with pytest.raises(InputError, match=cause):
        Axis(751, 0.002, 0, unit="s").window(low, high)
