import numpy as np
import pytest

from distortions import BELOW, DT, WINDOW, delayed, event, filtered, noise, reflections, rms, scattered, share
from support import needs_data, outside
from tlseis.core.axis import Axis
from tlseis.matching.auto import design_auto
from tlseis.matching.equalize import cross_equalize
from tlseis.matching.statics import Spread, spread_of, surface_consistent
from tlseis.qc.measures import nrms, snr

BASE = reflections()
STATICS = np.random.default_rng(3).normal(0, 1.5, 48)
GAINS = np.exp(np.random.default_rng(4).normal(0, 0.3, (48, 1)), dtype=np.float32)
DISTORTIONS = {
    "gain": lambda x: x * np.float32(3e9),
    "delay": lambda x: delayed(x, 7.3),
    "phase": lambda x: filtered(x, lambda f: np.exp(2.5j)),
    "statics": lambda x: delayed(x, STATICS),
    "balance": lambda x: x * GAINS,
    "spectrum": lambda x: filtered(x, lambda f: np.exp(30j * f**2 - 8 * f)),
}


def kept(matcher):
    return [stage.name for stage in matcher.stages if stage.kept]


def delays(matcher, survey):
    return matcher.correction.add_delays(np.zeros(survey.shape[:2]))


def outcome(baseline, monitor, change, **keys):
    """The matcher, the NRMS that it leaves below the window, and its response to a change."""
    matcher = design_auto(baseline, monitor + change, DT, WINDOW, **keys)
    matched = matcher.apply(baseline, monitor)
    return matcher, nrms(baseline[BELOW], matched[BELOW]), matcher.apply(baseline, monitor + change) - matched


@pytest.mark.parametrize("stage", DISTORTIONS)
def test_each_distortion_is_undone_and_the_change_restored(stage):
    distort = DISTORTIONS[stage]
    matcher, left, response = outcome(BASE, distort(BASE), distort(event(BASE)))
    assert stage in kept(matcher) and left < 2
    assert snr(event(BASE), response) > 28


@pytest.mark.parametrize("dip", [0, 3])
def test_with_nothing_to_match_the_monitor_is_returned(dip):
    monitor = BASE + event(BASE, dip, peak=10)
    matcher = design_auto(BASE, monitor, DT, WINDOW)
    assert not kept(matcher)
    assert np.array_equal(matcher.apply(BASE, monitor), monitor)


@pytest.mark.parametrize("dip", [0, 2])
def test_a_noisy_monitor_is_cleaned_but_not_scaled_down(dip):
    monitor = BASE + noise(BASE, 0.7, 1)
    matcher, left, response = outcome(BASE, monitor, event(BASE, dip, peak=4))
    assert kept(matcher) == ["shrinkage"] and left < 0.8 * nrms(BASE[BELOW], monitor[BELOW])
    assert share(response, event(BASE, dip, peak=4)) > 0.93


def test_a_strong_change_without_structure_is_not_taken_for_noise():
    change = noise(BASE, 2, 2) * (np.arange(300) > 200)
    assert share(outcome(BASE, BASE + noise(BASE, 0.1, 1), change)[2], change) > 0.98


def test_steep_noise_goes_but_gentle_changes_and_strong_steep_ones_stay():
    baseline = reflections(3, 64)
    monitor = baseline + scattered(baseline, 0.4, 1)
    for change in event(baseline, peak=0.4), event(baseline, dip=2.5, peak=20):
        matcher, left, response = outcome(baseline, monitor, change)
        assert "steep noise" in kept(matcher) and left < 0.35 * nrms(baseline[BELOW], monitor[BELOW])
        assert share(response, change) > 0.9


def test_a_delay_that_steep_noise_hides_is_found_once_that_is_gone():
    baseline = reflections(3, 64)
    matcher, _, _ = outcome(baseline, delayed(baseline, 0.3) + scattered(baseline, 4, 1), event(baseline))
    assert "delay again" in kept(matcher) and delays(matcher, baseline) == pytest.approx(0.3, abs=0.06)


