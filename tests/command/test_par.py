import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlseis.command.par import Parameters
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError


def test_the_last_value_wins_through_nested_files(tmp_path):
    (tmp_path / "inner").write_bytes('\ufeffa=2 title="two words"\r\n# a=9\r\nc=7'.encode())
    (tmp_path / "outer").write_text(f"b=1 par={tmp_path / 'inner'}\nb=3")
    par = Parameters(["a=1", f"par={tmp_path / 'outer'}", "c=", "d=x=y"])
    assert par.values == {"a": "2", "b": "3", "title": "two words", "d": "x=y"}
    assert par.float("c", 0.5) == 0.5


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
