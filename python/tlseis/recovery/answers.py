"""The rival answers for noisy data, each right somewhere. An answer is the spectra of the traces that were asked for.

The sizes of windows and stencils were set on land, marine, fibre-optic and stacked field data. Smaller windows follow
curved events, larger ones average noise, and the cost grows with the cube of a stencil's traces.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.dips import Lattice
from tlseis.recovery.gaps import Gaps, depth, places_of
from tlseis.recovery.hedging import lean_to_linear, shrink_by_discord
from tlseis.recovery.neighbours import Neighbours, Prior
from tlseis.transforms.patches import PatchFrame

_FIRST_EXPONENTS = 1.0, 0.8  # of the passes that find the dips, before the one that answers
_ALIKE = 0.2  # on a lattice, how near linear interpolation an answer must be to lean to it
_SIGHT = 12  # cells
_FOLDED = 0.03  # with more of the power near Nyquist, some frequencies are aliased in time and vote for false dips
_MOST_PASSES = 5
_VERY_FEW = 0.02  # with a smaller share of holes, fewer windows and one pass are enough for noisy data
_STILL_GAINING = 8  # a pass that moves the traces by this many times their expected squared error is not the last


class Answers(NamedTuple):
    """`spectra` is (answers, traces, time patch, frequency), and ends with linear interpolation and zeros.

    `variance` is the expected squared error of one of them.
    """

    spectra: Array
    variance: Array

    @property
    def linear(self) -> Array:
        return np.asarray(self.spectra[-2])


def _count(gaps: Gaps, on_a_line: int, in_a_volume: int) -> int:
    """Neighbours of all surveys together."""
    return round((in_a_volume if gaps.is_volume else on_a_line) * (1.5 if len(gaps.live) > 1 else 1))


def broad_prior(gaps: Gaps) -> Prior:
    count = _count(gaps, 10, 16)
    if not gaps.is_volume:
        return Prior((16, 16), (32, 32), count)
    return Prior((36, 36), (28, 28), count) if _very_few(gaps) else Prior((16, 16), (20, 20), count)


def _very_few(gaps: Gaps) -> bool:
    return bool(gaps.wanted.sum() < _VERY_FEW * gaps.live[0].size)


def _steered_prior(gaps: Gaps) -> Prior:
    axes = [axis for axis in (0, 1) if np.diff(gaps.live, axis=1 + axis).any()]
    block = (8, 8) if gaps.is_volume else (6, 6)
    return Prior(block, (12, 12), _count(gaps, 6, 16), 0.7, (0.8, 0.3), steered=axes)


def _lattice_prior(gaps: Gaps, aliased: list[Lattice], periods: float = 6) -> Prior:
    """For a window of this many `periods` of each lattice."""
    span = [6, 6]
    for lattice in aliased:
        span[lattice.axis] = round(periods * lattice.period)
    count = _count(gaps, 5, 8 * len(aliased))
    return Prior((4, 4), (span[0], span[1]), count, smoothing=(0.8, 0.1), aliased=aliased)


def _with_cautious(gaps: Gaps, asked: Bools, spectra: list[Array], variance: Array) -> Answers:
    linear = gaps.frame.trace_spectra(gaps.linear(asked))
    return Answers(np.array([*spectra, linear, np.zeros_like(linear)]), variance)


class IsolatedHoles:
    """Kriging with covariances that are learned from a linear start, for as long as that gains.

    A trial may use them again: a few hidden traces hardly change the spectrum of a whole window.
    """

    def __init__(self, gaps: Gaps) -> None:
        quick = broad_prior(gaps)
        self._prior = replace(quick, count=2 * quick.count)
        self._neighbours = Neighbours(gaps.frame, gaps.linear_changes())
        prior = self._prior if _very_few(gaps) else quick
        for _ in range(_MOST_PASSES):
            found = self._neighbours.predict(prior, gaps.live, gaps.wanted)
            if self._neighbours.learn(gaps.wanted, found.values) < _STILL_GAINING * found.variance.sum():
                break
        if prior is quick:
            found = self._neighbours.predict(self._prior, gaps.live, gaps.wanted)
        self.found = _with_cautious(gaps, gaps.wanted, [found.values], found.variance)

    def __call__(self, gaps: Gaps, asked: Bools) -> Array:
        found = self._neighbours.predict(self._prior, gaps.live, asked)
        return _with_cautious(gaps, asked, [found.values], found.variance).spectra


def for_any_gaps(gaps: Gaps, asked: Bools, sparse: Floats) -> Answers:
    """The `sparse` estimate, kriging from it under two priors, and kriging that follows local dips from the start."""
    steered, neighbours = _steered_prior(gaps), Neighbours(gaps.frame, sparse)
    spectra = [gaps.frame.trace_spectra(sparse[asked]), neighbours.predict(steered, gaps.live, asked).values]
    broad = neighbours.predict(replace(broad_prior(gaps), exponent=0.9), gaps.live, asked)
    longer = gaps.frame.lengthened()  # finer frequencies tell dips apart better, and make this answer more its own
    neighbours = Neighbours(longer, gaps.shared())
    in_sight = _in_sight(gaps, asked)
    for exponent in _FIRST_EXPONENTS:
        neighbours.learn(in_sight, neighbours.predict(replace(steered, exponent=exponent), gaps.live, in_sight).values)
    spectra += [broad.values, _in_frame(gaps.frame, longer, neighbours.predict(steered, gaps.live, asked).values)]
    return _with_cautious(gaps, asked, spectra, broad.variance)


def on_a_lattice(gaps: Gaps, asked: Bools, aliased: list[Lattice]) -> Array:
    """The one answer under regular sampling, where no trial can judge, as hidden traces lie on the lattice too.

    The aliases are shared out in three ways. Their mean is kriged once more, and trusted as far as all agree.
    """
    frame, in_sight, zero_filled = gaps.frame, _in_sight(gaps, asked), gaps.zero_filled()
    neighbours = Neighbours(frame, zero_filled)
    doubt = 2 if neighbours.near_nyquist() > _FOLDED else 0
    firm = replace(_lattice_prior(gaps, aliased), conviction=5 - doubt)
    wary = replace(_lattice_prior(gaps, aliased, 4), conviction=4 - doubt, smoothing=(0.4, 0.1))
    guesses = [_in_frame(frame, frame, neighbours.predict(prior, gaps.live, in_sight).values) for prior in (firm, wary)]
    longer = frame.lengthened()
    guesses.append(_in_frame(frame, longer, Neighbours(longer, zero_filled).predict(firm, gaps.live, in_sight).values))

    mean = np.mean(guesses, axis=0)
    neighbours.learn(in_sight, mean)
    last, rows = neighbours.predict(_steered_prior(gaps), gaps.live, asked), asked[in_sight]
    guesses = [*(guess[rows] for guess in guesses), _in_frame(frame, frame, last.values)]
    agreed = shrink_by_discord((mean[rows] + 2 * guesses[-1]) / 3, guesses)
    return lean_to_linear(agreed, frame.trace_spectra(gaps.linear(asked)), last.variance, asked, _ALIKE)


def from_filled(gaps: Gaps, asked: Bools, traces: Floats) -> Array:
    """Stands in for `on_a_lattice` in a trial, whose hidden traces would break the lattice."""
    guess = traces.copy()
    guess[asked] = gaps.linear(asked)
    neighbours = Neighbours(gaps.frame, guess)
    neighbours.learn(asked, neighbours.predict(broad_prior(gaps), gaps.live, asked).values)
    return neighbours.predict(_steered_prior(gaps), gaps.live, asked).values


def _in_sight(gaps: Gaps, asked: Bools) -> Bools:
    """The missing traces that lie in the windows of those `asked` for."""
    return np.asarray(~gaps.live & (depth(places_of(asked)) <= _SIGHT))


def _in_frame(frame: PatchFrame, source: PatchFrame, spectra: Array) -> Array:
    """The spectra in `frame` of the traces whose `spectra` are in `source`."""
    return frame.trace_spectra(source.spectra_traces(spectra))
