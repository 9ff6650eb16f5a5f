import numpy as np

from tlseis.workflow.ground.outline import inside_outline

LINE, TRACE = np.indices((40, 50))


def test_holes_and_a_missing_line_are_inside_and_a_ragged_corner_is_not():
    outline = (LINE + TRACE > 12) & ((LINE < 30) | (TRACE < 35))
    live = outline & (LINE != 20) & (np.hypot(LINE - 10, TRACE - 30) > 3)
    assert np.array_equal(inside_outline(live, True), outline)
    assert np.array_equal(inside_outline(live, False), outline & (LINE != 20))


def test_a_gap_too_wide_to_fill_is_outside():
    live = np.abs(np.arange(400)[None] - 200) > 20
    assert np.array_equal(inside_outline(live, False), live)


def test_a_decimated_line_reaches_its_ends_but_not_far_past_them():
    live = np.arange(60)[None] % 3 == 2
    assert inside_outline(live, False).all()
    assert not inside_outline(live & (np.arange(60) < 40), False)[0, 44:].any()
