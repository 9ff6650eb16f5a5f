"""Standard errors of recovered traces.

Kriging's variance says how the error varies with the data and grows into a gap. Trials on hidden traces nearby set its
size. Neither can see what lies wholly inside a wide gap, so there the error rises to the size of what could.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.answers import broad_prior
from tlseis.recovery.blocks import Blocks
from tlseis.recovery.gaps import Gaps, Trial, depth, places_of
from tlseis.recovery.linear import interpolate_linearly
from tlseis.recovery.neighbours import Neighbours, Query
from tlseis.recovery.priors import smoother
from tlseis.transforms.patches import merge, sine_taper, split

_NEIGHBOURS = 16  # more would cost time and hardly change how the variance varies
_FLATTER = 0.55  # exponent of the spectrum: recovered traces lack noise, so their own would promise too much
_WIDTHS = 2.0, 1.5  # of the mean of the trials over blocks and time patches
_OUTLIER = 20  # a patch of a trial counts as at most this many times the usual squared error
_TAILS = 1.1  # field errors are heavy-tailed, so the few traces of a trial mostly understate their mean square
_SEEN, _UNSEEN = 2, 6  # a change begins to hide this far from a recorded trace, and is mostly hidden this much farther
_FADING = 4, 10  # the same for events, which go on for longer
_CHANGE = 0.5  # the amplitude of a change that could hide, as a share of the data's


class Errors(NamedTuple):
    """Standard errors of each survey's samples, and of each later survey's difference from the first."""

    surveys: Sequence[Floats]
    differences: Sequence[Floats]

    def scaled(self, gains: Sequence[float]) -> Errors:
        """The errors once each survey is multiplied by its gain. Unequal gains undo some of their cancelling."""
        differences = []
        for later, difference, gain in zip(self.surveys[1:], self.differences, gains[1:], strict=True):
            if (r := np.float32(gains[0] / gain)) != 1:
                variance = r * difference**2 + (1 - r) * (later**2 - r * self.surveys[0] ** 2)
                difference = np.sqrt(np.maximum(variance, 0))
            differences.append(difference * np.float32(gain))
        return Errors([sigma * np.float32(gain) for sigma, gain in zip(self.surveys, gains, strict=True)], differences)


def standard_errors(gaps: Gaps, estimate: Floats, trials: Sequence[Trial]) -> Errors:
    """Of the wanted traces, in the `estimate` of the method that made the `trials`."""
    prior = broad_prior(gaps)
    prior = replace(prior, exponent=_FLATTER, count=min(prior.count, _NEIGHBOURS))
    places, count = places_of(gaps.wanted), len(gaps.live)
    queries = [Query(gaps.live & ~trial.hidden, places_of(trial.hidden)) for trial in trials]
    variance, *expected = Neighbours(gaps.frame, estimate).variances(prior, [Query(gaps.live, places), *queries])
    variance *= _TAILS * _calibration(gaps, trials, expected)[Blocks(places.shape).of(places)]
    variance = _with_unseen(gaps, places, variance / (gaps.frame.patch[2] / 2))

    taper, sigmas = sine_taper(gaps.frame.patch[2]) ** 2, []
    for row, unknown in enumerate(_with_differences(gaps.wanted, np.logical_or)):
        sigmas.append(np.zeros(gaps.traces.shape[1:], np.float32))
        if unknown.any():
            squares = merge(variance[unknown[places], row, :, None] * taper, -1)
            sigmas[-1][unknown] = np.sqrt(squares[:, gaps.frame.times])
    return Errors(sigmas[:count], sigmas[count:])


def _with_differences(rows: Array, combine: np.ufunc) -> Array:
    """The surveys' rows, and then each later one combined with the first."""
    return np.concatenate([rows, combine(rows[1:], rows[0])])


class _Scored(NamedTuple):
    """Squared errors of hidden traces or their differences, (traces, patches), and where in the blocks they count."""

    block: Array
    is_difference: int
    made: Array
    expected: Array


