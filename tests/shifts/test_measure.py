import numpy as np
import pytest

from distortions import DT, delayed, noise, reflections, rms, warped
from tlseis.core.errors import InputError, ResultWarning
from tlseis.shifts.alignment import align
from tlseis.shifts.cells import fit_smooth
from tlseis.shifts.measure import time_shifts, time_strain

BASE = reflections()[0]
INSIDE = np.s_[..., 25:-25]


def sag(samples):
    """A shift that builds up with time, beneath the middle traces."""
    across, time = np.ogrid[-1:1:48j, 0:1:300j]
    return samples * np.exp(-2 * across**2) / (1 + np.exp(6 - 12 * time))


@pytest.mark.parametrize("samples", [0.3, -2.0, 9.0])  # the period is about 10 samples
def test_smooth_shifts_are_found_under_noise_and_gain(samples):
    gain = 3 * np.random.default_rng(1).uniform(0.5, 2, (48, 1)) * np.linspace(0.6, 1.5, 300)
    monitor = gain * (warped(BASE, sag(samples)) + noise(BASE, 0.2, 2))
    assert rms((time_shifts(BASE, monitor, DT) / DT - sag(samples))[INSIDE]) < 0.1


def test_a_delay_of_two_periods_skips_no_cycle():
    assert np.allclose(time_shifts(BASE, delayed(BASE, 20.4), DT)[INSIDE], 20.4 * DT, atol=0.05 * DT)


def test_alignment_undoes_the_shift_and_strain_is_its_slope():
    monitor = warped(BASE, 0.02 * np.arange(300))
    shifts = time_shifts(BASE, monitor, DT)
    assert rms((align(monitor, shifts, DT) - BASE)[INSIDE]) < 0.02
    assert np.allclose(time_strain(shifts, DT)[INSIDE], 0.02, atol=0.003)


def test_identical_surveys_are_left_alone():
    shifts = time_shifts(BASE, BASE, DT)
    assert not shifts.any()
    assert np.array_equal(align(BASE, shifts, DT), BASE)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_amplitude_and_time_units_do_not_matter(scale):
    monitor = warped(BASE, sag(2))
    assert np.allclose(time_shifts(BASE * scale, monitor / scale, 1), time_shifts(BASE, monitor, DT) / DT, atol=0.01)


def test_mutes_and_dead_traces_stay_zero_and_mislead_nothing():
    baseline, monitor = BASE.copy(), delayed(BASE, 1.5)
    baseline[10:14] = monitor[::5] = baseline[:, :40] = monitor[:, :60] = 0
    shifts = time_shifts(baseline, monitor, DT)
    aligned = align(monitor, shifts, DT)
    errors = np.abs(shifts / DT - 1.5)
    assert errors.max() < 0.25 and errors[:, 100:].max() < 0.02
    assert not aligned[::5].any() and not aligned[:, :57].any()


def test_a_volume_averages_noise_across_lines():
    volume = reflections(12, 12)
    monitor = warped(volume, np.linspace(0, 3, 300)) + noise(volume, 0.7, 1)
    by_line = np.stack([time_shifts(*pair, DT) for pair in zip(volume, monitor, strict=True)])
    errors = [rms((x / DT - np.linspace(0, 3, 300))[INSIDE]) for x in (time_shifts(volume, monitor, DT), by_line)]
    assert errors[0] < 0.7 * errors[1]


def test_a_small_sag_in_a_quiet_section_is_not_smoothed_away():
    wide = reflections(1, 256)[0]
    across, time = np.ogrid[:256, :300]
    truth = 3 * np.exp(-(((across - 100) / 12) ** 2)) / (1 + np.exp((220 - time) / 10))
    shifts = time_shifts(wide, warped(wide, truth) + noise(wide, 0.5, 1), DT) / DT
    assert shifts[100, 260] == pytest.approx(3, abs=0.5) and rms(shifts[140:]) < 0.1


def test_longer_smoothing_is_smoother():
    monitor = BASE + noise(BASE, 0.5, 1)
    rough, smooth = (time_shifts(BASE, monitor, DT, rect1=size, rect2=size) for size in (8, 80))
    assert rms(smooth) < rms(rough) / 2


def test_maxshift_bounds_the_shifts_and_says_so():
    with pytest.warns(ResultWarning, match="maxshift="):
        assert time_shifts(BASE, delayed(BASE, 2), DT, maxshift=DT).max() == pytest.approx(DT)
    with pytest.raises(InputError, match="not ms"):
        time_shifts(BASE, BASE, DT, maxshift=20)


@pytest.mark.parametrize("shape", [(8,), (1, 9), (2, 33), (3, 2, 17), (500, 12)])
@pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")
def test_odd_pairs_give_finite_shifts(shape):
    first, second = np.random.default_rng(0).standard_normal((2, *shape))
    for pair in (first, second), (first, 0 * second), (0 * first + 1, 0 * first + 2), (first > 2, second > 1):
        shifts = time_shifts(*pair, DT)
        assert shifts.shape == shape and np.isfinite(shifts).all()


@pytest.mark.parametrize("count", [40, 450])  # either side of the change from free modes to cosines
def test_smooth_fit_bridges_a_gap_and_ignores_what_has_no_weight(count):
    truth = np.cos(np.pi * (np.arange(count) + 0.5) / count) * np.ones((5, 1))
    weights = np.ones(truth.shape)
    weights[:, 15:22] = 0
    assert np.allclose(fit_smooth(np.where(weights, truth, 9), weights, [1, 1]), truth, atol=0.02)
