"""The stages that read whole traces."""

import io

import numpy as np
import pytest
from scipy import fft

from distortions import BELOW, DT, WINDOW, delayed, event, filtered, moved, noise, rms, share, textured, warped
from support import ricker
from survey_pairs import band_limited
from tlseis import cross_equalize
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.matching import storage
from tlseis.matching.auto import design_auto, design_dates
from tlseis.matching.bounds import Bounds
from tlseis.matching.jury import Brief
from tlseis.matching.stages import STAGE_NAMES
from tlseis.matching.steps import corrected
from tlseis.qc.measures import nrms

TIME = np.arange(300)
CLEANING = {"steep noise", "shrinkage"}


def absorbed(survey, q):
    f = fft.rfftfreq(600)
    kernel = np.exp(np.outer(f, TIME) * (2j * np.pi - np.pi / q)) * np.r_[1, [2] * 299, 1][:, None] / 600
    return (fft.rfft(survey, 600) @ kernel).real.astype(np.float32)


def narrowed(survey, *corners):
    return filtered(survey, lambda f: np.interp(f, corners, [0, 1, 1, 0]))


EARTH = textured(1, 96)
ACROSS = np.linspace(-1, 1, 96, dtype=np.float32)[:, None]
BASE, MONITOR = EARTH + noise(EARTH, 0.05, 1), EARTH + noise(EARTH, 0.05, 2)
FLOOR = nrms(BASE[BELOW], MONITOR[BELOW])


def design(baseline, monitor, skip=(), **keys):
    return design_auto(baseline, monitor, DT, WINDOW, skip=CLEANING | set(skip), **keys)


def kept(matcher):
    return {stage.name: stage.detail for stage in matcher.stages if stage.kept}


def left(matcher, baseline, monitor, where=BELOW):
    return nrms(*(survey[where] for survey in matcher.match(baseline, monitor)))


def spiked(survey):
    survey = survey.copy()
    survey[0, [0, 20, 21, 70], [100, 50, 240, 299]] += [15, -20, 25, 30]
    survey[0, 40] += noise(survey, 2, 5)[0, 40]
    survey[0, 80, 200:215] += noise(survey, 20, 6)[0, 80, 200:215]
    return survey


