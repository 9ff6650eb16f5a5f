import numpy as np
import pytest

from support import needs_data, outside
from synthetic import MASKS, PAIR, hyperbolas
from tlseis.acquisition.masks import make_mask
from tlseis.core import native
from tlseis.core.errors import InputError, ResultWarning
from tlseis.modelling.synthetic import synthetic_pair
from tlseis.qc.measures import snr
from tlseis.recovery import kriging
from tlseis.recovery.linear import interpolate_linearly
from tlseis.recovery.noise import noise_floor
from tlseis.recovery.recover import recover
from tlseis.recovery.thresholding import frame_for


def scores(truth, result):
    return np.array(
        [snr(truth[0], result[0]), snr(truth[1], result[1]), snr(truth[1] - truth[0], result[1] - result[0])]
    )


def linear(surveys, masks):
    return [interpolate_linearly(survey, mask) for survey, mask in zip(surveys, masks, strict=True)]


def test_together_beats_apart_and_recorded_traces_are_untouched():
    together = np.array(recover(np.where(MASKS[..., None], PAIR, np.nan), MASKS))
    apart = [recover([survey], [mask])[0] for survey, mask in zip(PAIR, MASKS, strict=True)]
    np.testing.assert_array_equal(together[MASKS], PAIR[MASKS])
    assert (scores(PAIR, together) > [45, 45, 25]).all()
    assert (scores(PAIR, together) > scores(PAIR, apart) + 3).all()


@pytest.mark.parametrize("scale", [1e-12, 1e12, 1e-30, 1e30])
def test_the_amplitude_scale_does_not_matter(scale):
    assert snr(recover(PAIR, MASKS), np.array(recover(PAIR * np.float32(scale), MASKS)) / scale) > 80


def test_surveys_of_very_different_gain():
    pair = PAIR * np.array([1, 300], "f4")[:, None, None]
    assert (scores(pair, recover(pair, MASKS)) > 35).all()


@pytest.mark.parametrize(("dt", "samples", "freq"), [(0.001, 1000, 22), (0.008, 128, 20), (0.004, 256, 6)])
def test_the_defaults_follow_the_sampling(dt, samples, freq):
    pair = np.array(synthetic_pair(61, samples, dt=dt, freq=freq))
    assert (scores(pair, recover(pair, MASKS)) > [40, 40, 20]).all()


@pytest.mark.parametrize("step", [2, 3])
def test_regular_gaps_are_filled_beyond_aliasing(step):
    gather = synthetic_pair(121, 400, dx=50 / step)[0]
    mask = np.arange(121) % step == 0
    assert snr(gather, recover([gather], [mask])[0]) > snr(gather, interpolate_linearly(gather, mask)) + 10


@pytest.mark.parametrize("step", [2, 3])
def test_interleaved_surveys_are_better_together_than_apart(step):
    masks = [np.arange(61) % step == first for first in (0, 1)]
    apart = [recover([survey], [mask])[0] for survey, mask in zip(PAIR, masks, strict=True)]
    assert (scores(PAIR, recover(PAIR, masks)) > scores(PAIR, apart) + 1).all()


def test_long_traces_go_in_pieces_that_join_unseen(monkeypatch):
    pair = np.array(synthetic_pair(61, 600))
    whole = np.abs(recover(pair, MASKS) - pair)
    monkeypatch.setattr("tlseis.recovery.pieces._AT_ONCE", 1)
    pieces = np.abs(recover(pair, MASKS) - pair)
    assert not pieces[MASKS].any() and (pieces != whole).any()
    assert pieces.max() < 2 * whole.max() and pieces.mean() < 2 * whole.mean()


def test_noise_is_not_amplified():
    noisy = PAIR + np.random.default_rng(0).normal(0, 0.5 * PAIR.std(), PAIR.shape).astype("f4")
    assert (scores(noisy, recover(noisy, MASKS)) > scores(noisy, linear(noisy, MASKS)) + 1).all()


@pytest.mark.parametrize("shape", [(2, 1), (3, 5), (7, 33), (2, 2, 3), (1, 9, 40), (9, 1, 40)])
def test_tiny_gathers(shape):
    survey = np.random.default_rng(0).standard_normal(shape).astype("f4")
    mask = np.arange(survey[..., 0].size).reshape(shape[:-1]) % 2 == 0
    for result in (
        recover([survey, 0 * survey + 1], [mask, ~mask]),
        recover([survey], [mask]),
        recover([0 * survey], [mask]),
    ):
        assert np.abs(result).max() < 10


@pytest.mark.parametrize("missing", ["shots", "both", "scattered"])
def test_the_third_axis_fills_what_two_cannot(missing):
    cube = hyperbolas(range(24), range(20), samples=128)
    mask = {
        "shots": np.outer(make_mask(20, 0.6), np.ones(24, bool)),
        "both": np.outer(make_mask(20, 0.6), make_mask(24, 0.6)),
        "scattered": np.random.default_rng(0).random((20, 24)) < 0.3,
    }[missing]
    by_gather = [recover([line], [live])[0] if live.any() else 0 * line for line, live in zip(cube, mask, strict=True)]
    assert snr(cube, recover([cube], [mask])[0]) > max(30, snr(cube, by_gather) + 8)


