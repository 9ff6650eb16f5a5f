"""Incomplete surveys as a caller gives them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.checks import real
from tlseis.core.errors import InputError, warn


def check_surveys(
    surveys: Sequence[ArrayLike], masks: Sequence[ArrayLike | None] | None
) -> tuple[list[Floats], list[Bools]]:
    """Surveys of one shape as float32, and the live traces of each: with no mask, the non-zero ones."""
    arrays = [real("a survey", survey) for survey in surveys]
    shapes = {array.shape for array in arrays}
    if len(shapes) != 1 or arrays[0].ndim not in (2, 3) or not arrays[0].size:
        raise InputError(f"need surveys of one shape, (traces, samples) or (lines, traces, samples); got {shapes}")
    masks = [None] * len(arrays) if masks is None else masks
    if len(masks) != len(arrays):
        raise InputError(f"need one mask for each of the {len(arrays)} surveys")
    return arrays, [_live(array, mask) for array, mask in zip(arrays, masks, strict=True)]


def _live(survey: Floats, mask: ArrayLike | None) -> Bools:
    live = survey.any(axis=-1) if mask is None else np.asarray(mask) != 0
    if live.shape not in (survey.shape[:-1], survey.shape[-2:-1]):
        raise InputError(f"a mask of shape {live.shape} does not fit surveys of shape {survey.shape}")
    return np.broadcast_to(live, survey.shape[:-1])


def present_surveys(contents: Sequence[Array]) -> list[int]:
    """The numbers of the surveys whose mask, or record, is not all zeros. Each other one gets a warning."""
    present = [index for index, content in enumerate(contents) if content.any()]
    for index in sorted(set(range(len(contents))) - set(present)):
        warn(f"no live traces in {survey_name(index, len(contents))}, which is left as zeros")
    return present


def survey_name(index: int, count: int) -> str:
    """What messages call a survey, where the first of several is the baseline."""
    if count == 1:
        return "the survey"
    return "the baseline" if index == 0 else "the monitor" if count == 2 else f"monitor {index}"
