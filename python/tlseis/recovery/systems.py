"""The many small linear systems of kriging, by a compiled kernel or by LAPACK."""

from __future__ import annotations

import ctypes

import numpy as np

from tlseis.core import native
from tlseis.core.arrays import Array


def predict(covariance: Array, weights: Array, index: Array, values: Array) -> tuple[Array, Array]:
    """The expected values of the wanted traces given the known ones, for many problems of one layout.

    `covariance` is (components, lags, problems) and `weights` (pairs of surveys, components); `index` is
    (known + wanted, known) and points into their product, (pairs x lags). `values` is (known, problems).
    The second result is each problem's surprise: minus the log-likelihood per value, at the best scale.
    """
    known, problems = values.shape
    kernel = native.library("recovery._kriging")
    if kernel is None or problems % 8:
        return _predict_with_lapack(covariance, weights, index, values)
    out, surprise = np.zeros((len(index) - known, problems), np.complex64), np.zeros(problems, np.float32)
    sizes = (ctypes.c_int64 * 6)(*weights.shape, covariance.shape[1], known, len(out), problems)
    arrays = list(map(np.ascontiguousarray, (covariance, weights, index, values), ("c8", "f8", "i4", "c8")))
    if not kernel.predict(sizes, *map(native.pointer, (*arrays, out, surprise))):
        raise MemoryError
    return out, surprise


def _predict_with_lapack(covariance: Array, weights: Array, index: Array, values: Array) -> tuple[Array, Array]:
    known = len(values)
    table = np.tensordot(weights, covariance, 1).reshape(-1, values.shape[1]).T
    among = table[:, index[:known]]
    solution = np.linalg.solve(among, values.T[..., None])
    misfit = np.abs(np.einsum("kp,pk->p", values.conj(), solution[..., 0]))
    surprise = np.log(misfit + 1e-300) + np.linalg.slogdet(among)[1] / known
    return (table[:, index[known:]] @ solution)[..., 0].T.astype(np.complex64), surprise.astype(np.float32)
