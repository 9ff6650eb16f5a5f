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
from tlseis.recovery.gaps import Gaps
from tlseis.recovery.hedging import lean_to_linear
from tlseis.recovery.neighbours import Neighbours, Prior

_STEERED_PASSES = 3
_MOST_PASSES = 5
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
    return Prior((16, 16), (20, 20) if gaps.is_volume else (32, 32), _count(gaps, 10, 16))


def _steered_prior(gaps: Gaps) -> Prior:
    axes = [axis for axis in (0, 1) if np.diff(gaps.live, axis=1 + axis).any()]
    block = (8, 8) if gaps.is_volume else (4, 4)
    return Prior(block, (12, 12), _count(gaps, 6, 16), 0.7, (0.8, 0.3), steered=axes)


def lattice_prior(gaps: Gaps, aliased: list[Lattice]) -> Prior:
    span = max(12, round(5 * max(lattice.period for lattice in aliased)))
    block = (8, 8) if len(aliased) > 1 else (8, 4) if aliased[0].axis else (4, 8)
    return Prior(block, (span, span), _count(gaps, 5, 14), 1.0, (0.8, 0.1), aliased=aliased)


def _with_cautious(gaps: Gaps, asked: Bools, spectra: list[Array], variance: Array) -> Answers:
    linear = gaps.frame.trace_spectra(gaps.linear(asked))
    return Answers(np.array([*spectra, linear, np.zeros_like(linear)]), variance)


def for_isolated_holes(gaps: Gaps, asked: Bools) -> Answers:
    """Kriging from a linear start, repeated while it gains. Few holes hardly disturb the spectrum."""
    prior = broad_prior(gaps)
    neighbours = Neighbours(gaps.frame, gaps.linear_changes())
    for _ in range(_MOST_PASSES):
        found = neighbours.predict(prior, gaps.live, gaps.wanted)
        if neighbours.learn(gaps.wanted, found.values) < _STILL_GAINING * found.variance.sum():
            break
    found = neighbours.predict(replace(prior, count=2 * prior.count), gaps.live, asked)
    return _with_cautious(gaps, asked, [found.values], found.variance)


def for_any_gaps(gaps: Gaps, asked: Bools, sparse: Floats) -> Answers:
    """The `sparse` estimate, kriging from it under two priors, and kriging that follows local dips from the start."""
    steered, neighbours = _steered_prior(gaps), Neighbours(gaps.frame, sparse)
    spectra = [gaps.frame.trace_spectra(sparse[asked]), neighbours.predict(steered, gaps.live, asked).values]
    broad = neighbours.predict(replace(broad_prior(gaps), exponent=0.9), gaps.live, asked)
    neighbours = Neighbours(gaps.frame, gaps.shared())
    for exponent in 1.0, *[0.8] * (_STEERED_PASSES - 2):
        found = neighbours.predict(replace(steered, exponent=exponent), gaps.live, gaps.wanted)
        neighbours.learn(gaps.wanted, found.values)
    spectra += [broad.values, neighbours.predict(steered, gaps.live, asked).values]
    return _with_cautious(gaps, asked, spectra, broad.variance)


def on_a_lattice(gaps: Gaps, asked: Bools, aliased: list[Lattice]) -> Array:
    """The one answer under regular sampling, where no trial can judge: hidden traces lie on the lattice too."""
    found = Neighbours(gaps.frame, gaps.zero_filled()).predict(lattice_prior(gaps, aliased), gaps.live, asked)
    return lean_to_linear(found.values, gaps.frame.trace_spectra(gaps.linear(asked)), found.variance, asked)
