"""Recovery of the missing traces of one survey, or of several together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats
from tlseis.core.errors import InputError
from tlseis.recovery.filling import fill
from tlseis.recovery.inputs import check_surveys
from tlseis.recovery.methods import Method

Surveys = Sequence[ArrayLike]
EachSurvey = Sequence[ArrayLike | None] | None


class Recovery(NamedTuple):
    """The filled surveys, their standard errors, and those of each later survey's difference from the first."""

    surveys: list[Floats]
    sigma: list[Floats]
    dsigma: list[Floats]


@overload
def recover(
    surveys: Surveys, masks: EachSurvey = None, *, sigma: Literal[False] = False, **keys: Any
) -> list[Floats]: ...
@overload
def recover(surveys: Surveys, masks: EachSurvey = None, *, sigma: Literal[True], **keys: Any) -> Recovery: ...
def recover(  # type: ignore[misc]
    surveys: Surveys,
    masks: EachSurvey = None,
    *,
    positions: EachSurvey = None,
    method: str = "fast",
    transform: str = "fk",
    niter: int | None = None,
    noise: float = 0.0,
    pmax: float | None = None,
    sigma: bool = False,
) -> list[Floats] | Recovery:
    """Fill the missing traces of all surveys together, and return them in the same order.

    `surveys` come in order of date and share one shape, (traces, samples) or (lines, traces, samples).
    A mask is true at live traces; without one, all-zero traces are the missing ones. `positions` are the
    true places of the traces along their axis, in cells, so that 4.2 is a fifth of the way from trace 4 to
    trace 5. Recorded traces on the grid come back unchanged. The other arguments are `sftlrecover`'s keys.

    With `sigma=True` the result is three lists, `(surveys, sigma, dsigma)`: the same surveys, the standard error of
    each one's samples, and that of each later survey's difference from the first.
    """
    settings = Method(method, transform, niter, noise, pmax)
    arrays, live = check_surveys(surveys, masks)
    positions = [None] * len(arrays) if positions is None else positions
    if len(positions) != len(arrays):
        raise InputError(f"need one set of positions for each of the {len(arrays)} surveys")
    cells = [None if place is None else np.asarray(place, np.float64) for place in positions]
    found = fill(settings, arrays, live, cells, errors=sigma)
    return Recovery(list(found.surveys), list(found.sigma), list(found.dsigma)) if sigma else list(found.surveys)
