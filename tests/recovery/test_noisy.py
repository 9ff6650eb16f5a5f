"""Recovery where the sparsest answer is not the best, and its standard errors."""

import numpy as np
import pytest

from support import needs_data, outside
from synthetic import MASKS, PAIR, hyperbolas
from tlseis.acquisition.masks import make_mask
from tlseis.core import native
from tlseis.qc.measures import snr
from tlseis.recovery.gaps import Trial
from tlseis.recovery.hedging import Hedge
from tlseis.recovery.linear import interpolate_linearly
from tlseis.recovery.recover import recover
from tlseis.recovery.uncertainty import Errors

GAP = np.abs(np.arange(64) - 31.5) > 5
PATTERNS = {"jitter": make_mask(64), "regular": make_mask(64, scheme="regular"), "gap": GAP}


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype("f4")


def noisy_cube(level=0.03):
    pair = np.array([hyperbolas(np.arange(20) / 2, np.arange(16) / 2, change, 96) for change in (0, 0.3)])
    return (pair + level * noise(pair.shape)).astype("f4"), np.random.default_rng(1).random((2, 16, 20)) > 0.08


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("kind", ["walk", "white"])
def test_where_a_trivial_answer_is_the_best_there_is_ours_is_as_good(kind, pattern):
    """Linear interpolation is optimal for a random walk across traces, and zeros are for white noise."""
    truth, live = noise((64, 160)), PATTERNS[pattern]
    truth = truth.cumsum(axis=0) + 8 * noise(160, 1) if kind == "walk" else truth
    best = snr(truth[~live], interpolate_linearly(truth, live)[~live]) if kind == "walk" else 0
    [filled], [sigma], _ = recover([truth], [live], sigma=True)
    assert snr(truth[~live], filled[~live]) > best - 0.3
    assert 0.88 < (np.abs(filled - truth) <= 2 * sigma)[~live].mean() < 0.995


@pytest.mark.parametrize("share", [0.003, 0.01])
@pytest.mark.parametrize("seed", range(3))
def test_the_errors_hold_among_bursts_of_noise(seed, share):
    random, live = np.random.default_rng(seed), make_mask(128)
    truth = random.standard_normal((128, 256))
    truth[np.kron(random.random((128, 16)) < share, np.ones(16, bool))] *= 30
    [filled], [sigma], _ = recover([truth], [live], sigma=True)
    assert 0.88 < (np.abs(filled - truth) <= 2 * sigma)[~live].mean() < 0.98


def test_errors_leave_the_result_alone_and_follow_the_scale():
    pair = (PAIR + 0.3 * PAIR.std() * noise(PAIR.shape))[:, :, :96]
    found, scaled = (recover(pair * np.float32(scale), MASKS, sigma=True) for scale in (1, 2.0**-80))
    np.testing.assert_array_equal(found.surveys, recover(pair, MASKS))
    assert snr(found.dsigma, np.array(scaled.dsigma) * 2.0**80) > 60
    assert not np.array(found.sigma)[MASKS].any() and np.array(found.sigma)[~MASKS].all()
    assert not found.dsigma[0][MASKS.all(axis=0)].any() and found.dsigma[0][~MASKS.all(axis=0)].all()


def test_the_error_grows_into_a_gap_and_fades_to_the_size_of_the_data():
    truth, live = hyperbolas(np.arange(120) / 4)[0], np.abs(np.arange(120) - 59.5) > 30
    level = np.sqrt(np.mean(recover([truth], [live], sigma=True).sigma[0] ** 2, axis=-1))
    assert 0 < 2 * level[30] < level[40] < level[60]
    assert 0.7 < level[60] / truth.std() < 1.5


def test_isolated_holes_in_a_volume_are_filled_to_the_noise_without_thresholding(monkeypatch):
    monkeypatch.delattr("tlseis.recovery.sparse.threshold_jointly")
    pair, live = noisy_cube()
    filled, _, [dsigma] = recover(pair, live, sigma=True)
    assert np.std((filled - pair)[~live]) < 1.2 * 0.03
    error = np.diff(filled - pair, axis=0)[0]
    assert 0.9 < (np.abs(error) <= 2 * dsigma)[~live.all(axis=0)].mean() < 0.98


@pytest.mark.skipif(native.library("recovery._neighbours") is None, reason="the kernels are not built")
def test_the_neighbours_kernel_equals_lapack(monkeypatch):
    pair, live = (part[:, :6, :7] for part in noisy_cube())
    compiled = recover(pair[..., 24:56], live, sigma=True)
    monkeypatch.setenv("TLSEIS_NUMPY", "1")
    for ours, lapack in zip(compiled, recover(pair[..., 24:56], live, sigma=True), strict=True):
        assert 50 < snr(lapack, ours) < np.inf


def test_a_published_method_gets_errors_too(monkeypatch):
    def halved(self, samplings, records):
        return [
            interpolate_linearly(each.adjoint(x), each.live) / 2 for each, x in zip(samplings, records, strict=True)
        ]

    monkeypatch.setattr("tlseis.recovery.methods.Method.one_norm", halved)
    truth = PAIR[0]
    [filled], [sigma], _ = recover([truth], [MASKS[0]], method="irs", sigma=True)
    assert 0.5 < np.linalg.norm(sigma) / np.linalg.norm(filled - truth) < 2


def test_unequal_gains_combine_errors_as_independent_and_as_common_ones_must():
    one = np.ones(1, "f4")
    assert Errors([one, one], [np.sqrt(2) * one]).scaled([3, 4]).differences[0] == pytest.approx(5)
    assert Errors([one, one], [0 * one]).scaled([3, 4]).differences[0] == pytest.approx(1)


def test_the_hedge_picks_the_better_answer_in_each_band():
    hidden, truth = np.ones((1, 1, 16), bool), noise((16, 2, 128)).view("c8")
    low = np.arange(64) < 32
    answers = np.array([truth * np.where(low, 1, -1), truth * np.where(low, -1, 1), 0 * truth], "c8")
    mean = Hedge([Trial(hidden, True, answers - truth)])(answers, hidden)
    assert all(np.abs(mean / truth - 1)[..., band].max() < 0.25 for band in (slice(20), slice(44, None)))


def test_many_dates_go_in_groups_that_share_one_baseline(monkeypatch):
    monkeypatch.setattr("tlseis.recovery.filling.MOST_DATES", 3)
    dates = np.array([PAIR[0] + step * (PAIR[1] - PAIR[0]) for step in range(5)])
    live = np.array([make_mask(61, 0.4, seed=seed) for seed in range(5)])
    filled = np.array(recover(dates, live))
    np.testing.assert_array_equal(filled[live], dates[live])
    np.testing.assert_array_equal(filled[:3], recover(dates[:3], live[:3]))
    assert snr(dates[4] - dates[0], filled[4] - filled[0]) > 25


@needs_data
def test_a_flat_apex_keeps_its_polarity_under_regular_sampling():
    truth = outside("field/stratton")
    [filled] = recover([truth], [make_mask(80, scheme="regular")])
    assert all(np.corrcoef(truth[trace, :334], filled[trace, :334])[0, 1] > 0.3 for trace in (21, 23, 25))
