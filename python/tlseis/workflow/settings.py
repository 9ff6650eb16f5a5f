"""What the user may choose of the workflow."""

from __future__ import annotations

from dataclasses import dataclass

from tlseis.core.arrays import Array
from tlseis.core.windows import Window


@dataclass(frozen=True)
class Settings:
    """The keys of `sftimelapse`, where None leaves the choice to the data. `skip` names stages to leave out."""

    min1: float | None = None
    max1: float | None = None
    pair: str = "position"
    ndim: int | None = None
    shots: bool | None = None
    tile: int = 48
    maxshift: float | None = None
    align: bool | None = None
    alarm: float = 0.01
    skip: frozenset[str] = frozenset()
    top: Array | None = None
    bottom: Array | None = None
    """Times, (lines, traces), that bound the design window on each trace. They are NaN in holes."""
    reservoir: Window | None = None
    """The samples, on (lines, traces), of which the report draws a map."""
