"""`method=fast`, for missing and for blended traces: the choice of what to run, from the gaps and the noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tlseis.acquisition.blending import Blending
from tlseis.core.arrays import Array, Bools, Floats, peak
from tlseis.recovery import answers
from tlseis.recovery.dips import lattices
from tlseis.recovery.gaps import Gaps, Trial, depth
from tlseis.recovery.hedging import Hedge, lean_to_linear
from tlseis.recovery.kriging import Kriging
from tlseis.recovery.noise import noise_floor
from tlseis.recovery.sparse import SparseFit, are_interleaved, blank, refine
from tlseis.recovery.thresholding import frame_for, threshold_jointly
from tlseis.recovery.trials import hide_like
from tlseis.recovery.uncertainty import Errors, standard_errors

NITER = 40
BLENDED_NITER = 50

_CLEAN = -33.5  # dB: modelled gathers have a noise floor of -35 or less, and a smooth field stack of -32 or more
_FEW, _SHALLOW = 0.25, 3  # holes are isolated up to this share of a survey, and this far from a recorded trace
_ALIKE = 0.8  # in a wide gap, how near linear interpolation an answer must be to lean to it: more costs clear wins
_SHARE = 0.2  # of the recorded traces, the most that a trial hides: more makes it harder than the real gaps
_HIDDEN = 24, 96  # the fewest and the most traces that it hides: more would cost time and change no weight
_FEW_TRACES = 32  # on a line, a trial of fewer is repeated with others


@dataclass(frozen=True)
class Filling:
    """Filled surveys, (surveys, lines, traces, samples), and what their errors are found from.

    `answer` gives the spectra that the same method finds for some traces of other gaps. It is tried unless `trials`
    are at hand.
    """

    gaps: Gaps
    traces: Floats
    answer: Callable[[Gaps, Bools], Array] | None = None
    trials: Sequence[Trial] = field(default_factory=list)

    def errors(self) -> Errors:
        return standard_errors(self.gaps, self.traces, _try(self.gaps, self.answer) if self.answer else self.trials)


def fill_fast(gaps: Gaps, niter: int, fit: SparseFit | None = None) -> Filling:
    """Fill the wanted traces. A `fit` that is given has been kriged already."""
    if aliased := lattices(gaps.live):
        traces = _with_spectra(gaps, answers.on_a_lattice(gaps, gaps.wanted, aliased))
        if noise_floor(gaps.frame, traces, gaps.live) > _CLEAN:
            return Filling(gaps, traces, partial(answers.from_filled, traces=traces))
    elif fit is None and gaps.is_volume and _are_isolated(gaps):  # thresholding all of it would be waste
        isolated = answers.IsolatedHoles(gaps)
        return _hedge(gaps, isolated.found, _try(gaps, isolated))
    kriged, fit = fit is not None, fit or SparseFit.of(gaps, niter)
    clean = bool(aliased) or noise_floor(gaps.frame, fit.traces, gaps.live) < _CLEAN
    final = clean or are_interleaved(gaps.live)
    if not kriged and (final or not gaps.is_volume):
        fit.krige()
    if final:
        return Filling(gaps, fit.traces, partial(_sparse_answer, niter=niter))
    sparse = fit.traces.copy()
    del fit  # the trials need its memory, and end before the answers take theirs
    trials = _try(gaps, partial(_rival_answers, niter=niter))
    return _hedge(gaps, answers.for_any_gaps(gaps, gaps.wanted, sparse), trials)


def _are_isolated(gaps: Gaps) -> bool:
    """Whether the holes are few, and all near recorded traces."""
    few = gaps.wanted.sum(axis=(1, 2)) <= _FEW * (gaps.live | gaps.wanted).sum(axis=(1, 2))
    return bool(few.all()) and _deepest(gaps) <= _SHALLOW


def _deepest(gaps: Gaps) -> float:
    """The farthest that a wanted trace lies from a recorded one of its survey, in cells."""
    return max(float(depth(live)[at].max(initial=0)) for live, at in zip(gaps.live, gaps.wanted, strict=True))


def _sparse_answer(gaps: Gaps, asked: Bools, niter: int) -> Array:
    fit = SparseFit.of(gaps, niter)
    fit.krige()
    return gaps.frame.trace_spectra(fit.traces[asked])


def _rival_answers(gaps: Gaps, asked: Bools, niter: int) -> Array:
    fit = SparseFit.of(gaps, niter)
    if not gaps.is_volume:
        fit.krige()
    return answers.for_any_gaps(gaps, asked, fit.traces).spectra


def _try(gaps: Gaps, answer: Callable[[Gaps, Bools], Array]) -> list[Trial]:
    """The errors of `answer` on hidden traces: twice as many as are missing, within limits."""
    recorded = int(gaps.live.any(axis=0).sum())
    count, share, folds = int(np.clip(2 * gaps.wanted.any(axis=0).sum(), *_HIDDEN)), _SHARE, 1
    if _are_isolated(gaps):
        share = min(count / recorded, _SHARE)
    elif not gaps.is_volume:
        share = min(count / recorded, _SHARE)
        folds = 2 if share * recorded < _FEW_TRACES else 1
    trials = []
    for hidden, faithful in hide_like(gaps.live, gaps.wanted, share, folds, np.random.default_rng(0)):
        if hidden.any():
            truth = gaps.frame.trace_spectra(gaps.traces[hidden])
            trials.append(Trial(hidden, faithful, answer(gaps.without(hidden), hidden) - truth))
    return trials


def _hedge(gaps: Gaps, found: answers.Answers, trials: list[Trial]) -> Filling:
    """Weigh the answers that were `found` by how the same rivals did in the `trials`."""
    if not trials:
        return Filling(gaps, _with_spectra(gaps, found.linear))
    wide = trials[0].faithful and _deepest(gaps) > _SHALLOW  # a trial holds too few such gaps to judge finely
    hedge = Hedge(trials, few=wide)
    spectra = hedge(found.spectra, gaps.wanted)
    if wide:
        spectra = lean_to_linear(spectra, found.linear, found.variance, gaps.wanted, _ALIKE)
    trials = [trial._replace(errors=hedge(trial.errors, trial.hidden)) for trial in trials]
    return Filling(gaps, _with_spectra(gaps, spectra), trials=trials)


def _with_spectra(gaps: Gaps, spectra: Array) -> Floats:
    traces, unwanted = gaps.traces.copy(), ~gaps.live & ~gaps.wanted
    if unwanted.any():  # as zeros, they would whiten the spectra that the errors are found from
        traces[unwanted] = gaps.linear(unwanted)
    traces[gaps.wanted] = gaps.frame.spectra_traces(spectra)
    return traces


def deblend_fast(samplings: Sequence[Blending], records: Sequence[Floats], niter: int | None) -> list[Floats]:
    """The surveys on their grid, from their blended records."""
    gain = np.float32(peak(*records))
    records = [record / gain for record in records]
    frame = frame_for(samplings[0].shape, records)
    estimate = blank(frame, len(records))
    estimate = threshold_jointly(frame, samplings, records, estimate, niter or BLENDED_NITER)

    # The shots are now separate, so the nodes that none was fired at are just missing traces.
    nodes = np.arange(frame.shape[-2], dtype=np.float64)
    if not all(np.isin(nodes, sampling.cells).all() for sampling in samplings):
        shots, cells = np.zeros_like(estimate), np.tile(nodes, (len(records), 1))
        live = np.zeros(frame.traces(estimate).shape[:-1], bool)
        for index, sampling in enumerate(samplings):
            nearest, chosen = np.unique(np.clip(np.round(sampling.cells), 0, nodes[-1]).astype(int), return_index=True)
            frame.inside(shots)[index][..., nearest, :] = sampling.shots(frame.inside(estimate)[index])[..., chosen, :]
            live[index][:, nearest], cells[index, nearest] = True, sampling.cells[chosen]
        kriging = Kriging(frame, frame.traces(shots), live, cells)
        del shots
        refine(kriging, estimate, live)
    return list(frame.inside(estimate) * gain)
