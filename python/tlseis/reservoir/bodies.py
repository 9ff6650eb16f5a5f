"""Bodies: connected samples that changed the same way, by more than noise could."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Floats

FAINTEST = 0.2
"""In errors of one trace: a fainter change belongs to no body, however wide it is."""
_EDGE = 0.35
"""A body ends where its change falls to this share of its strongest."""
_SIGNIFICANCE = 10.0
"""Standard deviations of the noise that a body must explain. A shape fitted to noise alone reaches about 8."""
_SIDE_LOBE = 0.03
"""A body that explains less than this share of what one beside it does is an echo of that one."""
_BESIDE = 8  # samples and traces


def mark_bodies(change: Array, explained: Array) -> Floats:
    """-1 in soft bodies and 1 in hard ones.

    `change` is in errors of one trace, and `explained` is each sample's share of the whitened data's energy.
    """
    labels, count = np.zeros(change.shape, np.int32), 0
    for sign in -1, 1:
        size = sign * change
        pieces, _ = ndimage.label(size > FAINTEST)
        core = np.zeros(change.shape, bool)
        for number, box in enumerate(ndimage.find_objects(pieces), 1):
            inside = pieces[box] == number
            if explained[box][inside].sum() > _SIGNIFICANCE**2:
                core[box] |= inside & (size[box] > _EDGE * np.quantile(size[box][inside], 0.95))
        pieces, more = ndimage.label(core)
        labels[core], count = pieces[core] + count, count + more
    energy = np.bincount(labels.ravel(), explained.ravel(), count + 1).astype(np.float32)
    energy[0] = 0
    loudest = np.zeros_like(energy)
    np.maximum.at(loudest, labels[labels > 0], ndimage.maximum_filter(energy[labels], 2 * _BESIDE + 1)[labels > 0])
    kept = energy > np.maximum(_SIGNIFICANCE**2, _SIDE_LOBE * loudest)
    return np.asarray(np.sign(change) * kept[labels], np.float32)


@dataclass
class Body:
    """Its samples, the traces that cross it, the sum and the extreme of its change, and its bounds.

    `first` and `last` are the indices of the line, the trace and the sample.
    """

    samples: int
    traces: int
    total: float
    extreme: float
    first: Array
    last: Array

    @property
    def mean(self) -> float:
        return self.total / self.samples

    def absorb(self, other: Body) -> None:
        self.samples += other.samples
        self.total += other.total
        self.extreme = max(self.extreme, other.extreme, key=abs)
        self.first, self.last = np.minimum(self.first, other.first), np.maximum(self.last, other.last)


def _label_line(marks: Array) -> tuple[Array, int]:
    """Marks that were blended between tiles count from one half."""
    soft, count = ndimage.label(marks <= -0.5)
    hard, more = ndimage.label(marks >= 0.5)
    return np.where(hard, hard + count, soft), count + more


class Census:
    """The bodies of a volume, strongest first, found one line at a time.

    `marks` gives the lines of `mark_bodies` anew at each call.
    """

    def __init__(self, marks: Callable[[], Iterable[Array]], change: Iterable[Array]) -> None:
        from scipy.sparse import coo_array, csgraph

        self._marks = marks
        pieces: list[Body] = []
        links = [np.zeros((2, 0), int)]
        before: tuple[Array, Array] | None = None
        for line, (signs, values) in enumerate(zip(marks(), change, strict=True)):
            labels, _ = _label_line(signs)
            numbers = np.where(labels, labels + len(pieces), 0)
            for label, box in enumerate(ndimage.find_objects(labels), 1):
                inside = values[box][labels[box] == label]
                first, last = [line, *(s.start for s in box)], [line, *(s.stop - 1 for s in box)]
                extreme = float(inside[np.abs(inside).argmax()])
                total = float(inside.sum()) * inside.size / max(np.count_nonzero(inside), 1)  # dead traces hold zeros
                pieces.append(Body(inside.size, 0, total, extreme, np.array(first), np.array(last)))
            if before is not None:
                touching = (numbers > 0) & (before[0] > 0) & (signs * before[1] > 0)
                links.append(np.unique([numbers[touching] - 1, before[0][touching] - 1], axis=1))
            before = numbers, signs
        pairs = np.concatenate(links, axis=1)
        graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(pieces) + 1,) * 2)
        groups = csgraph.connected_components(graph, directed=False)[1][:-1]
        merged: dict[int, Body] = {}
        for group, piece in zip(groups, pieces, strict=True):
            if merged.setdefault(group, piece) is not piece:
                merged[group].absorb(piece)
        order = sorted(merged, key=lambda group: -abs(merged[group].total))
        rank = {group: number for number, group in enumerate(order, 1)}
        self._numbers = np.array([rank[group] for group in groups], int)
        self.bodies = [merged[group] for group in order]
        for numbers in self.outlines():
            traces, samples = np.nonzero(numbers)
            for number in np.unique([numbers[traces, samples], traces], axis=1)[0]:
                self.bodies[number - 1].traces += 1

    def outlines(self) -> Iterator[Array]:
        """Each line, with the number of the body, from 1, at each of its samples."""
        done = 0
        for signs in self._marks():
            labels, count = _label_line(signs)
            yield np.concatenate([[0], self._numbers[done : done + count]])[labels]
            done += count
