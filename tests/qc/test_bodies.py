import numpy as np
import pytest
from scipy import ndimage

from survey_pairs import DT, NOISES, lens, quiet_pair
from tlseis.qc.bodies import Census, find_patches
from tlseis.qc.noise import Line
from tlseis.qc.significance import calibrate


def survey(baseline, monitor, volume=True):
    """The census of (lines, traces, samples), and the cells that it outlined."""
    quiet = np.broadcast_to(np.isin(np.arange(baseline.shape[-1]), range(25, 125)), baseline.shape[1:])
    lines = [Line(*pair, quiet) for pair in zip(baseline, monitor, strict=True)]
    detector = calibrate(lines, 0.01)
    census, outlined = Census(detector, volume), []
    for index, line in enumerate(lines):
        judged = detector.judge(detector.powers(line))
        census.add(*find_patches(line, judged, detector.outline, line.monitor, index))
        outlined.append(judged.flags(detector.outline))
    return census, np.array(outlined)


def test_noise_alone_lists_a_body_at_most_once_in_twenty():
    pairs = [quiet_pair(seed, kind, (1, 100, 250)) for seed in range(5) for kind in NOISES]
    assert sum(bool(survey(*pair, False)[0].bodies()) for pair in pairs) <= 1


def test_bodies_come_largest_first_with_their_place_and_sign():
    baseline, monitor = quiet_pair(0, shape=(1, 120, 300))
    time = DT * np.arange(300)
    change = -2 * lens(time, (120,), 0.7) + 3 * np.pad(lens(time, (30,), 1.0), [(85, 5), (0, 0)])
    (first, chance), (second, _) = survey(baseline, monitor + change, False)[0].bodies()
    assert first.peak < -1.5 and first.peak_sample == pytest.approx(175, abs=1) and chance < 1e-3
    assert 25 < first.first_trace < 45 and 75 < first.last_trace < 95
    assert second.peak > 2.5 and second.first_trace > 80 and second.first_sample < 250 < second.last_sample


def test_branches_that_meet_on_a_later_line_are_one_body_in_a_volume_alone():
    baseline, monitor = quiet_pair(1, shape=(6, 90, 250))
    plan = np.zeros((6, 90, 1), np.float32)
    plan[1:5, 10:25] = plan[1:5, 60:75] = plan[4, 10:75] = 3
    monitor = monitor + plan * lens(DT * np.arange(250), (2,), 0.8)[1]
    census, outlined = survey(baseline, monitor)
    [(body, _)] = census.bodies()
    joined = np.zeros((3, 3, 3), bool)
    joined[1] = joined[:, 1, 1] = True
    labels = ndimage.label(outlined, joined)[0]
    assert body.first_line <= 1 and body.last_line >= 4 and body.samples == (labels == labels[4, 40, 200]).sum()
    assert len(survey(baseline, monitor, False)[0].bodies()) == 7


def test_a_change_without_noise_is_listed():
    baseline = quiet_pair(2, shape=(1, 120, 300))[0]
    assert len(survey(baseline, baseline + 0.1 * lens(DT * np.arange(300), (120,), 0.8), False)[0].bodies()) == 1


def test_a_change_is_listed_in_a_survey_too_small_to_have_specks():
    baseline, monitor = quiet_pair(2, shape=(1, 24, 170))
    assert len(survey(baseline, monitor + 3 * lens(DT * np.arange(170), (24,), 0.6), False)[0].bodies()) == 1
