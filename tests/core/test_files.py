import os
import threading

import numpy as np
import pytest

from tlseis import rsf
from tlseis.core.errors import InputError
from tlseis.core.files import SharedFile, StagedFile, write_all
from tlseis.formats.rsf.reader import Reader
from tlseis.loop.volume import Volume


def refuse(*_, **__):
    raise PermissionError


@pytest.fixture(params=["nameless files", "named files", "no hard links"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "named files":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    elif request.param == "no hard links":
        monkeypatch.setattr(os, "link", refuse)
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_staged_file_touches_only_its_own_name(folder):
    (folder / "x.part").write_bytes(b"a download")
    (folder / "x").write_bytes(b"old")
    (folder / "x").chmod(0o600)
    kept, dropped = StagedFile(str(folder / "x")), StagedFile(str(folder / "x"))
    kept.write(b"new"), dropped.write(b"another run's")
    dropped.prepare(), dropped.discard()
    assert (folder / "x").read_bytes() == b"old"
    kept.commit()
    assert contents(folder) == {"x": b"new", "x.part": b"a download"}
    assert (folder / "x").stat().st_mode & 0o777 == 0o600


def test_a_write_protected_file_stays(folder):
    (folder / "x").write_bytes(b"old")
    early = StagedFile(str(folder / "x"))
    (folder / "x").chmod(0o444)
    for attempt in early.commit, lambda: rsf.write(folder / "x", np.ones(3)):
        with pytest.raises(InputError, match="x: cannot write: the file is write-protected"):
            attempt()
    early.discard()
    assert contents(folder) == {"x": b"old"}


@pytest.mark.parametrize(("later", "left"), [(b"", b"theirs "), (b" more", b"theirs ours more")])
def test_only_our_own_bytes_are_taken_back(tmp_path, later, left):
    with open(tmp_path / "log", "ab", buffering=0) as ours, open(tmp_path / "log", "ab", buffering=0) as theirs:
        shared = SharedFile(ours)
        theirs.write(b"theirs "), shared.write(b"ours"), theirs.write(later)
        shared.take_back()
    assert (tmp_path / "log").read_bytes() == left


def test_short_reads_and_writes_are_continued(tmp_path, monkeypatch):
    preadv, readv, pwrite, write = os.preadv, os.readv, os.pwrite, os.write
    monkeypatch.setattr(os, "preadv", lambda file, spaces, at: preadv(file, [memoryview(spaces[0]).cast("B")[:7]], at))
    monkeypatch.setattr(os, "readv", lambda file, spaces: readv(file, [spaces[0][:7]]))
    monkeypatch.setattr(os, "pwrite", lambda file, data, at: pwrite(file, data[:7], at))
    monkeypatch.setattr(os, "write", lambda file, data: write(file, data[:7]))
    cube = np.arange(1, 61, dtype="f4").reshape(3, 4, 5)
    np.testing.assert_array_equal(Volume.of(cube, cube.shape)[:, :], cube)
    rsf.write(tmp_path / "x.rsf", cube)
    np.testing.assert_array_equal(rsf.read(tmp_path / "x.rsf")[0], cube)


def test_a_scratch_file_that_ends_early_is_no_zeros(monkeypatch):
    volume = Volume((2, 3, 4))
    monkeypatch.setattr(os, "preadv", lambda *_: 0)
    with pytest.raises(InputError, match=r"scratch file .* ends before line 1"):
        volume[:, :]


def test_a_pipe_that_was_left_non_blocking(tmp_path):
    samples = np.arange(100_000, dtype="f4")
    rsf.write(tmp_path / "x.rsf", samples)
    source, sink = os.pipe()
    os.set_blocking(source, False), os.set_blocking(sink, False)
    with open(source, "rb") as reading, open(sink, "wb") as writing:
        threading.Thread(target=write_all, args=(writing, (tmp_path / "x.rsf").read_bytes())).start()
        np.testing.assert_array_equal(Reader(reading).read(), samples)
