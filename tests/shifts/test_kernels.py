"""Each compiled loop against its NumPy twin, and against a plain statement of what it does."""

import itertools

import numpy as np
import pytest

from tlseis.shifts.alignment import align
from tlseis.shifts.cells import spread_cells
from tlseis.shifts.reading import products
from tlseis.shifts.scan import along_paths, correlations

RANDOM = np.random.default_rng(0)
FIRST, SECOND = RANDOM.standard_normal((2, 3, 7, 40), np.float32)
FIRST[0, 1] = SECOND[..., :9] = 0
MOVES = RANDOM.uniform(-1, 1, FIRST.shape) ** 5 * 60


@pytest.mark.parametrize(
    "compute",
    [
        lambda: align(SECOND, MOVES, 1),
        lambda: correlations(FIRST, SECOND, (2, 3, 8), 5),
        lambda: products(FIRST, SECOND, (2, 3, 8)),
        lambda: along_paths(FIRST, 0, np.abs(SECOND[1:, :, -1]), 0.25),
        lambda: along_paths(FIRST, 1, np.asarray(0.3), 1.0),
    ],
)
def test_kernels_agree_with_numpy(compute, monkeypatch):
    compiled = compute()
    monkeypatch.setenv("TLSEIS_NUMPY", "1")
    assert np.allclose(compiled, compute(), atol=1e-4)


def test_path_costs_are_those_of_the_cheapest_paths():
    cost, slopes = FIRST[1, :4, :5], np.array([0.2, 0.9, 0.5])
    cheapest = np.full(cost.shape, np.inf)
    for path in itertools.product(range(5), repeat=4):
        moves = np.abs(np.diff(path))
        total = cost[range(4), path].sum() + slopes @ np.where(moves, moves - 0.75, 0)
        cheapest[range(4), path] = np.minimum(cheapest[range(4), path], total)
    found = along_paths(cost, 0, slopes, 0.25)
    assert np.allclose(found - found.min(axis=1, keepdims=True), cheapest - cheapest.min(), atol=1e-5)


def test_spreading_keeps_a_plane():
    cell, shape = (3, 4, 8), (14, 18, 30)
    centres = np.ix_(*(np.arange(0, n, size) + (size - 1) / 2 for n, size in zip(shape, cell, strict=True)))
    assert np.allclose(spread_cells(sum(centres), cell, shape), np.indices(shape).sum(axis=0), atol=1e-4)
