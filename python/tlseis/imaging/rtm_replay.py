"""The source wavefield in reverse order, within a memory budget.

Snapshots that fit are kept. Otherwise the run is cut into parts, the whole state is saved at the start
of each, and the parts are stepped again from last to first, cut up in turn if need be. Stepping is
deterministic, so the snapshots are the same bytes whatever the budget.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from tlseis.core.arrays import Floats
from tlseis.modelling.acoustic import Wave


def least_memory(count: int, state: int, snapshot: int) -> int:
    """The bytes that `count` snapshots need at the least: those of halving the run again and again."""
    return min(count * snapshot, math.ceil(math.log2(count)) * state + snapshot)


def backwards(wave: Wave, steps: range, budget: float) -> Iterator[Floats]:
    """The field at each of `steps`, last first, holding at most `budget` bytes. `wave` stands at the first."""
    state, snapshot = sum(array.nbytes for array in wave.arrays.values()), wave.at(0).nbytes
    if len(steps) * snapshot <= budget or len(steps) == 1:
        kept = np.empty((len(steps), *wave.at(0).shape), np.float32)
        for index, step in enumerate(steps):
            wave.advance(steps[max(index - 1, 0)], step)
            kept[index] = wave.at(step)
        yield from kept[:0:-1]
        last = kept[0].copy()  # a view that the caller still holds would keep all of them alive
        del kept
        yield last
        return
    spare = max(budget - least_memory(len(steps), state, snapshot), 0)
    cuts = min(1 + int(spare / 2 // state), math.ceil(2 * len(steps) * snapshot / budget))
    length = math.ceil(len(steps) / (cuts + 1))
    parts = [steps[first : first + length] for first in range(0, len(steps), length)]
    saved = []
    for part in parts[:-1]:
        saved.append([array.copy() for array in wave.arrays.values()])
        wave.advance(part[0], part[-1] + steps.step)
    for part in reversed(parts):
        yield from backwards(wave, part, budget - len(saved) * state)
        if saved:
            _restore(wave, saved.pop())


def _restore(wave: Wave, copies: list[Floats]) -> None:
    for array, copy in zip(wave.arrays.values(), copies, strict=True):
        array[...] = copy
