"""What a finished job delivers, by the names of the keys of `sftimelapse`, a line at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tlseis.core.arrays import Floats
from tlseis.workflow.job import Job


def output_lines(job: Job, name: str) -> Iterator[Floats]:
    """The lines of "difference", "mout", "shift", "total" or "confidence" for each monitor in turn, or of "bout"."""
    for result in job.results[:1] if name == "bout" else job.results:
        if name == "difference":
            yield from map(np.subtract, result.matched.lines(), result.baseline.lines())
            continue
        volumes = {
            "bout": result.baseline,
            "mout": result.matched,
            "shift": result.shifts,
            "total": result.total or result.shifts,
            "confidence": result.confidence or result.shifts,
        }
        yield from volumes[name].lines()
