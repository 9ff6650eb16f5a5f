"""RSF files that know only their first position and their bins: `x0`, `y0`, `bin2` and `bin3`, with no direction."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import warn
from tlseis.formats.rsf.ground import fit_plane, released_origin
from tlseis.formats.rsf.header import assignments
from tlseis.formats.rsf.reader import Reader
from tlseis.workflow.ground.locating import lengths
from tlseis.workflow.sources import Anchor, Source

AGAIN = "convert it again with this sftlsegy, which keeps every position"
_ROUNDING = 0.005  # metres in each of the keys
_NEAR = 0.1  # of a bin


def anchor_of(reader: Reader) -> Anchor | None:
    """The keys go with the axes as they were when the keys were written, which the header's history still shows."""
    last = max((at for at, line in enumerate(reader.history) if "x0=" in line), default=0)
    then = dict(assignments(reader.history[: last + 1], reader.name))
    origin = released_origin(reader.keys)
    if origin is None:
        return None
    first, metres = {}, {}
    try:
        for number, size in enumerate(origin.bins, 2):
            label = then[f"label{number}"]
            first[label], metres[label] = float(then[f"o{number}"]), size / float(then[f"d{number}"])
    except (KeyError, ValueError, ZeroDivisionError):
        return None
    return Anchor(np.array([origin.x, origin.y]), first, metres)


def check_anchors(baseline: Source, monitor: Source) -> None:
    """Two anchors can show that equal numbers are different places, but not where those are."""
    ours, theirs = baseline.anchor, monitor.anchor
    if ours is None or theirs is None or ours.first.keys() != theirs.first.keys() or not any(ours.metres.values()):
        return
    both = f"{baseline.name} and {monitor.name}"
    remedy = "their headers lack the directions that would mend it, so convert both again with this sftlsegy"
    moving = [label for label in ours.first if ours.metres[label] and theirs.metres[label]]
    for label in moving:
        if not math.isclose(ours.metres[label], theirs.metres[label], rel_tol=0.01):
            warn(f"{both} have {ours.metres[label]:g} and {theirs.metres[label]:g} m to each {label}; {remedy}")
            return
    steps = [theirs.first[label] - ours.first[label] for label in moving]
    expected = math.hypot(*(step * ours.metres[label] for step, label in zip(steps, moving, strict=True)))
    miss = abs(float(lengths(theirs.point - ours.point)) - expected)
    if moving and miss > _NEAR * min(abs(ours.metres[label]) for label in moving) + _ROUNDING * np.abs(steps).sum():
        warn(f"by x0= and y0=, equal numbers in {both} lie {miss:.3g} m or more apart; {remedy}")


def oriented(source: Source, other: Source) -> tuple[Source, bool] | None:
    """The anchored `source` with coordinates, if its axes run as those of `other`, and whether that is safe to take.

    It is where the anchor is one of the other's bins, or on its line, and the surveys then mostly overlap.
    """
    anchor = source.anchor
    plane = None if other.coordinates is None else fit_plane(other.coordinates)
    if anchor is None or plane is None or not plane.bin:
        return None
    theirs = {a.label: (a, step) for a, step in zip(other.axes[1:], plane.steps, strict=True) if lengths(step) > 1e-3}
    moves: list[tuple[Array, Array]] = []
    for at, axis in enumerate(source.axes[1:]):
        if axis.label not in anchor.first:
            return None
        numbers = (axis.values - anchor.first[axis.label]).reshape(-1, *[1] * at, 1)
        if numbers.any() and anchor.metres[axis.label]:
            if axis.label not in theirs:
                return None
            their_axis, step = theirs[axis.label]
            step = step / their_axis.d
            if abs(lengths(step) - anchor.metres[axis.label]) > 2 * _ROUNDING:
                step = step / lengths(step) * anchor.metres[axis.label]
            moves.append((numbers, step))
    steps = np.array([step for _, step in theirs.values()])
    inverse = np.linalg.pinv(steps)
    cell, last = (anchor.point - plane.origin) @ inverse, np.array([axis.n - 1 for axis, _ in theirs.values()])
    node = np.rint(cell) if len(steps) > 1 else cell
    safe = bool(lengths(plane.origin + node @ steps - anchor.point) < _NEAR * plane.bin)
    coordinates = np.broadcast_to(anchor.point, (*source.shape, 2))
    for numbers, step in moves:
        along = int(np.abs(step @ inverse).argmax())
        reached = [cell[along] + sign * numbers * (step @ inverse)[along] for sign in (1, -1)]
        forward, backward = (int(((x > -0.5) & (x < last[along] + 0.5)).sum()) for x in reached)
        reversed_ = forward <= 0.1 * backward and backward > 0
        safe &= reversed_ or forward >= backward
        coordinates = coordinates + (-1 if reversed_ else 1) * numbers * step
    return replace(source, coordinates=coordinates), safe
