from dataclasses import replace

import numpy as np
import pytest

from field_pairs import delay, score, synthetic_section, through
from tlseis.matching.cleaning import Noise
from tlseis.workflow.verdict.planted import plant

SECTION = synthetic_section()
NOTHING = 0 * SECTION.earth


@pytest.fixture(scope="module")
def quiet():
    return SECTION.pair(change=NOTHING).run()


def kept(result):
    return {(entry["shape"], entry["strength"]): entry["kept"] for entry in result.summary["planted"]}


def test_a_mended_delay_gain_and_statics_cost_a_planted_change_nothing(quiet):
    result = SECTION.pair(lambda m: -1e3 * through(SECTION.statics(m), delay(0.06)), change=NOTHING).run()
    assert len(kept(result)) >= 6 and all(0.7 < share < 1.1 for share in kept(result).values())
    assert kept(result)["broad", 12] == pytest.approx(kept(quiet)["broad", 12], abs=0.05)


def test_it_sees_noise_removal_that_keeps_only_a_share_of_any_difference(quiet, monkeypatch):
    def fade(noise, baseline, monitor, *_):
        return baseline + np.float32(0.3) * (monitor - baseline) if noise.shrink else monitor

    job, evidence = quiet._appraisal.job, quiet._appraisal.tests[0].evidence
    monkeypatch.setattr(Noise, "clean", fade)
    job = replace(job, results=job.chain.run(job.surveys, job.passes))
    for entry in plant(job, 0, evidence).kept:
        assert entry.delivered == pytest.approx(0.3 * entry.aligned, abs=1e-3) and entry.aligned > 0.85


def test_a_real_change_is_found_above_the_smallest_size_and_not_far_below_it(quiet):
    [least] = [x["peak"] for x in quiet.summary["smallest"] if x["shape"] == "broad" and 0.7 < x["at"] < 1]
    bed = SECTION.bed(1, 28 / SECTION.width)
    weak, strong = (SECTION.pair(change=bed * factor * least / np.abs(bed).max()) for factor in (0.4, 1.5))
    assert not weak.run().summary["bodies"] and (result := strong.run()).summary["bodies"]
    assert score(strong, result)["kept"] == pytest.approx(100 * kept(quiet)["broad", 3], abs=15)
