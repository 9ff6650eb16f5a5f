import numpy as np
import pytest

from distortions import BELOW, DT, WINDOW, event, reflections, scattered, share
from tlseis.core.errors import InputError
from tlseis.matching.neural.training import design_deep
from tlseis.qc.measures import nrms

pytest.importorskip("torch")

BASE = reflections(2, 32)
MONITOR = 1e9 * (BASE + scattered(BASE, 0.5, 1))


def test_the_network_removes_noise_below_its_window_and_keeps_a_change():
    monitor, change = MONITOR.copy(), event(BASE)
    monitor[:, 5] = monitor[..., :20] = 0
    change[:, 5] = 0
    matcher = design_deep(BASE, monitor, DT, WINDOW, epochs=6)
    matched = matcher.apply(BASE, monitor)
    assert nrms(BASE[BELOW], matched[BELOW]) < 0.6 * nrms(BASE[BELOW], MONITOR[BELOW] / 1e9)
    assert share(matcher.apply(BASE, monitor + 1e9 * change) - matched, change) > 0.8
    assert not matched[monitor == 0].any()


def test_the_seed_alone_decides_the_weights():
    runs = [design_deep(BASE, MONITOR, DT, WINDOW, epochs=1, neighbours=0, seed=seed).weights for seed in (1, 1, 2)]
    assert [np.array_equal(runs[0]["dense5"], run["dense5"]) for run in runs[1:]] == [True, False]


def test_training_stops_early_and_does_nothing_where_nothing_differs(monkeypatch):
    monkeypatch.setattr("tlseis.matching.neural.training._STEPS", 1)
    matcher = design_deep(BASE, BASE, DT, WINDOW, epochs=20)
    assert "and 6 epochs" in matcher.stages[0].detail
    assert np.allclose(matcher.apply(BASE, BASE + event(BASE)), BASE + event(BASE), atol=1e-5)


def test_too_few_traces_to_validate_on_are_refused():
    with pytest.raises(InputError, match="live traces"):
        design_deep(BASE[:, :3], MONITOR[:, :3], DT, WINDOW)
