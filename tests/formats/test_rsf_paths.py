import pytest

from tlseis.core import scratch
from tlseis.core.errors import InputError, ResultWarning
from tlseis.formats.rsf.paths import scratch_folder


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    for name in ["data", "home", "env", "dot", "key"]:
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("TMPDATAPATH", raising=False)


def test_the_scratch_rules_in_their_order(tmp_path, monkeypatch):
    assert scratch_folder("") == "." and scratch_folder("data/") == "data"
    (tmp_path / "home/.tmpdatapath").write_text("datapath=home/\n")
    assert scratch_folder("data/") == "home"
    monkeypatch.setenv("TMPDATAPATH", "env")
    assert scratch_folder("data/") == "env"
    (tmp_path / ".tmpdatapath").write_text("tmpdatapath = dot/  # fast\n# datapath=key/\n")
    assert scratch_folder("data/") == "dot"
    assert scratch_folder("data/", "key") == "key"


@pytest.mark.parametrize("typed", ["scrach/", "scrach/me"])
def test_a_mistyped_scratch_folder_is_refused(monkeypatch, typed):
    monkeypatch.setattr(scratch, "_find_folder", lambda: scratch_folder("", typed))
    with pytest.raises(InputError, match=r"scrach.*cannot make a scratch file"):
        scratch.scratch_file()


def test_what_may_be_the_start_of_a_name_is_followed_with_a_warning():
    with pytest.warns(ResultWarning, match="key/me_ does not exist"):
        assert scratch_folder("", "key/me_") == "key"


def test_the_key_reaches_a_program(sh):
    sh.write("a.rsf", [[[1.0, 2]] * 3] * 3)
    sh.refuses("sftlrecover < a.rsf ndim=3 tmpdatapath=scrach/ > b.rsf", "scrach", "cannot make a scratch file")