def _calibration(gaps: Gaps, trials: Sequence[Trial], expected: Sequence[Floats]) -> Array:
    """The squared errors that the trials made over those `expected`: (blocks, surveys and differences, patches)."""
    blocks, count, patches = Blocks(gaps.live.shape[1:]), len(gaps.live), gaps.frame.coefficient_shape[2]
    scores = [x for both in zip(trials, expected, strict=True) for x in _scores(gaps, blocks, *both)]
    # In a ratio of sums the strongest events decide. The second pass lets every patch of every trace count alike.
    rough = _ratios(blocks, patches, scores)
    for index, score in enumerate(scores):
        size = score.expected * rough[score.block, score.is_difference] + score.made / _OUTLIER
        size += 1e-6 * score.made.mean() + 1e-30
        scores[index] = score._replace(made=score.made / size, expected=score.expected / size)
    return np.repeat(_ratios(blocks, patches, scores), [count, count - 1], axis=1)


def _scores(gaps: Gaps, blocks: Blocks, trial: Trial, variance: Floats) -> Iterator[_Scored]:
    places, count = places_of(trial.hidden), len(gaps.live)
    spectra = np.zeros((count, places.sum(), *trial.errors.shape[1:]), trial.errors.dtype)
    spectra[trial.hidden[:, places]] = trial.errors
    made = np.square(np.abs(_with_differences(spectra, np.subtract))).sum(axis=-1, dtype=float)
    scored = _with_differences(trial.hidden, np.logical_or) & _with_differences(gaps.live, np.logical_and)
    for row, chosen in enumerate(scored[:, places]):
        if chosen.any():
            yield _Scored(blocks.of(places)[chosen], int(row >= count), made[row, chosen], variance[chosen, row])


def _ratios(blocks: Blocks, patches: int, scores: Sequence[_Scored]) -> Array:
    """Local sums of the errors made, over those expected: (blocks, of surveys and of differences, patches)."""
    sums = np.zeros((blocks.count, 2, 2, patches))
    for score in scores:
        np.add.at(sums[:, :, score.is_difference], score.block, np.stack([score.made, score.expected], axis=1))
    if not sums[:, 1, 1].any():
        sums[:, :, 1] = sums[:, :, 0]
    made, foreseen = (blocks.spread(sums, _WIDTHS[0]) @ smoother(patches, _WIDTHS[1]).T).swapaxes(0, 1)
    least = 1e-9 * np.minimum(foreseen.max(), made.max()) + 1e-30  # where the trials saw nothing, kriging's word stands
    return np.asarray((made + least) / (foreseen + least))


def _with_unseen(gaps: Gaps, places: Bools, variance: Floats) -> Floats:
    """`variance`, (places, surveys and differences, patches), with what could hide deep in a gap."""
    count = len(gaps.live)
    depths = np.array([depth(live)[places] for live in gaps.live])
    if depths.max() <= _SEEN:
        return variance
    power = _local_power(gaps)[places]
    if count > 1:
        hidden = _with_differences(_rise(depths, _SEEN, _UNSEEN), np.maximum)
        variance += _CHANGE**2 * hidden.T[..., None] * power[:, None]
    faded = _rise(depths.min(axis=0), *_FADING)[:, None] * power
    variance[:, :count] = np.maximum(variance[:, :count], faded[:, None])
    return variance


def _rise(depths: Array, start: float, length: float) -> Array:
    return (1 - np.exp(-((np.maximum(depths - start, 0) / length) ** 3))).astype(np.float32)


def _local_power(gaps: Gaps) -> Floats:
    """The mean square of the recorded traces in each time patch, carried across the gaps: (lines, traces, patches)."""
    frame, fold = gaps.frame, gaps.live.sum(axis=0)
    squares = np.zeros((*fold.shape, frame.padded_shape[2]), np.float32)
    for traces, live in zip(gaps.traces, gaps.live, strict=True):
        squares[live, frame.times] += np.square(traces[live]) / fold[live, None].astype(np.float32)
    taper = sine_taper(frame.patch[2]) ** 2
    return interpolate_linearly(split(squares, len(taper), -1) @ (taper / taper.sum()), fold > 0)
