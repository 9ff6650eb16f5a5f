import numpy as np
import pytest

from field_pairs import DT, WINDOW, synthetic_section
from support import ricker
from tlseis import Axis, timelapse
from tlseis.matching.mutes import unmuted
from tlseis.workflow.fading import fade, known_share

TIME = np.arange(300, dtype=np.float32)


def fade_ends(baseline, monitor, moves, ringing):
    return fade(baseline, monitor, known_share(unmuted(baseline, monitor, None), moves, ringing))


def test_there_is_no_difference_where_one_survey_has_no_record():
    baseline, monitor = np.ones((3, 300), np.float32), np.full((3, 300), 2, np.float32)
    baseline[0, :20], monitor[1, 250:] = 0, 0
    change = fade_ends(baseline, monitor, np.array([[0, 0], [0, 0], [5, 5]]), 0) - baseline
    assert np.array_equal(change[0], TIME >= 20) and np.array_equal(change[1], TIME < 250)
    assert not change[2, -5:].any() and (change[2, 3:290] == 1).all()


def test_a_change_below_a_models_last_event_is_not_a_mute():
    baseline = ricker(TIME[None] - 50, 0.1)
    monitor = baseline + ricker(TIME - 250, 0.1)
    assert not baseline[0, 200:].any() and np.array_equal(fade_ends(baseline, monitor, np.zeros((1, 2)), 0), monitor)


@pytest.mark.parametrize(("case", "samples"), [("delay-phase", 285), ("delay-phase", 330), ("legacy-base", 330)])
def test_a_long_filter_makes_no_change_at_the_end_of_the_record(case, samples):
    pair = synthetic_section().cases()[case]()
    axes = [Axis(samples, DT, 0, "Time", "s"), Axis(len(pair.baseline), 12.5)]
    result = timelapse(pair.baseline[:, :samples], pair.monitor[:, :samples], axes, jobs=1, **WINDOW)
    assert len(result.summary["bodies"]) == 1 and result.significant[:, -25:].mean() <= 0.015
