"""`make data`, against a server on loopback that holds small stand-ins for the real files."""

import hashlib
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import numpy as np
import pytest

from tlseis import InputError, blend, rsf, snr
from tlseis.book.datasets import DATA_SETS
from tlseis.book.download import download

pytest.importorskip("pooch")


class Handler(SimpleHTTPRequestHandler):
    def log_request(self, *_):
        self.server.asked.append(self.path)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def server(tmp_path):
    """The server, with its `url`, the `sets` that it serves, and the array behind each of their files."""
    served, random = tmp_path / "served", np.random.default_rng(0)
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=served)) as http:
        http.url, http.asked, http.sets, http.arrays = f"http://127.0.0.1:{http.server_port}", [], {}, {}
        for name, each in DATA_SETS.items():
            files = {}
            for key, remote in each.files.items():
                path = served / remote.path
                path.parent.mkdir(parents=True, exist_ok=True)
                http.arrays[key] = random.uniform(1, 2, (30, 40)).astype(np.float32)
                if name == "mobil":
                    http.arrays[key] = np.hanning(600) * np.sin(0.3 * np.arange(600) + np.arange(5)[:, None])
                with path.open("wb") as file:
                    np.save(file, http.arrays[key])
                files[key] = remote._replace(sha256=hashlib.sha256(path.read_bytes()).hexdigest())
            http.sets[name] = each._replace(files=files)
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield http
        http.shutdown()


def test_the_sets_are_converted_credited_and_downloaded_once(server, tmp_path):
    data = tmp_path / "data"
    download(data, server.url, server.sets)

    def read(name):
        return rsf.read(data / f"{name}.rsf")[0]

    assert np.array_equal(read("sleipner/2001"), server.arrays["2001"].T)
    assert rsf.read(data / "sleipner/1994.rsf")[1][0].d == 0.002
    first, second = read("sleipner/base-mask"), read("sleipner/monitor-mask30")
    assert (first.sum(), second.sum(), first @ second) == (20, 20, 6)
    assert np.allclose(np.exp(read("hess/true-change")), (server.arrays["late"] / server.arrays["early"]).T)
    assert read("hess/wavelet").argmax() == 30
    ours = blend(read("mobil/gather"), read("mobil/schedule"), dt=0.004, dx=1)
    assert snr(ours[:2500], read("mobil/blended")[:2500]) > 40
    assert all(each.credit in (data / "CREDITS.md").read_text() for each in DATA_SETS.values())

    (data / "downloads/Hess_seismic_monitor.npy").write_bytes(b"damaged")
    server.asked.clear()
    download(data, server.url, {"hess": server.sets["hess"]})
    assert server.asked == ["/" + DATA_SETS["hess"].files["monitor"].path]


def test_a_changed_or_missing_file_is_refused_and_nothing_is_converted(server, tmp_path):
    data = tmp_path / "data"
    with pytest.raises(InputError, match=r"mobil\.npy does not match its checksum"):
        download(data, server.url, server.sets | {"mobil": DATA_SETS["mobil"]})
    with pytest.raises(InputError, match=r"mobil\.npy: the server answers 404"):
        download(data, server.url + "/moved", server.sets)
    assert [path.name for path in data.iterdir()] == ["downloads"] and not (data / "downloads/mobil.npy").exists()


def test_offline_it_says_so_in_one_line(sh):
    with socket.socket() as closed:  # bound, so that nothing else takes the port, but not listening
        closed.bind(("127.0.0.1", 0))
        done = sh.attempt(f"python -m tlseis.book.download data --mirror http://127.0.0.1:{closed.getsockname()[1]}")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "go online" in done.stderr


def test_the_book_finds_the_folder_above_it(sh):
    pytest.importorskip("SCons")
    for folder in "data/set", "book/paper":
        (sh / folder).mkdir(parents=True)
    (sh / "data/set/a.rsf").touch()
    (sh / "book/paper/SConstruct").write_text("import tlseis.book as b\nprint(*b.field_data('set/a.rsf', source=''))")
    assert str(sh / "data/set/a.rsf") in sh("scons -Q -C book/paper", {"TLSEIS_DATA": ""}).stdout
