"""Traces at their true positions, between the nodes of the grid."""

from __future__ import annotations

import numpy as np

from tlseis.acquisition.sampling import Sampling
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.errors import InputError

ON_NODE = 1e-3
"""A position this near a node, in cells, is on it: headers and float32 files hold no more precision."""

_TAPS = 16
_SPECTRUM = (0.5, 1.0), (0.7, 0.1), (0.9, 0.003)  # bands, over the Nyquist wavenumber, and their variances
_DAMPING = 0.1  # two traces that nearly coincide must not turn their noise into a steep slope


def snap(cells: Array) -> Array:
    nodes = np.round(cells)
    return np.where(np.abs(cells - nodes) <= ON_NODE, nodes, cells)


def outside_grid(cells: Array, count: int) -> Bools:
    """The positions that are more than a cell beyond the grid's ends, or no numbers at all."""
    return np.asarray(~(np.abs(cells - (count - 1) / 2) <= (count + 1) / 2))


def _covariance(lags: Array) -> Array:
    return np.sum([variance * np.sinc(band * lags) for band, variance in _SPECTRUM], axis=0)


class Interpolation(Sampling):
    """Samples a gather, or each line of a volume, at `cells`: positions along the trace axis, in cells.

    The weights are the best for a field whose spectrum falls towards the Nyquist wavenumber. Unlike those of a
    cut sinc, they stay accurate at the grid's ends.
    """

    def __init__(self, cells: Array, shape: tuple[int, ...]) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        count = shape[-2]
        if outside_grid(cells, count).any():
            raise InputError(f"a position lies outside the grid of {count} traces; check its units")
        self.cells = cells = snap(np.asarray(cells, np.float64))
        self.shape = shape
        self.record_shape: tuple[int, ...] = (*shape[:-2], len(cells), shape[-1])
        taps = np.arange(min(_TAPS, count))
        nodes = np.clip(np.floor(cells).astype(int) - _TAPS // 2 + 1, 0, count - len(taps))[:, None] + taps
        between = _covariance(taps[:, None] - taps) + 1e-6 * np.eye(len(taps))
        weights = np.linalg.solve(between, _covariance(cells[:, None] - nodes).T).T
        on_node = cells[:, None] == nodes
        weights = np.where(on_node.any(axis=1, keepdims=True), on_node, weights).astype(np.float32)
        rows = np.repeat(np.arange(len(cells)), len(taps))
        self._matrix = sparse.csr_array((weights.ravel(), (rows, nodes.ravel())), (len(cells), count))
        self._matrix.eliminate_zeros()
        self._transpose = self._matrix.T.tocsr()
        gram = self._matrix @ self._transpose + _DAMPING * sparse.eye_array(len(cells))
        self._gram = splu((gram / (1 + _DAMPING)).astype(np.float32).tocsc())

    def forward(self, traces: Floats) -> Floats:
        return _restore(self._matrix @ _traces_first(traces), self.record_shape)

    def adjoint(self, record: Floats) -> Floats:
        return _restore(self._transpose @ _traces_first(record), self.shape)

    def lift(self, record: Floats) -> Floats:
        """Nearly the smallest traces that give `record`."""
        return _restore(self._transpose @ self._gram.solve(_traces_first(record)), self.shape)


class Scattered(Sampling):
    """The live traces of a survey whose trace `i` was recorded at `cells[i]`, on every line alike."""

    def __init__(self, live: Bools, cells: Array, samples: int) -> None:
        self.shape: tuple[int, ...] = (*live.shape, samples)
        self.record_shape: tuple[int, ...] = (int(live.sum()), samples)
        used = live.reshape(-1, live.shape[-1]).any(axis=0)
        self._interpolation = Interpolation(cells[used], self.shape)
        self._live = live[..., used]

    def forward(self, traces: Floats) -> Floats:
        return self._interpolation.forward(traces)[self._live]

    def _spread(self, record: Floats) -> Floats:
        spread = np.zeros(self._interpolation.record_shape, record.dtype)
        spread[self._live] = record
        return spread

    def adjoint(self, record: Floats) -> Floats:
        return self._interpolation.adjoint(self._spread(record))

    def lift(self, record: Floats) -> Floats:
        return self._interpolation.lift(self._spread(record))


def _traces_first(array: Array) -> Array:
    return np.moveaxis(array, -2, 0).reshape(array.shape[-2], -1)


def _restore(matrix: Array, shape: tuple[int, ...]) -> Floats:
    return np.moveaxis(matrix.reshape(shape[-2], *shape[:-2], shape[-1]), 0, -2)
