import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlseis.acquisition.schedule import make_schedule
from tlseis.core.errors import InputError

SEEDS = st.integers(0, 2**32)
GRIDS = st.sampled_from([None, 12.5, 6.25])


@given(st.integers(1, 4), GRIDS, SEEDS)
def test_every_array_recharges_and_shots_lie_where_the_boat_is(arrays, dx, seed):
    time, position = make_schedule(2000, arrays=arrays, ox=500, dx=dx, seed=seed).T
    assert (time[arrays:] - time[:-arrays]).min() >= 10 - 1e-9  # so the arrays can take turns
    assert abs(len(time) - 40 * arrays) <= 1 and position.min() >= 500 and position.max() <= 2500
    assert np.abs(position - 500 - 2.5 * time).max() <= (dx or 0) + 1e-9
    assert dx is None or not (position % dx).any()


def test_one_array_waits_10_to_30_seconds():
    waits = np.diff(make_schedule(50000, arrays=1)[:, 0])
    assert 10 <= waits.min() < 11 and 29 < waits.max() <= 30


@given(st.floats(0, 1), GRIDS, SEEDS)
def test_the_stated_share_of_shots_repeats(overlap, dx, seed):
    first = make_schedule(1240, dx=dx, seed=seed).astype("f4")
    second = make_schedule(1240, dx=dx, like=first, overlap=overlap, seed=seed).astype("f4")
    assert np.isin(second[:, 1], first[:, 1]).sum() == int(overlap * 50 + 0.5)
    assert (second[2:, 0] - second[:-2, 0]).min() >= 10 - 0.01


def test_position_errors_are_bounded():
    exact, rough = (make_schedule(5000, dx=12.5, error=error) for error in (0, 2.5))
    assert 2 < np.abs(rough - exact)[:, 1].max() <= 2.5 and (rough[:, 0] == exact[:, 0]).all()


def test_what_cannot_be_met():
    with pytest.raises(InputError, match="recharge=30"):
        make_schedule(1000, recharge=30)
    with pytest.raises(InputError, match=r"overlap=0\.9 cannot be met"):
        make_schedule(1000, like=make_schedule(500), overlap=0.9)
