import numpy as np
import pytest

from distortions import DT, delayed, event, noise, reflections
from tlseis.core.axis import Axis
from tlseis.matching.picking import design_window
from tlseis.matching.window import choose_sample, describe_window

TIME = Axis(600, DT, unit="s")
BASE = reflections(samples=600)


def test_a_picked_window_ends_above_a_change_whatever_the_gain_and_delay():
    monitor = 5 * delayed(BASE + noise(BASE, 0.1, 1), 1.0)
    assert design_window(BASE, [monitor], TIME, None, None).stop > 280
    window = design_window(BASE, [monitor + event(BASE, peak=10)], TIME, None, None)
    assert window.start < 100 and 180 < window.stop < 230


def test_a_picked_window_avoids_a_weak_change_in_any_date_but_not_spikes():
    quiet = delayed(BASE + noise(BASE, 0.4, 1), np.random.default_rng(0).normal(0, 2, 48))
    quiet[0, 7::9, 150] += 50
    assert design_window(BASE, [quiet], TIME, None, None).stop > 280
    changed = BASE + noise(BASE, 0.4, 2) + event(BASE, peak=3)
    assert 180 < design_window(BASE, [changed, quiet], TIME, None, None).stop < 230


def test_a_picked_window_lies_below_a_change_that_leaves_no_room_above():
    monitor = BASE + noise(BASE, 0.1, 1) + np.roll(event(BASE, peak=10), -200, axis=-1)
    assert 45 < design_window(BASE, [monitor], TIME, None, None).start < 150


def test_a_picked_window_ends_above_a_pushdown_that_fills_most_of_the_record():
    under = (np.abs(np.arange(48) - 24) < 12)[:, None] & (np.arange(600) > 150)
    monitor = delayed(np.where(under, delayed(BASE, 15), BASE) + noise(BASE, 0.1, 1), 12)
    assert 100 < design_window(BASE, [monitor], TIME, None, None).stop < 160


def test_a_picked_window_starts_below_a_mute():
    muted = BASE * (np.arange(600) > 250)
    window = design_window(muted, [muted], TIME, None, None)
    assert 250 < window.start < window.stop - 100


def test_given_ends_are_kept():
    assert describe_window(TIME, design_window(BASE, [BASE], TIME, 0.2, 0.6)) == "min1=0.2 max1=0.6"
    assert design_window(BASE, [BASE], TIME, 0.2, None).start == 50
    assert design_window(BASE, [BASE], TIME, None, 0.6).stop == 151


@pytest.mark.parametrize("gathers", [100, 1000])
def test_the_sample_is_bounded_and_skips_dead_gathers(gathers):
    survey = np.ones((gathers, 2, 20), np.float32)
    survey[::2] = 0
    chosen, _ = choose_sample(survey, survey, slice(None))
    assert len(chosen) == 16 and all(index % 2 for index in chosen) and chosen[-1] > 0.9 * gathers
