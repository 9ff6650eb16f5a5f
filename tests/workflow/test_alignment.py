import numpy as np
import pytest

from tlseis.workflow.alignment import smooth_across_lines


def smoothed(shifts, confidence):
    return np.array(list(smooth_across_lines(shifts, np.broadcast_to(np.float32(confidence), shifts.shape), 10)))


@pytest.mark.parametrize("lines", [1, 2, 7])
def test_smoothing_across_lines_is_not_dragged_down_by_the_outline(lines):
    shifts = np.full((lines, 3, 5), 2, np.float32)
    shifts[0, 0] = 0
    assert np.allclose(smoothed(shifts, 0.5), shifts)


def test_doubtful_shifts_give_way_to_the_median_of_five_lines():
    shifts = np.random.default_rng(0).standard_normal((5, 3, 50), np.float32)
    assert np.allclose(smoothed(shifts, 0)[2], np.median(shifts, axis=0))


def test_the_crest_of_a_narrow_pushdown_stays_if_it_is_well_measured():
    shifts = np.ones((7, 3, 5), np.float32) * np.float32([0.1, 1, 4, 7, 4, 1, 0.1])[:, None, None]
    assert np.allclose(smoothed(shifts, 1), shifts, atol=0.05)
