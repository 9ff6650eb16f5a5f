"""What a stage of matching leaves behind: a linear operation on one survey, which can be chained and saved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats

Tile = tuple[slice, slice]

_REMEMBERED = 24
"""The lines that a view keeps: enough for an interpolation across lines to read each of them once."""


class Cube(Protocol):
    """(gathers, traces, samples), read a piece at a time: an array, or a volume in a scratch file."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, where: Tile, /) -> Array: ...


@dataclass(frozen=True, eq=False)
class Step:
    """An operation on blocks of (gathers, traces, samples), which leaves mutes and dead traces zero.

    A subclass that names its `kind` can be saved, if its fields are numbers, arrays or None. The fields named in
    `per_trace` are (gathers, traces) or None. A step is `lateral` if a trace is made from its neighbours.
    """

    kinds: ClassVar[dict[str, type[Step]]] = {}
    kind: ClassVar[str] = ""
    per_trace: ClassVar[tuple[str, ...]] = ()
    lateral: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if cls.kind:
            Step.kinds[cls.kind] = cls

    def apply(self, block: Floats) -> Floats:
        """The block after the step, which must be the `part` for that block."""
        raise NotImplementedError

    def part(self, gathers: slice, traces: slice = slice(None)) -> Self:
        """The step of a block of the survey."""
        maps: dict[str, Any] = {name: getattr(self, name) for name in self.per_trace}
        return replace(self, **{name: None if x is None else x[gathers, traces] for name, x in maps.items()})

    def read(self, cube: Cube, tile: Tile) -> Floats:
        """One tile of a whole survey after the step."""
        return self.part(*tile).apply(cube[tile])

    def carry(self, values: Array) -> Array:
        """Values of (gathers, traces), put where the step puts their traces."""
        return values

    def leaves_live(self, live: Bools) -> Bools:
        """The traces that are live after the step, from those before it."""
        return self.carry(live)

    def add_delays(self, delays: Array) -> Array:
        """The delays in samples that have been taken out of each trace, from those before the step."""
        return self.carry(delays)

    def extents(self) -> list[tuple[int, ...]]:
        """The (gathers, traces) of the survey that the step is tied to, once for each field that ties it."""
        return [values.shape for name in self.per_trace if (values := getattr(self, name)) is not None]

    def is_sound(self) -> bool:
        """Whether fields that were read from a file can be applied."""
        return True

    @property
    def ringing(self) -> float:
        """How many samples it spreads the ends of the record inward."""
        return 0.0

    def __iter__(self) -> Iterator[Step]:
        yield self

    def then(self, *others: Step) -> Steps:
        """This step and the others in turn. Neighbours become one where they can."""
        steps: list[Step] = []
        for step in (step for group in (self, *others) for step in group):
            merged = steps[-1].merge(step) if steps else None
            steps[len(steps) - (merged is not None) :] = [merged or step]
        return Steps(tuple(steps))

    def merge(self, other: Step) -> Step | None:
        """One step that does this and then `other`, if there is one."""
        return None


@dataclass(frozen=True, eq=False)
class Steps(Step):
    """Several steps in turn, or none."""

    steps: tuple[Step, ...] = ()

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def apply(self, block: Floats) -> Floats:
        for step in self:
            block = step.apply(block)
        return block

    def part(self, gathers: slice, traces: slice = slice(None)) -> Self:
        return replace(self, steps=tuple(step.part(gathers, traces) for step in self))

    def read(self, cube: Cube, tile: Tile) -> Floats:
        return np.asarray(corrected(cube, self)[tile])

    def carry(self, values: Array) -> Array:
        for step in self:
            values = step.carry(values)
        return values

    def leaves_live(self, live: Bools) -> Bools:
        for step in self:
            live = step.leaves_live(live)
        return live

    def add_delays(self, delays: Array) -> Array:
        for step in self:
            delays = step.add_delays(delays)
        return delays

    def extents(self) -> list[tuple[int, ...]]:
        return [extent for step in self for extent in step.extents()]

    @property
    def ringing(self) -> float:
        return max((step.ringing for step in self), default=0.0)


@dataclass(frozen=True)
class _View:
    cube: Cube
    step: Step

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cube.shape

    def __getitem__(self, where: Tile, /) -> Array:
        return self.step.read(self.cube, where)


class Remembered:
    """A cube that keeps the last lines that were read from it."""

    def __init__(self, cube: Cube) -> None:
        self._cube, self.shape = cube, cube.shape
        self._lines: dict[tuple[int, range], Array] = {}

    def _line(self, line: int, traces: slice) -> Array:
        key = line, range(*traces.indices(self.shape[1]))
        found = self._lines.get(key)
        if found is None:
            found = self._lines[key] = self._cube[line : line + 1, traces]
            for old in list(self._lines)[:-_REMEMBERED]:
                self._lines.pop(old, None)
        return found

    def __getitem__(self, where: Tile, /) -> Array:
        return np.concatenate([self._line(line, where[1]) for line in range(*where[0].indices(self.shape[0]))])


def corrected(cube: Cube, steps: Step) -> Cube:
    """The survey after `steps`, worked out as it is read."""
    for step in steps:
        cube = _View(Remembered(cube) if step.lateral and isinstance(cube, _View) else cube, step)
    return cube
