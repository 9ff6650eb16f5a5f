"""Connected bodies of significant change, and the chance that noise alone makes one so large in a survey.

A body's mass is the sum of its scores above the outlining threshold. In a smooth random field of D dimensions the
power 2 / (D + 2) of that mass is nearly exponential, and the many specks that noise makes give its mean.
"""

from __future__ import annotations

import heapq
import math
from array import array
from dataclasses import dataclass, fields

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Floats
from tlseis.qc.noise import Line, nonzero
from tlseis.qc.significance import Detector, Judged

LISTED_CHANCE = 0.05
_MOST_KEPT = 50
_USUAL_MASS, _USUAL_WEIGHT = 0.025, 10
"""A small survey has few specks, so this many of the usual mass are counted with them. That mass, over the threshold
and the samples of one independent score, is 0.01 to 0.03 for the kinds of noise in the benchmarks."""
_FEWEST_SPECKS, _BEYOND_WINDOW = 8, 1.4
"""Given so many specks in the design window, those of noise elsewhere are at most so many times larger."""
_FAINT = 0.05
_FAINTEST = 0.01
"""A body weaker than this share of the signal is an error of interpolation, however clean the data."""


@dataclass
class Patch:
    """Connected cells above the outlining threshold. Its places are indices, and its energies sums over its samples."""

    mass: float
    samples: float
    quiet: float
    """Its samples within the design window."""
    change: float
    delivered: float
    """The product of the change with the delivered difference."""
    noise: float
    baseline: float
    monitor: float
    first_line: float
    first_trace: float
    first_sample: float
    last_line: float
    last_trace: float
    last_sample: float
    peak: float
    """The sample of the change that is largest, with its sign."""
    peak_line: float
    peak_trace: float
    peak_sample: float

    def absorb(self, other: Patch) -> None:
        stronger = abs(other.peak) > abs(self.peak)
        for name in _COLUMNS:
            ours, theirs = getattr(self, name), getattr(other, name)
            if name.startswith("peak"):
                setattr(self, name, theirs if stronger else ours)
            elif name.startswith(("first", "last")):
                setattr(self, name, (min if name.startswith("first") else max)(ours, theirs))
            else:
                setattr(self, name, ours + theirs)

    @property
    def kept(self) -> float:
        """The share of its amplitude above the noise that shrinkage leaves."""
        return min(self.delivered / max(self.change - self.noise, 1e-3 * self.change), 1.0)


_COLUMNS = [field.name for field in fields(Patch)]


def find_patches(line: Line, judged: Judged, outline: float, delivered: Floats, index: int) -> tuple[Array, Array]:
    """Line number `index`: a label for each cell, from 1, and for each label a row of the fields of `Patch`."""
    labels, count = ndimage.label(judged.scores > outline, np.ones((3, 3)))
    trace, sample = nonzero(judged.on_samples(labels > 0) & judged.powers.known)
    cell = sample // judged.powers.step
    owner = labels[trace, cell] - 1
    change, base, shrunk = (x[trace, sample].astype(float) for x in (line.difference, line.baseline, delivered))
    summed = {
        "mass": judged.scores[trace, cell] - outline,
        "samples": np.ones(len(owner)),
        "quiet": line.quiet[trace, sample],
        "change": change**2,
        "delivered": change * (shrunk - base),
        "noise": judged.noise[trace, cell].astype(float) * float(line.scale) ** 2,
        "baseline": base**2,
        "monitor": (base + change) ** 2,
    }
    columns: dict[str, Array] = {name: np.bincount(owner, values, count) for name, values in summed.items()}
    largest, peaks = np.zeros(count), np.zeros(count, int)
    np.maximum.at(largest, owner, np.abs(change))
    at_peak = np.flatnonzero(np.abs(change) == largest[owner])
    peaks[owner[at_peak]] = at_peak
    columns["peak"] = change[peaks]
    for name, where in ("line", np.full(len(owner), index)), ("trace", trace), ("sample", sample):
        for end, extreme in ("peak", None), ("first", np.minimum), ("last", np.maximum):
            columns[f"{end}_{name}"] = where[peaks]
            if extreme:
                extreme.at(columns[f"{end}_{name}"], owner, where)
    return labels, np.stack([columns[name] for name in _COLUMNS], axis=1)


