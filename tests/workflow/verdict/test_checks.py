"""The verdict: a wrong result never gets a clean bill, and a right one is not cried down."""

import numpy as np
import pytest

from field_pairs import synthetic_section
from support import needs_data, outside
from tlseis import Axis, ResultWarning, timelapse
from tlseis.matching.stages import STAGE_NAMES

SECTION = synthetic_section()
CASES = SECTION.cases() | SECTION.strangers()


def objections(result):
    doubts = [finding for finding in result.findings if finding.level != "note"]
    assert all(finding.cause and finding.place and finding.remedy for finding in doubts)
    assert (result.verdict != "good") == bool(doubts)
    return {finding.kind for finding in doubts}


@pytest.mark.parametrize("case", ["control", "no-change", "broad-change", "statics-stripes", "pushdown"])
def test_a_right_result_is_good(case):
    result = CASES[case]().run()
    assert not objections(result) and len(result.summary["bodies"]) == (case != "no-change")


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        ("local-gain", "gain"),
        ("local-mistie", "mistie"),
        ("local-phase", "phase"),
        ("local-band", "spectrum"),
        ("local-multiples", "multiples"),
        ("undershoot", "blind"),
    ],
)
def test_a_fault_on_a_small_share_of_a_long_line_is_named_and_placed(case, kind):
    result = synthetic_section(640).local_faults()[case]().run()
    [finding] = [x for x in result.findings if x.kind == kind]
    first, _, last, _ = finding.place.split("Distance ")[1].split()
    assert result.verdict == "doubtful"
    assert (float(first), float(last)) == pytest.approx((12.5 * 464, 12.5 * 514), abs=12.5 * 24)


def test_the_strength_of_multiples_is_measured():
    [finding] = [x for x in CASES["weak-multiples"]().run().findings if x.kind == "multiples"]
    assert float(finding.cause.split(", ")[1].split("%")[0]) == pytest.approx(18, abs=3)


def test_a_zone_that_is_dim_or_strong_in_both_surveys_is_not_blind():
    zone = np.abs(SECTION.x) < 15
    dim = SECTION.pair(*[lambda survey: survey - 0.7 * zone * SECTION.earth] * 2)
    strong = SECTION.pair(*[lambda survey: survey * (1 + 3 * zone)] * 2, noise=lambda k: 2.5 * SECTION.noise(k))
    assert "blind" not in objections(dim.run()) | objections(strong.run())


def test_noise_that_lasts_over_many_traces_is_no_residue():
    assert not objections(SECTION.pair(noise=lambda stream: SECTION.noise(stream, 2)).run())


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        ("gain-up", "gain"),
        ("legacy-base", "spectrum"),
        ("mistie-half", "mistie"),
        ("spikes", "spikes"),
        ("spikes", "noisy"),
        ("deep-stripes", "balance"),
        ("phase-drift", "phase"),
        ("deep-smearing", "focus"),
        ("multiples", "coherent"),
        ("weak-multiples", "multiples"),
        ("hole-on-change", "hole"),
        ("window-on-change", "window"),
    ],
)
def test_with_no_stage_to_mend_it_each_fault_is_named(case, kind):
    assert kind in objections(CASES[case]().run(skip=STAGE_NAMES))


def test_statics_and_shifts_that_stay_in_are_named():
    assert "statics" in objections(SECTION.pair(SECTION.statics).run(skip=STAGE_NAMES, align=False))
    assert "delay" in objections(CASES["compaction"]().run(skip=STAGE_NAMES, align=False))


def test_a_finding_says_where_and_how_much():
    pair = SECTION.pair(lambda m: m * np.where(np.arange(340) > 225, 1.5, 1), change=0 * SECTION.earth)
    [finding] = [x for x in pair.run(skip=STAGE_NAMES).findings if x.kind == "gain"]
    assert float(finding.place.split()[0]) == pytest.approx(0.9, abs=0.1)
    assert float(finding.cause.split("up to ")[1].split()[0]) == pytest.approx(1.5, abs=0.06)


def test_a_line_loaded_backwards_is_bad():
    result = CASES["line-backwards"]().run()
    assert result.verdict == "bad" and "reversed" in objections(result)


def test_a_gap_too_wide_to_fill_is_not_passed_over():
    result = SECTION.pair(lambda m: m * (np.abs(SECTION.x) > 20)).run()
    assert "hole" in objections(result) and not result.difference[48].any()


def test_one_wrong_line_and_a_mistie_across_lines_are_found_in_a_volume():
    turn = np.arange(13)[:, None, None] / 2
    cube = SECTION.earth[:64] * np.cos(turn) + SECTION.earth[:64, ::-1] * np.sin(turn)
    noise = 0.05 * np.random.default_rng(0).standard_normal((2, 12, 64, 340))
    axes = [Axis(340, 0.004), Axis(64), Axis(12, 1, 100, "Inline")]

    def run(monitor):
        with pytest.warns(ResultWarning):
            return timelapse(cube[:12] + noise[0], monitor + noise[1], axes, min1=0.2, max1=0.6, skip=STAGE_NAMES)

    [finding] = [
        x for x in run(cube[:12] * np.where(np.arange(12) == 7, 1.3, 1)[:, None, None]).findings if x.kind == "gain"
    ]
    assert finding.place.endswith("Inline 107")
    assert any("lines apart" in finding.cause for finding in run(0.7 * cube[:12] + 0.3 * cube[1:]).findings)


def test_noise_that_pairs_of_lines_share_is_no_mistie():
    random = np.random.default_rng(0)
    noise = 0.3 * np.repeat(random.standard_normal((2, 4, 64, 340)), 2, axis=1)
    baseline, monitor = SECTION.earth[:64] + noise + 0.03 * random.standard_normal(noise.shape)
    result = timelapse(baseline, monitor, [Axis(340, 0.004), Axis(64), Axis(8)], min1=0.2, max1=0.6, skip=STAGE_NAMES)
    assert not objections(result)


@needs_data
def test_another_sleipner_inline_is_bad():
    axes = [Axis(680, 0.002), Axis(468)]
    with pytest.warns(ResultWarning, match="hardly alike"):
        other = timelapse(outside("sleipner/1994"), outside("sleipner/2001-inline57"), axes, min1=0.2, max1=0.6)
    assert other.verdict == "bad"
