import pytest

from tlseis.command.sources import split_names
from tlseis.core.errors import InputError


def test_a_list_of_files_keeps_a_name_with_a_comma_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "a.sgy", "north, 2001.sgy":
        (tmp_path / name).touch()
    assert split_names("monitor", "north, 2001.sgy, a.sgy,gone.rsf") == ["north, 2001.sgy", "a.sgy", "gone.rsf"]
    with pytest.raises(InputError, match="has an empty name"):
        split_names("monitor", "a.sgy,")
