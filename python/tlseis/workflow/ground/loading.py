"""Reading surveys onto the common grid, into scratch volumes."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from tlseis.core.arrays import Bools
from tlseis.core.errors import InputError
from tlseis.loop.volume import Volume
from tlseis.workflow.ground.grid import CommonGrid
from tlseis.workflow.ground.moving import onto_grid
from tlseis.workflow.ground.outline import inside_outline
from tlseis.workflow.sources import Source
from tlseis.workflow.surveys import Surveys


def load_surveys(sources: Sequence[Source], grid: CommonGrid, volume: bool, tell: Callable[[str], None]) -> Surveys:
    """The surveys, the baseline first, on their common grid. In a `volume`, holes are sought across lines too."""
    surveys = onto_grid(sources, grid, tell)
    for source, survey in zip(sources, surveys, strict=True):
        if not survey.live.any():
            raise InputError(f"{source.name}: every trace is dead in the common area; check the file and its mask")
    area = np.logical_and.reduce([inside_outline(survey.live, volume) for survey in surveys])
    if not area.any():
        names = " and ".join(source.name for source in sources)
        raise InputError(f"{names} do not overlap: their live traces lie apart; check the headers, or see pair=")
    if not area.all():
        tell(f"{(~area).sum()} of {area.size} positions lie outside the common outline and are zero")
    for source, survey in zip(sources, surveys, strict=True):
        _clear(survey.volume, survey.live & ~area)
        if holes := int((area & ~survey.live).sum()):
            tell(f"recovering {holes} missing traces of {area.sum()} in {source.name}")
    live = np.array([survey.live for survey in surveys]) & area
    return Surveys(tuple(survey.volume for survey in surveys), area, live)


def _clear(volume: Volume, where: Bools) -> None:
    for line in np.flatnonzero(where.any(axis=1)):
        volume[line : line + 1, :] = volume[line : line + 1, :] * ~where[line, :, None]
