import threading

import numpy as np
import pytest

from synthetic import RECOVER, write_pair
from tlseis.command import program
from tlseis.command.gathers import map_gathers
from tlseis.command.par import Parameters
from tlseis.core import parallel
from tlseis.core.errors import InputError, ResultWarning, warn
from tlseis.loop.tiles import OVERLAP, Mosaic, plan_tiles
from tlseis.loop.volume import Volume


@pytest.fixture
def par(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(program.state, "parameters", Parameters(["jobs=2"]))
    with parallel.limit_threads(2):
        yield program.Par()


def test_results_keep_their_order_and_reading_stays_a_few_ahead(par):
    read, second_done = [], threading.Event()

    def work(index):
        assert index or second_done.wait(30)
        second_done.set()
        return index

    tasks = (read.append(index) or (index,) for index in range(50))
    seen = [(result, len(read) - result) for result in map_gathers(work, tasks, 50, par)]
    assert [result for result, _ in seen] == list(range(50))
    assert max(ahead for _, ahead in seen) <= 4


def test_a_single_gather_is_given_all_the_cores(par):
    assert list(map_gathers(parallel.threads, [()], 1, par)) == [2]
    assert list(map_gathers(parallel.threads, [()] * 2, 2, par)) == [1, 1]


def test_errors_and_warnings_name_their_gather(par):
    def work(index):
        if index == 8:
            raise InputError("bad")
        warn("the same trouble")

    with pytest.warns(ResultWarning) as notes:
        list(map_gathers(work, zip(range(8)), 8, par))
    assert [str(note.message) for note in notes][2:] == [
        "gather 3: the same trouble",
        '"the same trouble ..." holds for 5 more gathers',
    ]
    with pytest.raises(InputError, match="gather 2: bad"), pytest.warns(ResultWarning):
        list(map_gathers(work, [(0,), (8,)], 2, par))


@pytest.mark.parametrize(("gathers", "keys"), [(1, ""), (5, ""), (5, "ndim=3")])
def test_the_bytes_do_not_depend_on_jobs(sh, gathers, keys):
    write_pair(sh, gathers)
    sh(f"{RECOVER} {keys} jobs=1 out=stdout > one.rsf; {RECOVER} {keys} jobs=3 out=stdout > three.rsf")
    assert (sh / "one.rsf").read_bytes() == (sh / "three.rsf").read_bytes()


@pytest.mark.parametrize("shape", [(70, 101, 3), (5, 33, 2), (32, 32, 1)])
def test_tiles_blend_exactly_where_they_agree_and_smoothly_where_not(par, shape):
    truth = np.random.default_rng(0).standard_normal(shape).astype("f4")
    same, stepped = Mosaic(Volume(shape)), Mosaic(Volume(shape))
    for index, tile in enumerate(plan_tiles(shape, 32)):
        assert max(truth[tile].shape[:2]) <= 32
        same.add(tile, truth[tile])
        stepped.add(tile, np.full_like(truth[tile], index % 2))
    np.testing.assert_array_equal(same.volume[:, :], truth)
    assert max(np.abs(np.diff(stepped.volume[:, :], axis=axis)).max() for axis in (0, 1)) < 2 / OVERLAP
