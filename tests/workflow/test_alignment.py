import numpy as np
import pytest

from tlseis.workflow.alignment import lasting_shifts, smooth_across_lines

TIME = np.arange(300, dtype=np.float32)


def test_a_pushdown_lasts_and_a_bump_does_not():
    pushdown = np.tile(3 / (1 + np.exp((200 - TIME) / 6)), (4, 1))
    bump = 2 * np.exp(-(((TIME - 90) / 7) ** 2))
    assert np.abs(lasting_shifts(pushdown + bump, 12) - pushdown).max() < 0.15


@pytest.mark.parametrize("lines", [1, 2, 7])
def test_smoothing_across_lines_is_not_dragged_down_by_the_outline(lines):
    shifts = np.full((lines, 3, 5), 2, np.float32)
    shifts[0, 0] = 0
    assert np.allclose(list(smooth_across_lines(shifts)), shifts)
