import numpy as np
import pytest
from pylops.utils import dottest
from spgl1.spgl1 import oneprojector

from support import ricker
from tlseis.acquisition.masks import make_mask
from tlseis.acquisition.sampling import Restriction
from tlseis.core.errors import InputError, ResultWarning, collect_warnings
from tlseis.core.parallel import limit_threads
from tlseis.qc.measures import snr
from tlseis.recovery.one_norm import TRANSFORMS, solve_one_norm
from tlseis.recovery.one_norm_ball import OneNorm
from tlseis.recovery.one_norm_operators import Acquisition, JointModel, sparsifier
from tlseis.recovery.one_norm_slopes import slopes_and_band


def event(start, slope, curve=0.0, traces=47, samples=97):
    x = np.arange(traces)[:, None] - traces // 2
    return ricker(np.arange(samples) - start - slope * x - curve * x**2, 0.09)


BASE = event(30, 0.7) - event(55, -0.4, 0.02)
MONITOR = BASE + 0.2 * event(70, 0.1)
MASKS = [make_mask(47, 0.5, seed=seed) for seed in (1, 2, 3)]


def solve(surveys, masks=MASKS, **settings):
    samplings = [Restriction(mask, surveys[0].shape[-1]) for mask in masks[: len(surveys)]]
    records = [sampling.forward(survey) for sampling, survey in zip(samplings, surveys, strict=True)]
    with collect_warnings():
        return solve_one_norm(samplings, records, **({"niter": 120} | settings))


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("shape", [(13, 37), (21, 45), (16, 32), (7, 11, 31)])
def test_every_operator_passes_the_dot_test(transform, shape):
    np.random.seed(0)  # dottest draws from NumPy's global generator
    samplings = [Restriction(np.random.random(shape[:-1]) < 0.5, shape[-1]) for _ in range(3)]
    records = [np.random.standard_normal(sampling.record_shape).astype(np.float32) for sampling in samplings]
    analysis = sparsifier(transform, samplings, records, 1.5)
    surveys = [Acquisition(sampling) @ analysis.H for sampling in samplings]
    for operator in analysis, Acquisition(samplings[0]), surveys[0], JointModel(surveys):
        assert dottest(operator, rtol=2e-3)


@pytest.mark.parametrize("radius", [0.0, 0.5, 40.0, 1e4])
def test_the_projection_is_that_of_spgl1(radius):
    vector = np.random.default_rng(0).standard_normal(200, np.float32)
    np.testing.assert_allclose(OneNorm(False).project(vector, 1, radius), oneprojector(vector, 1, radius), atol=1e-5)
    numbers = vector.view(np.complex64)
    wanted = oneprojector(np.abs(numbers), 1, radius) * numbers / np.abs(numbers)
    np.testing.assert_allclose(OneNorm(True).project(vector, 1, radius).view(np.complex64), wanted, atol=1e-5)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_joint_recovery_beats_independent_recovery(transform):
    together, apart = (solve([BASE, MONITOR], joint=joint, transform=transform) for joint in (True, False))
    assert snr(MONITOR, together[1]) > max(snr(MONITOR, apart[1]) + 2, 18)
    assert snr(MONITOR - BASE, together[1] - together[0]) > snr(MONITOR - BASE, apart[1] - apart[0]) + 2


def test_a_third_survey_helps_the_second():
    sparse = [make_mask(47, 0.3, seed=seed) for seed in (1, 2, 3)]
    two, three = (solve([BASE, MONITOR, MONITOR][:count], sparse, joint=True) for count in (2, 3))
    assert snr(MONITOR, three[1]) > snr(MONITOR, two[1]) + 1


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_a_volume_is_recovered(transform):
    y, x, time = np.ogrid[:11, :13, :41]
    cube = ricker(time - 14 - 0.5 * x - 0.3 * y, 0.09)
    live = np.random.default_rng(0).random((11, 13)) < 0.6
    assert snr(cube, solve([cube], [live], joint=False, transform=transform, niter=60)[0]) > 10


def test_the_misfit_is_the_noise_level_asked_for():
    noise = 0.05 * np.random.default_rng(0).standard_normal(BASE.shape, np.float32)
    live, noisy = MASKS[0], BASE + noise
    level = float(np.linalg.norm(noise[live]) / np.linalg.norm(noisy[live]))
    (found,) = solve([noisy], joint=False, noise=level)
    assert np.linalg.norm((found - noisy)[live]) / np.linalg.norm(noisy[live]) == pytest.approx(level, abs=2e-3)
    assert snr(BASE[live], found[live]) > snr(BASE[live], noisy[live]) + 2


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_neither_scale_nor_threads_matter(transform):
    settings = {"joint": True, "transform": transform, "niter": 15}
    wanted = solve([BASE, MONITOR], **settings)[1]
    for scale in 2.0**-40, 2.0**40:
        with limit_threads(1):
            np.testing.assert_allclose(solve([BASE * scale, MONITOR * scale], **settings)[1] / scale, wanted, atol=1e-5)


@pytest.mark.parametrize("slope", [0.5, 1.5])
def test_the_steepest_slope_is_found_through_gaps_and_noise(slope):
    gather = event(128, slope, traces=96, samples=256) + event(90, -0.1, traces=96, samples=256)
    gather += 0.02 * np.random.default_rng(0).standard_normal(gather.shape, np.float32)
    live = make_mask(96, 0.5, seed=0)
    assert slope <= slopes_and_band([Restriction(live, 256)], [gather[live]])[0] < 1.3 * slope + 0.4


def test_stopping_short_is_reported():
    with pytest.warns(ResultWarning, match="stopped after 3 iterations"):
        solve_one_norm([Restriction(MASKS[0], 97)], [BASE[MASKS[0]]], joint=False, niter=3)


@pytest.mark.parametrize("transform", TRANSFORMS)
def test_silence_gives_silence(transform):
    assert not np.any(solve([0 * BASE, 0 * BASE], joint=True, transform=transform))


@pytest.mark.parametrize("bad", [{"transform": "dct"}, {"niter": 0}, {"noise": 1.0}, {"noise": -0.1}, {"pmax": 0.0}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        solve([BASE], joint=False, **bad)
