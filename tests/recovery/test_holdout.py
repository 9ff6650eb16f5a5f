import numpy as np

from tlseis.acquisition.masks import make_mask
from tlseis.recovery.holdout import hold_out
from tlseis.recovery.linear import interpolate_linearly
from tlseis.recovery.results import Results
from tlseis.recovery.trials import hide_like


def hide(live, share):
    return hide_like(live, ~live, share, 1, np.random.default_rng(0))[0]


def runs(marks):
    return np.diff(np.flatnonzero(np.diff(np.r_[0, marks, 0])))[::2].tolist()


def test_a_gap_is_imitated_by_gaps_of_its_width_in_its_own_survey():
    live = np.ones((2, 1, 200), bool)
    live[1, :, 90:100] = False
    hidden, faithful = hide(live, 0.1)
    assert faithful and not hidden[0].any()
    assert runs((hidden | ~live)[1, 0]) == [10, 10, 10]


def test_missing_lines_are_imitated_by_whole_lines():
    live = np.ones((1, 30, 20), bool)
    live[:, 7] = False
    hidden, faithful = hide(live, 0.1)
    assert faithful and hidden.all(axis=2).sum() == hidden.any(axis=2).sum() == 3


def test_without_room_the_share_is_kept_and_the_trial_is_called_unlike():
    live = make_mask(400)[None, None]
    hidden, faithful = hide(live, 0.2)
    assert not faithful and (hidden & live).sum() == hidden.sum() == 40


def linear(surveys, masks, positions):
    return Results(list(map(interpolate_linearly, surveys, masks)))


def trial(survey, live):
    return hold_out(linear, [survey.astype("f4")], [live], [None], 0.2, [0])


def test_regular_gaps_are_tried_at_twice_their_spacing_and_aliasing_shows():
    found = trial(np.cos(np.pi / 2 * np.arange(41))[:, None] * np.ones(8), np.arange(41) % 2 == 0)
    assert found.lines()[0].endswith("snr=-6.0 dB, linear=-6.0 dB, zeros=0.0 dB, on 10 hidden traces")
    assert "cannot be imitated" in found.lines()[1] and "no better than by zeros" in found.doubts()[0]


def test_no_gain_over_linear_interpolation_is_a_doubt():
    found = trial(np.sin(np.arange(80) / 9)[:, None] * np.ones(8), np.arange(80) != 40)
    assert len(found.lines()) == 1 and "no better than by linear interpolation" in found.doubts()[0]
