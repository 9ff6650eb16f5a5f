import numpy as np
import pytest

from survey_pairs import DT, layers
from tlseis.loop.gathers import Loop
from tlseis.loop.volume import Volume
from tlseis.qc.measures import snr
from tlseis.workflow import holes
from tlseis.workflow.passes import Passes


def test_only_holes_change_whatever_the_gain():
    truth, trace = layers(DT * np.arange(300), (1, 40)), np.arange(40)[None]
    area = trace < 38
    baseline, monitor = truth * (area & (trace % 3 != 1))[..., None], 50 * truth * (area & (trace % 4 != 2))[..., None]
    for filled, given, gain in zip(
        holes.fill_block(baseline, monitor, area)[:2], (baseline, monitor), (1, 50), strict=True
    ):
        kept = given.any(axis=-1) | ~area
        assert np.array_equal(filled[kept], given[kept])
        assert min(snr(gain * truth[~kept, at : at + 20], filled[~kept, at : at + 20]) for at in range(0, 300, 20)) > 20


def test_errors_are_zero_where_both_recorded_and_grow_to_cover_a_hidden_change():
    baseline = layers(DT * np.arange(200), (1, 100))
    monitor = baseline.copy()
    monitor[:, 44:56] *= 1.4
    holed = monitor.copy()
    holed[:, 38:62] = 0
    _, filled, error = holes.fill_block(baseline, holed, np.ones((1, 100), bool))
    level = error[0].mean(axis=-1)
    assert not level[:38].any() and not level[62:].any()
    assert 0 < 10 * level[38] < level[43] < level[49]
    assert (np.abs(filled - monitor) <= 2 * error)[0, 44:56].mean() > 0.85


def test_a_survey_that_is_dead_throughout_is_left_so_and_wholly_uncertain():
    baseline = layers(DT * np.arange(200), (1, 20))
    _, filled, error = holes.fill_block(baseline, 0 * baseline, np.ones((1, 20), bool))
    assert not filled.any()
    np.testing.assert_allclose(error[..., 0], np.sqrt(np.mean(baseline**2, axis=-1)), rtol=1e-4)


@pytest.mark.parametrize("volume", [True, False])
def test_every_hole_of_every_date_is_filled_across_tiles(volume):
    truth = layers(DT * np.arange(64), (34, 34) if volume else (2, 34))
    dead = np.zeros((3, *truth.shape[:2]), bool)
    dead[1, :2, 10:13], dead[2, -1, 30] = True, True
    surveys = [Volume.of(truth * ~mask[..., None], truth.shape) for mask in dead]
    area, passes = np.ones(truth.shape[:2], bool), Passes(Loop(1), volume, 32)
    filled, errors = holes.fill_holes(surveys, area, passes)
    assert all(snr(truth[mask], survey[:, :][mask]) > 20 for survey, mask in zip(filled[1:], dead[1:], strict=True))
    assert np.array_equal([error[:, :].any(axis=-1) for error in errors], dead[1:])
    assert holes.fill_holes(surveys[:1] * 2, area, passes).errors is None
