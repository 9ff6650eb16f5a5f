"""The many small linear systems of kriging, by a compiled kernel or by LAPACK."""

from __future__ import annotations

import ctypes
from functools import cache
from typing import NamedTuple

import numpy as np

from tlseis.core import native
from tlseis.core.arrays import Array
from tlseis.transforms.shrinkage import mixing_matrix
from tlseis.transforms.widths import fitted_kernel


def predict(covariance: Array, weights: Array, index: Array, values: Array) -> tuple[Array, Array]:
    """The expected values of the wanted traces given the known ones, for many problems of one layout.

    `covariance` is (components, lags, problems) and `weights` (pairs of surveys, components); `index` is
    (known + wanted, known) and points into their product, (pairs x lags). `values` is (known, problems).
    The second result is each problem's surprise: minus the log-likelihood per value, at the best scale.
    """
    known, problems = values.shape
    kernel = fitted_kernel("recovery._kriging")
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


class Prediction(NamedTuple):
    """Expected values, and the squared errors to expect of them."""

    values: Array
    variance: Array


def predict_places(covariance: Array, neighbours: Array, values: Array) -> Prediction:
    """Every survey at each of many places, given a few recorded traces around each.

    `covariance` is (components, lags, problems), with zero lag in the middle. `neighbours` is (places, traces, 3):
    a trace's row in `values` or -1, its survey, and its lag from the place. The results are (places, surveys,
    problems). The variance is scaled to the neighbours, and goes on with each later survey's difference from the first.
    """
    (surveys, lags, problems), places = covariance.shape, len(neighbours)
    out = np.zeros((places, surveys, problems), np.complex64)
    variance = np.zeros((places, 2 * surveys - 1, problems), np.float32)
    kernel = native.library("recovery._neighbours")
    if kernel is None or problems % 8:
        _predict_places_with_lapack(covariance, neighbours, values, Prediction(out, variance))
        return Prediction(out, variance)
    sizes = (ctypes.c_int64 * 5)(surveys, lags, places, neighbours.shape[1], problems)
    inputs = covariance, pair_weights(surveys), neighbours, values
    arrays = list(map(np.ascontiguousarray, inputs, ("c8", "f4", "i4", "c8")))
    if not kernel.predict_places(sizes, *map(native.pointer, (*arrays, out, variance))):
        raise MemoryError
    return Prediction(out, variance)


def _predict_places_with_lapack(covariance: Array, neighbours: Array, values: Array, out: Prediction) -> None:
    surveys, lags, problems = covariance.shape
    table = np.tensordot(pair_weights(surveys), covariance, 1).reshape(surveys, surveys, lags, problems)
    table = np.moveaxis(table, -1, 0)
    wanted = np.vstack([np.eye(surveys), np.eye(surveys)[1:] - np.eye(surveys)[0]])
    prior = np.einsum("ws,pst,wt->pw", wanted, table[..., lags // 2].real, wanted)
    for place, listed in enumerate(neighbours):
        row, survey, lag = listed[listed[:, 0] >= 0].T
        among = table[:, survey[:, None], survey, lag[:, None] - lag + lags // 2]
        cross = wanted @ table[:, :, survey, lags // 2 - lag]
        known = values[row].T[..., None]
        solved = np.linalg.solve(among, np.concatenate([known, cross.conj().swapaxes(1, 2)], axis=2))
        out.values[place] = (cross[:, :surveys] @ solved[..., :1])[..., 0].T
        scale = (known.conj() * solved[..., :1]).real.sum(axis=1) / max(len(row), 1)
        left = prior - np.einsum("pwk,pkw->pw", cross, solved[..., 1:]).real
        out.variance[place] = (np.maximum(left, 0) * scale).T


@cache
def pair_weights(surveys: int) -> Array:
    """(pairs of surveys, components): how the covariances of the mean and the changes add up to the surveys'."""
    rows = mixing_matrix(surveys).astype(np.float64)
    return np.asarray(np.einsum("cs,ct->stc", rows, rows).reshape(-1, surveys))
