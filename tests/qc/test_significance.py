import numpy as np
import pytest

from support import needs_data, outside
from survey_pairs import DT, NOISES, layers, lens, quiet_pair
from tlseis.core.errors import InputError
from tlseis.qc.noise import Line
from tlseis.qc.significance import calibrate, significant_change

WINDOW = slice(25, 125)


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("alarm", [0.05, 0.01])
def test_the_false_alarm_rate_holds_outside_the_window(kind, alarm):
    rates = [significant_change(*quiet_pair(seed, kind), WINDOW, alarm=alarm)[:, 125:].mean() for seed in range(20, 28)]
    assert alarm / 3 < np.mean(rates) < 1.5 * alarm


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_a_change_is_found_at_any_scale(scale):
    baseline, monitor = quiet_pair(0)
    change = lens(DT * np.arange(300), (120,), 0.8)
    assert significant_change(baseline * scale, (monitor + change) * scale, WINDOW)[change > 0.7].mean() > 0.9


def test_a_change_on_every_trace_is_not_taken_for_noise():
    baseline, monitor = quiet_pair(1)
    change = np.broadcast_to(lens(DT * np.arange(300), (120,), 0.8)[60], (120, 300))
    assert significant_change(baseline, monitor + change, WINDOW)[change > 0.7].mean() > 0.8


def test_a_change_that_fills_a_third_of_the_record_is_not_taken_for_noise():
    baseline, monitor = quiet_pair(1)
    change = 1.5 * layers(DT * np.arange(300), (120,), 9) * (np.arange(300) > 190)
    assert significant_change(baseline, monitor + change, WINDOW)[:, 200:].mean() > 0.7


def test_spikes_in_the_window_do_not_blind_it_and_are_no_change():
    baseline, monitor = quiet_pair(4)
    change = lens(DT * np.arange(300), (120,), 0.8)
    monitor[np.arange(9) * 13 + 2, np.arange(9) * 11 + 30] = 300
    flags = significant_change(baseline, monitor + change, WINDOW)
    assert flags[change > 0.7].mean() > 0.9 and flags[:, WINDOW].mean() < 0.015


def test_a_filled_trace_is_judged_by_its_own_error():
    baseline, monitor = quiet_pair(5)
    filled, quiet = np.abs(np.arange(120) - 60) < 10, np.broadcast_to(np.arange(300) < 125, (120, 300))
    guessed = monitor + filled[:, None] * layers(DT * np.arange(300), (120,), 9)
    shares = []
    for error in 0, 1:
        line = Line(baseline, guessed, quiet, filled, np.ones_like(baseline) * filled[:, None] * error)
        shares.append(calibrate([line], 0.01)(line)[filled].mean())
    assert shares[0] > 0.9 and shares[1] < 0.15


def test_without_noise_only_the_change_is_flagged_and_dead_traces_never():
    baseline, change = quiet_pair(2)[0], 0.05 * lens(DT * np.arange(300), (120,), 0.8)
    assert not significant_change(baseline, baseline, WINDOW).any()
    monitor = baseline + change
    monitor[60] = 0
    flags = significant_change(baseline, monitor, WINDOW)
    assert flags[58, 200] and not flags[60].any() and not flags[:, :170].any()


def test_a_dead_window_is_refused():
    baseline, monitor = quiet_pair(3)
    monitor[:, :130] = 0
    with pytest.raises(InputError, match="min1="):
        significant_change(baseline, monitor, WINDOW)


@needs_data
def test_field_noise_beside_the_sleipner_plume_is_not_flagged():
    flags = significant_change(outside("sleipner/1994"), outside("sleipner/2001"), slice(100, 301))
    assert flags[110:225, 430:540].mean() > 0.5
    assert flags[:, 301:400].mean() < 0.015 and flags[240:, 400:].mean() < 0.015
