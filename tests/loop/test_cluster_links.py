"""A cluster behind a slow tunnel, whose scheduler has no tlseis."""

import logging
import pickle
from functools import partial

import numpy as np
import pytest

from cluster import DaskCluster
from slow_link import SlowLink
from support import Shell
from tlseis.core.errors import InputError
from tlseis.loop import cluster, errands
from tlseis.loop.gathers import Loop

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def far_away(tmp_path_factory):
    with DaskCluster(Shell(tmp_path_factory.mktemp("cluster"))) as running:
        yield running


@pytest.fixture
def link(far_away):
    tunnel = SlowLink(far_away.address)
    yield tunnel
    tunnel.close()


@pytest.fixture
def loop(link):
    workers = cluster.Cluster(link.address, 1, print)
    yield Loop(cluster=workers)
    workers.close()
    logging.disable(logging.NOTSET)


def test_a_slow_result_comes_through_the_tunnel_once(link, loop, monkeypatch):
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.1)
    link.bytes_per_second = 2e6
    samples = np.random.default_rng(0).random(250_000)
    [result] = loop.map(np.negative, [(samples,)], 1)
    np.testing.assert_array_equal(result, -samples)
    assert 0.8 < link.carried["back"] / samples.nbytes < 1.5


def test_arrays_travel_packed_for_a_scheduler_without_numpy():
    samples = np.arange(6.0).reshape(2, 3).T
    errand, arrays = errands.pack_errand([(samples,)], 1, loose=False)
    _, reply = pickle.loads(errand, buffers=[[errands.pack_work(np.negative)]])
    assert not arrays and reply.outcomes[0][0].tolist() == (-samples).tolist()


def test_a_model_is_sent_once(link, loop):
    model = np.random.default_rng(0).random(250_000)
    assert list(loop.map(partial(np.take, model), zip(range(40)), 40)) == list(model[:40])
    assert 0.8 < link.carried["out"] / model.nbytes < 1.5


def test_a_worker_of_another_release_is_refused(loop, monkeypatch):
    monkeypatch.setattr(errands, "release", lambda: "0.0.1+abc")
    with pytest.raises(InputError, match=r"the worker on .* has tlseis .* and this program 0\.0\.1\+abc"):
        list(loop.map(np.negative, [(1,)], 1))