def test_more_vintages_help_the_first_difference():
    dates = np.array([PAIR[0] + step * (PAIR[1] - PAIR[0]) for step in range(4)])
    masks = [make_mask(61, 0.25, seed=seed) for seed in range(4)]
    assert (scores(dates, recover(dates, masks)) > scores(dates, recover(dates[:2], masks[:2])) + 3).all()


@pytest.mark.parametrize("error", [0.02, 0.4])
def test_true_positions_keep_the_difference_that_binning_loses(error):
    cells = np.arange(61) + np.random.default_rng(0).uniform(-error, error, (2, 61))
    truth, recorded = (
        np.array([hyperbolas(x, change=c)[0] for x, c in zip(p, (0, 0.1), strict=True)])
        for p in ([range(61)] * 2, cells)
    )
    used, binned = (scores(truth, recover(recorded, MASKS, positions=p))[2] for p in (cells, None))
    assert used > max(25, binned + 5)


def test_a_dead_survey_stays_zero():
    with pytest.warns(ResultWarning, match="the monitor"):
        base, monitor = recover([PAIR[0] * MASKS[0][:, None], 0 * PAIR[1]])
    assert not monitor.any() and snr(PAIR[0], base) > 30


@pytest.mark.parametrize(
    ("surveys", "masks", "cause"),
    [
        ([PAIR[0], PAIR[1, 1:]], None, "one shape"),
        (PAIR, MASKS[:, 1:], "mask"),
        (PAIR * np.nan, MASKS, "NaN"),
        (PAIR * 1j, None, "complex"),
    ],
)
def test_bad_arrays(surveys, masks, cause):
    with pytest.raises(InputError, match=cause):
        recover(surveys, masks)


@pytest.mark.skipif(native.library("recovery._kriging") is None, reason="the kernels are not built")
def test_the_kernels_equal_numpy(monkeypatch):
    compiled = recover(PAIR, MASKS)
    monkeypatch.setenv("TLSEIS_NUMPY", "1")
    assert 80 < snr(recover(PAIR, MASKS), compiled) < np.inf


def test_linear_interpolation_equals_numpy():
    expected = np.array([np.interp(range(61), np.flatnonzero(MASKS[0]), row[MASKS[0]]) for row in PAIR[0].T]).T
    np.testing.assert_allclose(interpolate_linearly(PAIR[0], MASKS[0]), expected, atol=1e-6)


@needs_data
@pytest.mark.parametrize(("second", "marine"), [("monitor-mask30", [50, 50, 30]), ("base-mask", [38, 38, 42])])
def test_quality_on_modelled_and_field_data(second, marine):
    for folder, names in ("marine", ("base", "monitor")), ("sleipner", ("1994", "2001")):
        pair = np.array([outside(f"{folder}/{name}") for name in names])
        masks = [outside(f"{folder}/{name}") != 0 for name in ("base-mask", second)]
        least = marine if folder == "marine" else scores(pair, linear(pair, masks)) + 0.4
        assert (scores(pair, recover(pair, masks)) > least).all()


@needs_data
def test_field_surveys_that_share_no_trace_beat_linear_interpolation():
    pair, first = np.array([outside("sleipner/1994"), outside("sleipner/2001")]), make_mask(468, seed=1)
    assert (scores(pair, recover(pair, [first, ~first])) > scores(pair, linear(pair, [first, ~first])) + 1).all()


@pytest.mark.parametrize("off_grid", [0, 0.3])
def test_a_weak_change_survives_any_rounding_of_the_covariances(off_grid, monkeypatch):
    """Some processors' matrix products round the first and the last rows differently."""
    cells = np.arange(61) + off_grid * np.random.default_rng(0).uniform(-1, 1, 61)
    recorded = [hyperbolas(cells, change=change)[0] for change in (0, 1e-4)]
    exact = recover(recorded, MASKS, positions=[cells] * 2)
    to_covariance, random = kriging._Layout._to_covariance, np.random.default_rng(1)

    def rounded(layout, lags):
        matrix = to_covariance(layout, lags)
        return matrix * (1 + np.float32(2e-7) * random.standard_normal(matrix.shape, np.float32))

    monkeypatch.setattr(kriging._Layout, "_to_covariance", rounded)
    assert scores(np.array(exact), recover(recorded, MASKS, positions=[cells] * 2))[0] > 60


def test_a_fault_does_not_make_clean_data_count_as_noisy():
    def floor(line):
        return noise_floor(frame_for(line.shape, [line]), line[None, None], np.ones((1, 1, 128), bool))

    traces = np.arange(128)
    faulted = hyperbolas(np.where(traces < 30, traces / 4, traces / 4 + 25))[0].astype(np.float32)
    noise = 0.3 * faulted.std() * np.random.default_rng(0).standard_normal(faulted.shape, np.float32)
    assert floor(faulted) < -35 and floor(faulted + noise) > -25
