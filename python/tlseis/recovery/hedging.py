"""A weighted mean of several answers, with the weights that did best on hidden traces nearby, in each band.

The constants were set on land, marine, fibre-optic and stacked field data.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.recovery.blocks import Blocks
from tlseis.recovery.gaps import Trial
from tlseis.recovery.priors import smooth

_WIDTHS = 3.0, 4.0, 3.0  # of the mean over blocks, time patches and frequencies: narrower ones follow chance
_SPREAD = 0.05  # how much a mean of several answers is favoured over the best one, which may have been lucky
_SPREAD_OF_FEW = 0.12  # the same after a trial of only a few gaps
_EVEN = 0.1  # the weight that is shared evenly among the answers that are not trivial, for the same reason
_HARDER, _SHARPER = 1.5, 2  # exponents of the weights of zeros and of the others, after a trial that was too hard
_SWEEPS = 5
_FAINT = 0.25  # below this share of its expected error an answer is mostly a guess, and zeros are the safer fall-back
_LINEAR = 0.85  # the farthest that `lean_to_linear` goes


class Hedge:
    """Weights from `trials` whose errors are (answers, hidden traces, time patch, frequency).

    The last two answers are linear interpolation and zeros.
    """

    def __init__(self, trials: Sequence[Trial], few: bool = False) -> None:
        self._blocks = Blocks(trials[0].hidden.shape[1:])
        answers, _, *bins = trials[0].errors.shape
        products = np.zeros((self._blocks.count, answers, answers, *bins), np.float32)
        for trial in trials:
            blocks, errors = self._blocks.of(trial.hidden), _balanced(trial.errors)
            for block in np.unique(blocks):
                near = np.ascontiguousarray(errors[:, blocks == block]).view(np.float32)
                pairs = np.einsum("ahtf,bhtf->abtf", near, near)
                products[block] += pairs[..., ::2] + pairs[..., 1::2]
        products = smooth(self._blocks.spread(products, _WIDTHS[0]), *_WIDTHS[1:])
        weights = _least_error(np.ascontiguousarray(np.moveaxis(products, 0, 2)), _SPREAD_OF_FEW if few else _SPREAD)

        zeros, others = np.clip(weights[-1], 0, 1), weights[:-1] + 1e-6
        if not trials[0].faithful:  # wider gaps than the real ones favour zeros, and blur which answer is the best
            zeros, others = zeros**_HARDER, others**_SHARPER
        others *= (1 - _EVEN) / others.sum(axis=0)
        others[:-1] += _EVEN / (answers - 2)
        self._weights = np.concatenate([others * (1 - zeros), zeros[None]])

    def __call__(self, answers: Array, where: Bools) -> Array:
        """The weighted mean of the answers' spectra for the traces `where`."""
        blocks, mean = self._blocks.of(where), np.zeros_like(answers[0])
        for weights, answer in zip(self._weights, answers, strict=True):
            mean += weights[blocks] * answer
        return np.asarray(mean)


def _balanced(errors: Array) -> Array:
    """With no trace's error above the median, so that a few strong or bad traces do not rule."""
    missed = np.square(np.abs(errors[0])).sum(axis=(1, 2)) + 1e-30
    return np.asarray(errors * np.sqrt(np.minimum(np.median(missed) / missed, 1))[:, None, None])


def _least_error(products: Array, spread: float) -> Array:
    """The weights w >= 0 with a sum of one that minimise w' products w over the first two axes, for every problem.

    Each step moves the best amount of weight from one answer to another.
    """
    count = len(products)
    diagonal = np.arange(count), np.arange(count)
    products /= products[diagonal].max(axis=0) + 1e-30
    products[diagonal[0][:-1], diagonal[1][:-1]] *= 1 + spread  # zeros, the last answer, cannot have been lucky
    products[diagonal] += 1e-12
    weights = 1 / products[diagonal] ** 2
    weights /= weights.sum(axis=0)
    slopes = np.einsum("ab...,b...->a...", products, weights)
    for _, (a, b) in itertools.product(range(_SWEEPS), itertools.combinations(range(count), 2)):
        change = products[a] - products[b]
        step = np.clip((slopes[b] - slopes[a]) / (change[a] - change[b]), -weights[a], weights[b])
        weights[a] += step
        weights[b] -= step
        slopes += step * change
    return np.asarray(weights)


def shrink_by_discord(mean: Array, answers: Sequence[Array]) -> Array:
    """Scale the spectra `mean` down where the `answers` behind them disagree, as a Wiener filter would."""
    discord = smooth(2 * np.mean([np.square(np.abs(answer - mean)) for answer in answers], axis=0), 0.7, 0.7)
    power = smooth(np.square(np.abs(mean)), 0.7, 0.7) + 1e-30
    return np.asarray(mean * (power / (power + discord)))


def lean_to_linear(ours: Array, linear: Array, variance: Array, where: Bools, alike: float) -> Array:
    """Move the spectra `ours` towards `linear` where they differ by less than `alike` times the expected `variance`.

    There neither can lose much, and the simpler has fitted no noise.
    """
    grid = Blocks(where.shape[1:])
    blocks, step = grid.of(where), linear - ours
    sums = np.zeros((grid.count, 3, *ours.shape[1:]), np.float32)
    for block in np.unique(blocks):
        near = blocks == block
        sums[block] = np.sum([np.square(np.abs(step[near])), np.square(np.abs(ours[near])), variance[near]], axis=1)
    apart, found, expected = smooth(grid.spread(sums, 0.5), 1.0, 1.0).swapaxes(0, 1) + np.float32(1e-30)
    share = np.float32(_LINEAR) * np.exp(-np.minimum(apart, 30 * expected) / (np.float32(alike) * expected))
    share *= np.minimum(found / np.float32(_FAINT), expected) / expected
    return np.asarray(ours + share[blocks] * step)