FAULTS = {
    "drift": lambda x: x * np.float32((TIME / 100 + 0.5) ** -0.7),
    "drift across": lambda x: x * np.exp(0.5 * np.sin(2 * ACROSS) * TIME / 300, dtype=np.float32),
    "absorption": lambda x: absorbed(x, 80),
    "absorption across": lambda x: np.stack([absorbed(x[:, i], 1 / (0.001 + i / 8000)) for i in range(96)], axis=1),
    "band": lambda x: narrowed(x, 0.02, 0.04, 0.1, 0.13),
    "mis-tie": lambda x: moved(x, 0, -2.4),
    "editing": spiked,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("faulty", [0, 1])
def test_a_fault_of_either_survey_is_mended_and_saved(fault, faulty):
    pair, inner = [BASE, MONITOR], np.s_[:, 4:-4, 190:280]
    pair[faulty] = FAULTS[fault](pair[faulty])
    matcher = design(*pair)
    assert fault.split()[0] in kept(matcher)
    assert left(matcher, *pair, inner) < 1.35 * FLOOR < nrms(pair[0][inner], pair[1][inner])
    loaded, _ = storage.read(io.BytesIO(storage.encode(matcher, "auto", DT)), DT, (1, 96))
    assert np.array_equal(loaded.match(*pair), matcher.match(*pair))


@pytest.mark.parametrize("reach", [0.4, 2])
@pytest.mark.parametrize("middle", [0, 1])
def test_a_reservoir_and_its_shadow_are_no_drift(reach, middle):
    under = np.abs(ACROSS - middle) < reach
    change = under * (3 * event(EARTH[:, :1]) - 0.4 * EARTH * (TIME > 235)).astype(np.float32)
    assert not kept(design(BASE, MONITOR + change))
    drifting = FAULTS["drift"](MONITOR + change)
    assert share(design(BASE, drifting).apply(BASE, drifting) - BASE, change) == pytest.approx(1, abs=0.05)


def test_a_noisier_monitor_has_no_drift():
    fading = np.exp(-TIME / 120, dtype=np.float32)
    assert not kept(design(EARTH * fading, EARTH * fading + noise(EARTH, 0.08, 2)))


def test_a_mistie_is_found_whatever_the_length_of_the_record():
    monitor = moved(EARTH, 0, 0.6) + noise(EARTH, 0.05, 2)
    others = set(STAGE_NAMES) - {"mis-tie"}
    for length in range(220, 300, 2):
        [step] = design(BASE[..., :length], monitor[..., :length], others).correction
        assert step.shift == pytest.approx(0.6, abs=0.06), length


def test_a_mistie_is_measured_along_both_axes_through_statics_and_holes():
    earth = textured(16, 32)
    statics = np.random.default_rng(0).normal(0, 0.7, (16, 32))
    baseline, monitor = earth + noise(earth, 0.1, 1), delayed(moved(earth, 1.4, -0.3), statics) + noise(earth, 0.1, 2)
    monitor[5, 7] = baseline[9, 20] = 0
    matcher = design(baseline, monitor)
    shifts = {step.axis: step.shift for step in matcher.correction if step.lateral}
    assert shifts == pytest.approx({0: 1.4, 1: -0.3}, abs=0.05)
    assert left(matcher, baseline, monitor, np.s_[1:-2, 1:-1, 190:280]) < 16
    line = corrected(monitor, matcher.correction)[7:8, 10:20]
    assert np.allclose(line, matcher.correct(monitor)[7:8, 10:20], atol=1e-4)


def test_monitors_end_in_one_band_on_one_baseline():
    monitors = [narrowed(MONITOR, 0.05, 0.07, 0.4, 0.5), MONITOR, narrowed(MONITOR, 0, 0.01, 0.11, 0.14)]
    matchers = design_dates(BASE, monitors, Brief(Axis(300, DT), WINDOW), CLEANING)
    pairs = [matcher.match(BASE, monitor) for matcher, monitor in zip(matchers, monitors, strict=True)]
    assert all(
        np.array_equal(used, pairs[0][0]) and nrms(used[..., 50:240], x[..., 50:240]) < 1.2 * FLOOR for used, x in pairs
    )
    assert rms(pairs[0][0]) < 0.85 * rms(BASE)


def test_tapers_of_mutes_enter_no_design():
    ramp = np.sin(np.pi / 2 * np.clip((TIME - 60 - 40 * ACROSS) / 30, 0, 1), dtype=np.float32) ** 2
    matcher = design(BASE * (TIME > 10), MONITOR * ramp)
    assert list(kept(matcher)) == ["mutes"] and matcher.tapers[0] < 5 and 26 <= matcher.tapers[1] <= 40


def test_statics_give_back_compaction_that_reaches_the_window():
    shifts = np.cos(np.pi / 2 * ACROSS) ** 2 * np.clip(TIME - 20, 0, None) / 150
    statics = np.random.default_rng(0).normal(0, 1, 96)
    matcher = design(BASE, delayed(warped(MONITOR, shifts), statics))
    taken = matcher.correction.add_delays(np.zeros((1, 96)))
    assert "compaction" in kept(matcher) and rms(taken - statics) < 0.5 * rms(shifts[:, 105])


def test_horizons_keep_a_dipping_reservoir_out_of_the_design():
    bottom = DT * (150 + 60 * ACROSS.T)
    bottom[0, :3] = np.nan
    bounds = Bounds.between(np.full((1, 96), 0.04), bottom, Axis(300, DT), slice(0, 300))
    statics = np.random.default_rng(0).normal(0, 1, 96)
    monitor = delayed(np.where(TIME > 155 + 60 * ACROSS, delayed(MONITOR, 3), MONITOR), statics)
    taken = design_auto(BASE, monitor, DT, bounds.span, bounds=bounds).correction.add_delays(np.zeros((1, 96)))
    assert bounds.span == slice(10, 211) and rms((taken - statics)[:, 3:]) < 0.05


@pytest.mark.parametrize("level", [0, 1])
def test_traces_with_no_signal_in_the_window_get_their_statics_from_below(level):
    silent = (ACROSS < -0.7) & (TIME < 185)
    statics = np.random.default_rng(0).normal(0, 1, 96)
    baseline, monitor = (np.where(silent, level * (x - EARTH), x) for x in (BASE, MONITOR))
    monitor = delayed(monitor, statics) * (~silent | level).astype(bool)
    taken = design(baseline, monitor).correction.add_delays(np.zeros((1, 96)))
    assert np.abs(taken - statics).max() < 0.1


@pytest.mark.parametrize("strong", [3, 4, 5])
def test_balancing_stripes_of_two_gains_keeps_the_common_level(strong):
    monitor = MONITOR * np.where(np.arange(96) % 8 < strong, 1.2, 0.8).astype(np.float32)[:, None]
    matcher = design(BASE, monitor, set(STAGE_NAMES) - {"gain", "balance"})
    baseline, matched = matcher.match(BASE, monitor)
    assert "balance" in kept(matcher) and rms(matched[BELOW]) == pytest.approx(rms(baseline[BELOW]), rel=0.03)


def test_the_gain_holds_on_aliased_shots():
    shot = np.stack([delayed(EARTH[0, 0] * np.exp(-TIME / 50), 7.0 * trace) for trace in range(24)])[None]
    baseline, monitor = (shot + noise(shot[:, :1], 0.05, seed) for seed in (1, 2))
    assert share(design(baseline, 10 * monitor).correct(10 * shot), shot) == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("samples", [-27.3, 80.5])
def test_a_delay_of_many_periods_is_found(samples):
    matcher = design_auto(BASE, -2 * delayed(MONITOR, samples), DT, slice(60, 130), skip=CLEANING)
    assert matcher.correction.add_delays(np.zeros((1, 96))) == pytest.approx(samples, abs=0.05)


def test_stages_can_be_left_out_by_name():
    assert "drift" not in [stage.name for stage in design(BASE, FAULTS["drift"](MONITOR), ["drift"]).stages]
    assert not design(BASE, 3 * spiked(MONITOR), STAGE_NAMES).stages
    with pytest.raises(InputError, match=r"skip=drifts .* mis-tie"):
        design(BASE, MONITOR, ["drifts"])


@pytest.mark.parametrize(
    ("time", "words"),
    [(Axis(300, 4, unit="m"), "6 m"), (Axis(300, 0.2, unit="ns"), "0.3 ns"), (Axis(300, 4, unit="ms"), "6 ms")],
)
def test_delays_are_told_in_the_unit_of_the_axis(time, words):
    assert kept(design(EARTH, delayed(EARTH, 1.5), time=time))["delay"] == f"{words} late"


def test_a_change_of_the_deepest_of_few_reflections_is_no_drift():
    time, x = 0.004 * np.arange(200), 12.5 * np.arange(-32, 32)[:, None]
    events = [ricker(time - np.hypot(at, x / 2000), 25) for at in (0.15, 0.25, 0.35, 0.6)]
    monitor = sum(events) + 0.2 * events[-1] + np.random.default_rng(0).normal(0, 0.01, events[0].shape)
    matched, _ = cross_equalize(sum(events), monitor, 0.004, min1=0.1, max1=0.5)
    assert np.vdot(matched - sum(events), events[-1]) / np.vdot(events[-1], events[-1]) == pytest.approx(0.2, abs=0.02)


def test_a_window_with_one_weak_reflection_is_not_matched_to_a_stronger_one_below():
    time, random = 0.004 * np.arange(112), np.random.default_rng(0)
    earth = sum(size * ricker(time - at, 25) for at, size in ((0.19, 0.3), (0.25, 1), (0.31, -1)))
    baseline, monitor = earth + 0.03 * band_limited(random, (2, 200, 112))
    _, stages = cross_equalize(baseline, monitor, 0.004, min1=0.02, max1=0.19)
    assert all(stage.after <= stage.before for stage in stages if stage.kept)
