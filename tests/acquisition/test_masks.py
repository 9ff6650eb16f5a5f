import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlseis.acquisition.masks import largest_gap, make_mask
from tlseis.core.errors import InputError

SEEDS = st.integers(0, 2**32)


@given(
    st.integers(1, 300), st.floats(0.5, 1), st.sampled_from(["random", "jitter", "regular"]), st.integers(2, 9), SEEDS
)
def test_count_and_gap_are_met_exactly(traces, keep, scheme, maxgap, seed):
    mask = make_mask(traces, keep, scheme=scheme, maxgap=maxgap, seed=seed)
    assert mask.sum() == int(keep * traces + 0.5) and largest_gap(mask) <= maxgap


@given(st.sampled_from(["random", "jitter"]), st.floats(0.1, 1), SEEDS)
def test_overlap_is_met_exactly(scheme, overlap, seed):
    first = make_mask(151, scheme=scheme, maxgap=4, seed=seed)
    second = make_mask(151, scheme=scheme, maxgap=4, like=first, overlap=overlap, seed=seed + 1)
    assert (first & second).sum() == int(overlap * 76 + 0.5) and second.sum() == 76 and largest_gap(second) <= 4


@given(st.lists(st.booleans(), min_size=8, max_size=8), st.integers(1, 7), st.integers(0, 3), st.floats(0, 1))
def test_a_mask_is_refused_only_if_none_exists(like, count, maxgap, overlap):
    like = np.array(like)
    masks = (np.isin(range(8), kept) for kept in itertools.combinations(range(8), count))
    exists = any(largest_gap(m) <= maxgap and (m & like).sum() == int(overlap * count + 0.5) for m in masks)
    try:
        made = make_mask(8, count / 8, maxgap=maxgap, like=like, overlap=overlap).sum() == count
    except InputError:
        made = False
    assert made == exists


def test_jitter_takes_one_trace_from_each_bin():
    assert (make_mask(120, 0.25, seed=3).reshape(-1, 4).sum(axis=1) == 1).all()


@pytest.mark.parametrize("scheme", ["random", "jitter"])
def test_kept_and_shared_traces_spread_over_the_whole_line(scheme):
    first = np.array([make_mask(120, scheme=scheme, maxgap=4, seed=seed) for seed in range(40)])
    masks = np.array(
        [make_mask(120, scheme=scheme, maxgap=4, like=f, overlap=0.3, seed=99 + s) for s, f in enumerate(first)]
    )
    np.testing.assert_allclose(masks.reshape(40, 4, 30).mean(axis=(0, 2)), 0.5, atol=0.07)
    np.testing.assert_allclose((masks & first).reshape(40, 4, 30).mean(axis=(0, 2)), 0.15, atol=0.05)