def test_all_at_once_with_mutes_and_dead_traces():
    def distort(survey):
        for name in "spectrum", "statics", "balance":
            survey = DISTORTIONS[name](survey)
        return survey

    live = (np.arange(300) > np.arange(48)[:, None]) * (np.arange(48)[:, None] % 7 > 0)
    baseline, monitor = (BASE + noise(BASE, 0.05, 1)) * live, (distort(BASE) + noise(BASE, 0.02, 2)) * live
    baseline[:, 4::9] = 0
    matcher, left, response = outcome(baseline, monitor, distort(event(BASE)) * live)
    both = baseline.any(axis=-1, keepdims=True)
    assert left < 15 and share(response, event(BASE) * both) == pytest.approx(1, abs=0.1)
    assert not matcher.apply(baseline, monitor)[:, ~live].any()


def test_the_monitor_outside_the_window_does_not_enter_the_statics():
    monitor = delayed(BASE, STATICS) + noise(BASE, 0.2, 1)
    other = monitor.copy()
    other[..., WINDOW.stop :] = reflections(seed=1)[..., WINDOW.stop :]
    found = [delays(design_auto(BASE, x, DT, WINDOW), BASE) for x in (monitor, other)]
    assert np.allclose(*found, atol=0.02) and rms(found[0] - STATICS) < 0.1


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_units_of_amplitude_do_not_matter(scale):
    monitor = 2 * delayed(BASE, 1.0) + noise(BASE, 0.3, 1) + event(BASE)
    plain, scaled = (cross_equalize(BASE * x, monitor * x, DT, min1=0.1, max1=0.7)[0] / x for x in (1, scale))
    assert rms(scaled - plain) < 1e-3


def test_statics_of_shots_are_surface_consistent_beyond_the_sample():
    shots, random = reflections(20, 24), np.random.default_rng(0)
    spread = spread_of([Axis(300), Axis(24, 25, label="Offset"), Axis(20, 0.05, label="Shot", unit="km")])
    truth = random.normal(0, 1, (20, 1)) + random.normal(0, 1, 62)[2 * np.arange(20)[:, None] + np.arange(24)]
    monitor = delayed(shots, truth) + noise(shots, 0.6, 1)
    matcher = design_auto(shots, monitor, DT, WINDOW, shots=spread)
    assert spread == Spread(2) and "surface-consistent" in matcher.stages[3].detail
    assert rms(delays(matcher, shots) - truth) < 0.15
    assert np.array_equal(matcher.correct(monitor[5:7, 3:9], 5, 3)[1], matcher.correct(monitor[6, 3:9], 6, 3))


def test_a_skipped_cycle_does_not_spread_to_its_station():
    truth = np.arange(8)[:, None] / 4 + np.sin(np.arange(20))
    picks = truth.copy()
    picks[2, 5] += 10
    stations = Spread().stations(np.arange(8), 20)
    assert np.allclose(surface_consistent(picks, np.ones((8, 20)), stations, 1), truth, atol=0.02)


@pytest.mark.parametrize("method", ["auto", "wiener"])
@pytest.mark.parametrize("shape", [(16,), (2, 17), (9, 16), (2, 17, 40)])
@pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")
def test_odd_pairs_give_finite_results(method, shape):
    first, second = np.random.default_rng(0).standard_normal((2, *shape))
    for pair in (first, second), (0 * first + 1, 0 * first + 2), (first > 1, second > 0):
        matched, _ = cross_equalize(*pair, DT, method=method)
        assert matched.shape == shape and np.isfinite(matched).all()


@needs_data
def test_sleipner_is_cleaned_and_keeps_its_plume():
    baseline, monitor = outside("sleipner/1994"), outside("sleipner/2001")
    matched, _ = cross_equalize(baseline, monitor, 0.002, min1=0.2, max1=0.6)
    assert nrms(baseline[:, 300:401], matched[:, 300:401]) < 50
    assert rms((matched - baseline)[110:225, 430:541]) > 0.95 * rms((monitor - baseline)[110:225, 430:541])
