import numpy as np
import pytest

from support import ricker
from tlseis.acquisition.masks import make_mask
from tlseis.core.errors import InputError, ResultWarning
from tlseis.modelling.synthetic import synthetic_pair
from tlseis.qc.measures import snr
from tlseis.recovery.pocs import pocs

BASE, MONITOR = synthetic_pair(96, 256)
FIRST = make_mask(96, 0.5, seed=1)
SECOND = make_mask(96, 0.5, like=FIRST, overlap=0.5, seed=2)


def test_one_global_transform_suits_linear_events_and_windows_suit_curved_ones():
    x = np.arange(96)[:, None]
    lines = ricker(np.arange(256) - 40 - 1.1 * x, 0.08) - ricker(np.arange(256) - 200 + 0.6 * x, 0.08)
    assert snr(lines, pocs([lines], [FIRST], window=False)[0]) > 30
    windowed, whole = (snr(BASE, pocs([BASE], [FIRST], window=window)[0]) for window in (True, False))
    assert windowed > max(whole + 3, 25)


def test_the_difference_is_better_on_its_own_than_from_the_filled_surveys():
    baseline, monitor, change = pocs([BASE, MONITOR], [FIRST, SECOND])
    replaced = pocs([BASE, MONITOR], [FIRST, SECOND], feedback=1)[2]
    truth = MONITOR - BASE
    assert snr(truth, change) > max(snr(truth, monitor - baseline), snr(truth, replaced)) + 3
    np.testing.assert_array_equal(baseline[FIRST], BASE[FIRST])
    np.testing.assert_array_equal(change[FIRST & SECOND], truth[FIRST & SECOND])


def test_surveys_with_no_shared_trace_still_give_a_difference():
    with pytest.warns(ResultWarning, match="share no trace"):
        change = pocs([BASE, 2 * BASE], [FIRST, ~FIRST])[2]
    assert snr(BASE, change) > 6


def test_masked_traces_are_never_read_and_scale_does_not_matter():
    wanted = pocs([BASE, MONITOR], [FIRST, SECOND], niter=10)[2]
    for scale in 2.0**-40, 2.0**40:
        spoiled = [np.where(live[:, None], scale * data, np.nan) for data, live in ((BASE, FIRST), (MONITOR, SECOND))]
        np.testing.assert_allclose(pocs(spoiled, [FIRST, SECOND], niter=10)[2] / scale, wanted, atol=1e-6)


@pytest.mark.parametrize("window", [True, False])
def test_the_third_axis_restores_whole_missing_lines(window):
    y, x, time = np.ogrid[:21, :19, :61]
    cube = ricker(time - 18 - 0.6 * x - 0.5 * y, 0.09)
    live = np.outer(make_mask(21, 0.7, seed=1), make_mask(19, 0.7, seed=2))
    assert snr(cube, pocs([cube], [live], window=window, niter=30)[0]) > 20


def test_a_dead_survey_is_left_as_zeros():
    with pytest.warns(ResultWarning, match="no live traces in the baseline"):
        baseline, monitor, change = pocs([0 * BASE, MONITOR], [None, FIRST], niter=5)
    assert monitor[~FIRST].any() and not baseline.any() and not change.any()


def test_three_surveys_are_refused():
    with pytest.raises(InputError, match="3 surveys"):
        pocs([BASE] * 3)
