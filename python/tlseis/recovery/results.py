"""What a method that fills missing traces takes and gives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from tlseis.core.arrays import Array, Bools, Floats


class Results(NamedTuple):
    """The filled surveys, and their standard errors if asked for. A difference is a later survey less the first.

    `differences` is empty unless the method makes them itself.
    """

    surveys: Sequence[Floats]
    sigma: Sequence[Floats] = ()
    differences: Sequence[Floats] = ()
    dsigma: Sequence[Floats] = ()


class Fill(Protocol):
    def __call__(
        self,
        surveys: Sequence[Floats],
        masks: Sequence[Bools],
        positions: Sequence[Array | None],
        *,
        errors: bool = ...,
    ) -> Results: ...
