from dataclasses import dataclass

import numpy as np
import pytest

from survey_pairs import DT, quiet_pair
from tlseis.loop.gathers import Loop
from tlseis.loop.volume import Volume
from tlseis.matching.correction import Correction
from tlseis.matching.matcher import Matcher
from tlseis.qc.significance import calibrate
from tlseis.workflow.chain import Chain
from tlseis.workflow.passes import Passes
from tlseis.workflow.planted import plant
from tlseis.workflow.surveys import Surveys


@dataclass(frozen=True)
class Fader:
    """Noise removal that scores a fine NRMS by keeping only a share of any difference."""

    share: float
    shrink: bool = True

    def clean(self, baseline, monitor):
        return baseline + np.float32(self.share) * (monitor - baseline) if self.shrink else monitor


def run_test(noise, window):
    baseline, monitor = quiet_pair(0, shape=(1, 60, 200))
    pair = Surveys(
        tuple(Volume.of(x, x.shape) for x in (baseline, 1e3 * monitor)),
        np.ones((1, 60), bool),
        np.ones((2, 1, 60), bool),
    )
    chain, passes = (
        Chain((Matcher(Correction(np.array([1e-3])), noise),), window, DT, 10, None, False, False),
        Passes(Loop(), False, 48),
    )
    detector = calibrate([(baseline[0], monitor[0])], window, 0.01)
    return plant(pair, chain.run(pair, passes)[0], chain, passes, 0, window, detector)


@pytest.mark.parametrize("share", [1, 0.3, 0])
def test_it_reports_what_the_processing_lets_through(share):
    planted = run_test(Fader(share), slice(20, 100))
    assert planted.kept == pytest.approx(share, abs=1e-3) and planted.flagged > 0.5
    assert not planted.event[:, :100].any() and 0.1 <= planted.strength <= 1


def test_it_plants_above_a_deep_window_and_gives_up_without_room():
    assert not run_test(None, slice(100, 200)).event[:, 100:].any()
    assert run_test(None, slice(10, 192)) is None
