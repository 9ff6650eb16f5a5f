"""Scoring a recovery where there is no truth: hide recorded traces, and see how well they come back."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from tlseis.acquisition.positions import Interpolation
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.errors import collect_warnings
from tlseis.qc.measures import decibels, energy
from tlseis.recovery.inputs import survey_name
from tlseis.recovery.linear import interpolate_linearly

Fill = Callable[[Sequence[Floats], Sequence[Bools], Sequence[Array | None]], Sequence[Floats]]
"""Surveys, masks and positions in; the filled surveys out, then any differences that the method makes itself."""


def choose_hidden(masks: Sequence[Bools], share: float, random: np.random.Generator) -> Bools:
    """Places to hide in every survey at once: another survey's trace there would flatter the score."""
    hidden = np.zeros(masks[0].shape, bool)
    pattern = sum(mask.astype(np.int64) << (index % 62) for index, mask in enumerate(masks))
    for kind in np.unique(pattern)[::-1]:  # the same share of each kind of place, such as "in both surveys"
        places = np.flatnonzero(pattern == kind)
        count = round(share * len(places)) or not hidden.any()
        hidden.flat[random.permutation(places)[: count if kind else 0]] = True
    for mask in masks:
        if mask.any() and not (mask & ~hidden).any():
            hidden.flat[mask.argmax()] = False
    return hidden


def hold_out(
    fill: Fill,
    surveys: Sequence[Floats],
    masks: Sequence[Bools],
    positions: Sequence[Array | None],
    share: float,
    seed: Sequence[int],
) -> Array:
    """Sums over the hidden traces, which add up over gathers.

    There is a row for each survey, then for each later survey's difference from the first. It holds the
    number of traces, their energy, the method's error and linear interpolation's error.
    """
    hidden = choose_hidden(masks, share, np.random.default_rng(seed))
    shown = [mask & ~hidden for mask in masks]
    with collect_warnings():  # the run on all traces gives them
        filled = fill([survey * mask[..., None] for survey, mask in zip(surveys, shown, strict=True)], shown, positions)
    versions = []
    for survey, live, mask, cells, result in zip(surveys, masks, shown, positions, filled, strict=False):
        if cells is not None:
            result = Interpolation(np.clip(cells, -1, len(cells)), survey.shape).forward(result)
        versions.append((live & hidden, np.array([survey, result, interpolate_linearly(survey, mask, cells)])))
    versions += [(live & versions[0][0], traces - versions[0][1]) for live, traces in versions[1:]]
    return np.array(
        [
            [where.sum(), *(energy(x[where]).sum() for x in (truth, result - truth, linear - truth))]
            for where, (truth, result, linear) in versions
        ]
    )


def holdout_lines(sums: Array) -> list[str]:
    """What to tell the user of `hold_out`'s sums."""
    surveys = (len(sums) + 1) // 2
    names = [survey_name(index, surveys).removeprefix("the ") for index in range(surveys)]
    names += ["difference" if surveys == 2 else f"difference {index}" for index in range(1, surveys)]
    return [
        f"holdout {name}: snr={decibels(signal, error):.1f} dB, linear={decibels(signal, linear):.1f} dB, "
        f"on {count:.0f} hidden traces"
        for name, (count, signal, error, linear) in zip(names, sums, strict=True)
        if count
    ] or ["holdout: too few live traces to hide any"]
