"""A lateral shift of the whole monitor that its headers do not show."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.traces import bridge, live_samples
from tlseis.matching.jury import Jury, Proposal
from tlseis.matching.lateral import FARTHEST, interpolate, measure_mistie, sinc_weights
from tlseis.matching.matcher import Stage
from tlseis.matching.steps import Cube, Step, Steps, Tile

_SMALLEST = 0.05
"""A smaller one is not worth an interpolation."""
_OVERHANG = 0.75
"""How far past the last trace the monitor is extrapolated."""
_FEWEST_TRACES = 12


@dataclass(frozen=True, eq=False)
class Move(Step):
    """Each trace is replaced by the one `shift` traces further along `axis`: 0 across lines, and 1 along them."""

    kind = "move"
    lateral = True

    axis: int
    shift: float

    def is_sound(self) -> bool:
        return self.axis in (0, 1) and abs(self.shift) <= 2 * FARTHEST

    def apply(self, block: Floats) -> Floats:
        return self.read(block, (slice(None), slice(None)))

    def read(self, cube: Cube, tile: Tile) -> Floats:
        axis, count = self.axis, cube.shape[self.axis]
        wanted, offsets = range(*tile[axis].indices(count)), sinc_weights(self.shift)
        first = min(max(wanted.start + min(offsets), 0), count - 1)
        wider = slice(first, max(wanted.stop + max(offsets), first + 1))
        block = cube[(wider, tile[1]) if axis == 0 else (tile[0], wider)]
        live, filled = np.asarray(block.any(axis=-1)), block
        if not live.all():
            filled = block.copy()
            for row in np.flatnonzero(~live.all(axis=axis)):
                where = (slice(None), row) if axis == 0 else (row,)
                filled[where] = bridge(block[where], live[where], np.inf)
        moved = interpolate(filled, axis, self.shift, range(wanted.start - first, wanted.stop - first))
        nearest, inside = self._sources(np.array(wanted), count)
        recorded = live_samples(block.take(nearest - first, axis, mode="clip"))
        return np.asarray(moved * recorded * np.expand_dims(inside, (1 - axis, 2)), np.float32)

    def _sources(self, index: Array, count: int) -> tuple[Array, Bools]:
        """The nearest trace that each is made from, and whether there is one."""
        place = index + self.shift
        nearest = np.clip(np.floor(place + 0.5), 0, count - 1).astype(int)
        return nearest, np.abs(nearest - place) <= _OVERHANG

    def carry(self, values: Array) -> Array:
        nearest, inside = self._sources(np.arange(values.shape[self.axis]), values.shape[self.axis])
        return np.asarray(values.take(nearest, self.axis) * np.expand_dims(inside, 1 - self.axis))


def attempt(jury: Jury) -> Stage | None:
    lines, traces = jury.shared.shape
    if jury.brief.shots or traces < _FEWEST_TRACES:
        return None
    found = measure_mistie(jury.record, jury.brief.volume and lines >= 3)

    def fit(fold: int) -> Proposal | None:
        # The monitor looks like the baseline further on, so its traces are fetched from as far back.
        shifts = -found[fold]
        moves = [Move(axis, round(float(shifts[axis]), 3)) for axis in (1, 0) if abs(shifts[axis]) >= _SMALLEST]
        words = [f"{move.shift:+.2f} {('lines', 'traces')[move.axis]}" for move in moves]
        return Proposal(f"the monitor lies {' and '.join(words)} off", Steps(tuple(moves))) if moves else None

    return jury.on_record(fit)
