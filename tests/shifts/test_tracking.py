import numpy as np
import pytest
from scipy import ndimage

from distortions import DT, delayed, filtered, noise, reflections, rms, warped
from pushdowns import moved_reflector, plume
from support import needs_data, outside, ricker
from tlseis.core.errors import InputError, ResultWarning
from tlseis.shifts.measure import measure, time_shifts

EARTH = reflections(1, 128)[0]
BELOW = np.s_[..., 190:265]


@pytest.mark.parametrize("pushdown", [0.015, 0.07, -0.04])  # the period is about 0.04 s
def test_a_pushdown_builds_up_in_the_plume_and_stays_below_it(pushdown):
    pair = plume(EARTH, pushdown)
    shifts, confidence = measure(pair.baseline, pair.monitor, DT, lasting=True)
    errors = shifts - pair.shifts
    assert rms(errors[BELOW]) < 0.02 * abs(pushdown) and np.abs(errors[:, :110]).max() < 3e-4
    assert pair.kept(shifts) > 0.85
    assert confidence[64, 150] < 0.2 and confidence[64, 230] > 0.8 and confidence[:, 30:100].mean() > 0.9


def test_a_shadow_over_most_of_the_record_is_not_taken_for_the_gain():
    pair = plume(reflections(1, 128, 700)[0], 0.04)
    assert pair.kept(measure(pair.baseline, pair.monitor, DT, lasting=True).shifts) > 0.9


def test_a_plume_that_has_gone_pulls_up():
    pair = plume(EARTH, 0.05)
    assert np.allclose(time_shifts(pair.monitor, pair.baseline, DT)[58:70, 210:260], -0.05, atol=0.002)


def test_a_pushdown_in_a_volume():
    pair = plume(reflections(16, 64), 0.03)
    assert rms((time_shifts(pair.baseline, pair.monitor, DT) - pair.shifts)[BELOW]) < 0.001


def test_a_steady_strain_of_eight_percent_is_followed():
    truth = 0.08 * np.arange(300)
    shifts = time_shifts(EARTH, warped(EARTH, truth) + noise(EARTH, 0.5, 2), DT) / DT
    assert rms((shifts - truth)[:, 25:-25]) < 0.1


@pytest.mark.parametrize("sparse", [False, True])
def test_a_reflector_that_moves_alone_is_a_change(sparse):
    few = sum(ricker(DT * np.arange(300) - at, 25) for at in (0.1, 0.3, 0.5, 0.9, 1.1)) * np.ones((128, 1))
    pair = moved_reflector(few if sparse else EARTH, level=0.03)
    kept, aligned = (pair.kept(measure(*pair[:2], DT, lasting=lasting).shifts) for lasting in (True, False))
    assert aligned < 0.9 < kept


def coherent_noise(seed):
    values = ndimage.gaussian_filter1d(noise(EARTH, 1, seed), 3, axis=0)
    return values / values.std()


def test_noise_alone_has_no_shifts():
    with pytest.warns(ResultWarning, match="nowhere alike"):
        shifts, confidence = measure(coherent_noise(1), coherent_noise(2), DT)
    assert not shifts.any() and not confidence.any()


def test_no_shift_is_invented_below_the_last_reflection():
    earth = EARTH * (np.arange(300) < 150)
    shifts, confidence = measure(*(earth + 0.3 * coherent_noise(seed) for seed in (1, 2)), DT, lasting=True)
    assert np.percentile(np.abs(shifts), 99) < 0.002
    assert confidence[:, 30:130].mean() > 0.8 and confidence[:, 200:].mean() < 0.3


def test_a_narrow_band_and_a_mute_give_no_confidence():
    ringing = filtered(EARTH, lambda f: np.exp(-(((f - 0.1) / 0.003) ** 2)))
    assert measure(ringing, delayed(ringing, 1), DT).confidence.max() < 0.3
    confidence = measure(EARTH, delayed(EARTH, 1) * (np.arange(300) >= 80), DT).confidence
    assert not confidence[:, :80].any() and confidence[:, 120:270].min() > 0.8


@pytest.mark.parametrize(("dt", "unit", "words"), [(0.004, "ms", "4 ms"), (6, "m", "6 m"), (0.5, "ns", "0.5 ns")])
def test_messages_are_in_the_unit_of_the_axis(dt, unit, words):
    with pytest.warns(ResultWarning, match=f"limit of {words}; raise maxshift= above {dt}"):
        measure(EARTH[:16], delayed(EARTH[:16], 2), dt, maxshift=dt, unit=unit)
    with pytest.raises(InputError, match=rf"length of \d+ {unit};"):
        measure(EARTH, EARTH, dt, maxshift=200 * dt, unit=unit)


@needs_data
def test_the_sleipner_pushdown():
    shifts = 1e3 * measure(outside("sleipner/1994"), outside("sleipner/2001"), 0.002, lasting=True).shifts
    centre = shifts[160:190].mean(axis=0)
    assert 28 <= centre[560:581].mean() <= 42 and centre[560] - centre[420] >= 0.75 * centre[570]
    assert np.abs(shifts[np.r_[:90, 250:468], 420:]).max() <= 3