class Census:
    """Takes the patches of each line in turn, joins those that touch in a `volume`, and keeps the largest."""

    def __init__(self, detector: Detector, volume: bool) -> None:
        self.outlined = 0.0
        """The samples outside the design window of the patches so far, but for the faintest."""
        self._volume, self._usual = volume, _USUAL_MASS * detector.outline / detector.independent(1)
        self._labels: Array | None = None
        self._open: list[Patch] = []
        self._masses, self._quiet = array("d"), array("d")
        self._largest: list[tuple[float, int, Patch]] = []

    def add(self, labels: Array, table: Array) -> None:
        patches = self._open + [Patch(*row) for row in table.tolist()]
        before, root = len(self._open), list(range(len(patches)))

        def find(index: int) -> int:
            while root[index] != index:
                index = root[index]
            return index

        if self._volume and self._labels is not None:
            touching = (labels > 0) & (self._labels > 0)
            pairs = self._labels[touching].astype(np.int64) * (len(table) + 1) + labels[touching]
            for pair in np.unique(pairs).tolist():
                old, new = divmod(pair, len(table) + 1)
                old, new = sorted((find(old - 1), find(before + new - 1)))
                if old != new:
                    patches[new].absorb(patches[old])
                    root[old] = new
        for index in range(before):
            if root[index] == index:
                self._close(patches[index])
        roots, renumbered = np.unique([find(index) for index in range(before, len(patches))], return_inverse=True)
        self._open = [patches[index] for index in roots.tolist()]
        self._labels = np.concatenate([[0], renumbered + 1]).astype(np.int32)[labels]

    def _close(self, patch: Patch) -> None:
        self._masses.append(patch.mass)
        if 2 * patch.quiet > patch.samples:
            self._quiet.append(patch.mass)
        if patch.change > _FAINT**2 * patch.baseline:
            self.outlined += patch.samples - patch.quiet
        if patch.change > _FAINTEST**2 * patch.baseline:
            push = heapq.heappush if len(self._largest) < _MOST_KEPT else heapq.heappushpop
            push(self._largest, (patch.mass, len(self._masses), patch))

    def bodies(self) -> list[tuple[Patch, float]]:
        """The patches that noise is unlikely to have made, the most massive first, each with that chance."""
        while self._open:
            self._close(self._open.pop())
        ranked = [(patch, self.chance(mass)) for mass, _, patch in sorted(self._largest, reverse=True)]
        return [(patch, chance) for patch, chance in ranked if chance < LISTED_CHANCE]

    def chance(self, mass: float) -> float:
        """That the largest speck reaches `mass`, allowing for the error in the specks' mean."""
        power = 0.4 if self._volume else 0.5
        specks, quiet = (
            np.asarray(masses)[np.asarray(masses) < mass] ** power for masses in (self._masses, self._quiet)
        )
        mean, count = _typical(np.append(specks, [self._usual**power] * _USUAL_WEIGHT))
        if len(quiet) >= _FEWEST_SPECKS:  # many real bodies must not hide one another
            mean = min(mean, _BEYOND_WINDOW * _typical(quiet)[0])
        return -math.expm1(-(len(specks) + 1) * (1 + mass**power / (mean * count)) ** -count)

    def least_mass(self) -> float:
        """The mass from which a body is listed."""
        trials = np.geomspace(0.1, 1e5, 100).tolist()
        return next((mass for mass in trials if self.chance(mass) < LISTED_CHANCE), trials[-1])


def _typical(sizes: Array) -> tuple[float, int]:
    """The mean of exponential sizes, of which the largest count only as being large, and the number of the others."""
    ceiling = 4 * float(np.median(sizes))
    count = int((sizes <= ceiling).sum())
    return float(np.minimum(sizes, ceiling).sum()) / count, count
