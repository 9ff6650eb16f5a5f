"""Reading a survey onto the common grid, into a scratch volume."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.loop.volume import Volume
from tlseis.transforms.resample import positions, resample, sinc_taps
from tlseis.workflow.grid import CommonGrid
from tlseis.workflow.outline import inside_outline
from tlseis.workflow.sources import Source
from tlseis.workflow.surveys import Surveys

_REACH = 4


def load_surveys(sources: Sequence[Source], grid: CommonGrid, volume: bool, tell: Callable[[str], None]) -> Surveys:
    """The surveys, the baseline first, on their common grid. In a `volume`, holes are sought across lines too."""
    volumes, masks = [], []
    for source, own in zip(sources, grid.own, strict=True):
        loaded, mask = load(source.blocks, own, grid.axes)
        if not mask.any():
            raise InputError(f"{source.name}: every trace is dead in the common area; check the file and its mask")
        volumes.append(loaded)
        masks.append(mask)
    area = np.logical_and.reduce([inside_outline(mask, volume) for mask in masks])
    if not area.any():
        names = " and ".join(source.name for source in sources)
        raise InputError(f"{names} do not overlap: their live traces lie apart; check the headers, or see pair=")
    if not area.all():
        tell(f"{(~area).sum()} of {area.size} positions lie outside the common outline and are zero")
    for source, loaded, mask in zip(sources, volumes, masks, strict=True):
        _clear(loaded, mask & ~area)
        if holes := int((area & ~mask).sum()):
            tell(f"recovering {holes} missing traces of {area.sum()} in {source.name}")
    return Surveys(tuple(volumes), area, np.array(masks) & area)


def _clear(volume: Volume, where: Bools) -> None:
    for line in np.flatnonzero(where.any(axis=1)):
        volume[line : line + 1, :] = volume[line : line + 1, :] * ~where[line, :, None]


def load(blocks: Iterable[Floats], own: Sequence[Axis], common: Sequence[Axis]) -> tuple[Volume, Bools]:
    """A survey with axes `own` on the axes `common`, as (lines, traces, samples), and its live traces."""
    own_shape = math.prod(axis.n for axis in own[2:]), own[1].n, common[0].n
    staged = _stage((resample(block, own[0], common[0]) for block in blocks), own_shape)
    indices = [positions(ours, theirs) for ours, theirs in zip(own[1:], common[1:], strict=True)]
    count = next((axis.n for axis in common[1:] if axis.n > 1), 1)
    shape = math.prod(axis.n for axis in common[1:]) // count, count, common[0].n
    if shape == own_shape and all(np.array_equal(x, np.arange(a.n)) for x, a in zip(indices, own[1:], strict=True)):
        return staged
    across, *slower = indices
    lengths = [axis.n for axis in own[2:]] or [1]
    strides = np.cumprod(lengths)

    def regridded(line: tuple[int, ...]) -> Floats:
        """`line` indexes the slower axes of the common grid, the slowest first."""
        at = [index[step] for index, step in zip(slower, reversed(line), strict=True)] or [0]
        first = int(np.dot(at[1:], strides[:-1]))
        traces = _interpolate(lambda n: staged[0][first + n[0] : first + n[0] + 1, :], np.array(at[:1]), lengths[0])[0]
        return _interpolate(lambda numbers: traces[numbers], across, len(traces))

    return _stage(map(regridded, np.ndindex(*(len(index) for index in reversed(slower)))), shape)


def _stage(blocks: Iterable[Floats], shape: tuple[int, int, int]) -> tuple[Volume, Bools]:
    volume = Volume(shape)
    live, done = np.zeros(volume.shape[:2], bool), 0
    for block in blocks:
        while len(block):
            line, trace = divmod(done, volume.shape[1])
            part, block = np.split(block, [volume.shape[1] - trace])
            where = slice(line, line + 1), slice(trace, trace + len(part))
            volume[where], live[where] = part[None], part.any(axis=-1)
            done += len(part)
    return volume, live


def _interpolate(read: Callable[[Array], Floats], index: Array, length: int) -> Floats:
    """Traces at fractional positions: by sinc among live traces, linear near a hole, and missing beside one."""
    below, above = np.floor(index).astype(int), np.ceil(index).astype(int)
    left = read(below)
    if (below == above).all():
        return left
    right, column = read(above), (-1, *[1] * (left.ndim - 1))
    linear = left + (index - below).astype(np.float32).reshape(column) * (right - left)
    smooth, whole = np.zeros_like(left), (below != above).reshape(column)
    for taps, weights in zip(*(part.T for part in sinc_taps(index, length, _REACH)), strict=True):
        if weights.any():
            traces = read(taps)
            smooth += weights.reshape(column) * traces
            whole = whole & (traces.any(axis=-1, keepdims=True) | (weights == 0).reshape(column))
    live = left.any(axis=-1, keepdims=True) & right.any(axis=-1, keepdims=True)
    return np.asarray(np.where(whole, smooth, linear) * live, np.float32)
