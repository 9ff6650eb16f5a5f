"""Moving a survey onto another grid, from one scratch volume to the next, a tile at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.traces import live_samples
from tlseis.loop.volume import Volume
from tlseis.transforms.lateral import Direction, trace_weights
from tlseis.workflow.ground.lookup import Lookup

OTHER_BIN = 1.2
"""Bins that differ by less than this factor lose nothing that the interpolation would pass."""

_TILE_LINES, _TILE_TRACES = 16, 512  # squarer tiles read fewer traces twice, and longer ones read in longer runs
_MAJOR = 0.2  # a trace with this weight passes its mute on


class Staged(NamedTuple):
    """A survey as (lines, traces, samples), and its live traces."""

    volume: Volume
    live: Bools


def folded(shape: Sequence[int]) -> tuple[int, int]:
    """Trace axes, the slowest first, as (lines, traces): a line runs along the fastest axis longer than 1."""
    traces = next((n for n in reversed(shape) if n > 1), 1)
    return math.prod(shape) // traces, traces


def read_traces(volume: Volume, numbers: Array) -> Floats:
    """The traces with these `numbers`, which count through the lines. Neighbours are read together."""
    block = np.empty((len(numbers), volume.shape[2]), np.float32)
    lines, traces = np.divmod(numbers, volume.shape[1])
    starts = np.flatnonzero((np.diff(numbers, prepend=-2) != 1) | (traces == 0)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(numbers)], strict=False):
        line, trace = int(lines[start]), int(traces[start])
        block[start:stop] = volume[line : line + 1, trace : trace + stop - start][0]
    return block


def traces_at(survey: Staged, lookup: Lookup, directions: Sequence[Direction], numbers: Array) -> Floats:
    """The wanted traces of `lookup` that have these `numbers`. Holes and mutes are zero."""
    weights = trace_weights(lookup.at(numbers), directions, survey.live.reshape(lookup.shape))
    used = weights.values != 0
    needed, columns = np.unique(weights.numbers[used], return_inverse=True)
    recorded = read_traces(survey.volume, needed)
    if used.shape[1] == 1:
        traces = np.zeros((len(numbers), recorded.shape[1]), np.float32)
        traces[used[:, 0]] = recorded[columns]
        return traces
    from scipy.sparse import csr_array

    starts = np.concatenate([[0], used.sum(axis=1).cumsum()])
    matrix = csr_array((weights.values[used], columns, starts), shape=(len(numbers), len(needed)))
    traces = np.asarray(matrix @ recorded, np.float32)
    if (muted := ~live_samples(recorded)).any():
        major = weights.values >= np.minimum(weights.values.max(axis=1, keepdims=True), _MAJOR)
        matrix.data = major[used].astype(np.float32)
        matrix.eliminate_zeros()
        traces[matrix @ muted.astype(np.float32) > 0] = 0
    return traces


def regrid(
    survey: Staged, lookup: Lookup, directions: Sequence[Direction] | None = None, recorded: Bools | None = None
) -> Staged:
    """The survey on the wanted grid of `lookup`. Traces that are nearest to one that was not `recorded` are holes."""
    if directions is None and lookup.changes_nothing:
        return survey
    directions = directions or lookup.directions
    lines, traces = folded(lookup.wanted)
    result = Staged(Volume((lines, traces, survey.volume.shape[2])), np.zeros((lines, traces), bool))
    height = min(lines, _TILE_LINES) if any(direction.mixes for direction in directions[:-1]) else 1
    width = _TILE_TRACES // height
    if height > 1:  # a tile of larger bins reads more traces
        height, width = (math.ceil(n / max(*lookup.stretches, 1)) for n in (height, width))
    for line in range(0, lines, height):
        for trace in range(0, traces, width):
            tile = slice(line, min(line + height, lines)), slice(trace, min(trace + width, traces))
            numbers = np.arange(lines)[tile[0], None] * traces + np.arange(traces)[tile[1]]
            block = traces_at(survey, lookup, directions, numbers.ravel()).reshape(*numbers.shape, -1)
            if recorded is not None:
                nearest = [np.rint(np.nan_to_num(index)).astype(int) for index in lookup.at(numbers)]
                block *= recorded.ravel()[np.ravel_multi_index(nearest, lookup.shape, mode="clip"), None]
            result.volume[tile], result.live[tile] = block, block.any(axis=-1)
    return result


def low_passed(survey: Staged, lookup: Lookup) -> Staged:
    """The survey on its own grid, less the dips that the wanted grid of `lookup` would alias."""
    own = replace(Lookup.identity(lookup.shape), places=lookup.places)
    for axis, stretch in enumerate(lookup.stretches):
        if stretch > OTHER_BIN:
            directions = own.directions
            directions[axis] = replace(directions[axis], stretch=stretch)
            survey = regrid(survey, own, directions)
    return survey
