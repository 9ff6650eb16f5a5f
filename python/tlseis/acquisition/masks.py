"""Which traces a sparse survey records."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Bools
from tlseis.core.checks import one_of, within
from tlseis.core.errors import InputError

SCHEMES = ("jitter", "random", "regular")


def largest_gap(live: ArrayLike) -> int:
    """The longest run of missing traces, those at the ends included."""
    kept = np.flatnonzero(np.r_[True, live, True])
    return int((kept[1:] - kept[:-1]).max()) - 1


def make_mask(
    traces: int,
    keep: float = 0.5,
    *,
    scheme: str = "jitter",
    maxgap: int | None = None,
    like: Bools | None = None,
    overlap: float | None = None,
    seed: int | np.random.Generator = 0,
) -> Bools:
    """A mask that keeps the share `keep` of `traces`, with at most `maxgap` missing in a row.

    "random" takes any traces, "jitter" one at random from each of equal bins, and "regular" evenly spaced
    ones. With `like`, the share `overlap` of the kept traces is live in that mask too.

    >>> make_mask(8, 0.5, scheme="regular").astype(int)
    array([1, 0, 1, 0, 1, 0, 1, 0])
    """
    one_of("scheme", scheme, SCHEMES)
    within("keep", keep, 0, 1)
    within("maxgap", maxgap, 0)
    within("overlap", overlap, 0, 1)
    count = int(keep * traces + 0.5)
    if count < 1:
        raise InputError(f"keep={keep:g} keeps none of {traces} traces; raise it")
    if (like is None) != (overlap is None):
        raise InputError("like= and overlap= go together; give both")
    if like is not None and np.shape(like) != (traces,):
        raise InputError(f"like= has shape {np.shape(like)}; it must hold {traces} traces")
    gap = traces if maxgap is None else min(maxgap, traces)
    if (count + 1) * gap < traces - count:
        raise InputError(f"{count} of {traces} traces cannot hold gaps to maxgap={maxgap}; raise keep= or maxgap=")
    if not isinstance(seed, np.random.Generator):
        within("seed", seed, 0)
    random = np.random.default_rng(seed)
    other = np.zeros(traces, bool) if like is None else np.asarray(like) != 0
    shared = int((overlap or 0) * count + 0.5)
    edges = -(-np.arange(count + 1) * traces // count)
    chosen: Array | list[int] | None = None
    if shared > other.sum() or count - shared > (~other).sum():
        raise InputError(
            f"overlap={overlap:g} cannot be met by {count} of {traces} traces, as like= keeps {other.sum()}; "
            "change overlap= or keep="
        )
    if scheme == "regular":
        shifts = (edges[:-1] + shift for shift in range(traces - edges[-2]))
        fits = (s for s in shifts if other[s].sum() == shared and np.diff(np.r_[-1, s, traces]).max() <= gap + 1)
        chosen = next(fits, None)
    elif scheme == "random" and maxgap is None:
        pools = (np.flatnonzero(other), shared), (np.flatnonzero(~other), count - shared)
        chosen = np.concatenate([random.permutation(pool)[:size] for pool, size in pools])
    else:
        for slack in 0, 1, 4, 16, traces:  # widen the bins until the constraints can be met
            low, high = np.maximum(edges[:-1] - slack, 0), np.minimum(edges[1:] + slack, traces)
            chosen = _draw(low, high, traces, gap, other, shared, random)
            if chosen is not None:
                break
    if chosen is None:
        wanted = ", ".join(f"{k}={v:g}" for k, v in (("maxgap", maxgap), ("overlap", overlap)) if v is not None)
        raise InputError(f"no {scheme} mask of {count} of {traces} traces meets {wanted}; relax it or change keep=")
    live = np.zeros(traces, bool)
    live[chosen] = True
    return _shuffled(live, gap, other, random) if scheme == "random" and maxgap is not None else live


def _shuffled(live: Bools, gap: int, other: Bools, random: np.random.Generator) -> Bools:
    """Move traces at random, keeping gaps and overlap: a walk that favours none of the masks that meet them."""
    row, marks = bytearray(live.tobytes()), other.tolist()
    for old, new in random.integers(len(row), size=(100 * len(row), 2)).tolist():
        if row[old] and not row[new] and marks[old] == marks[new]:
            row[old], row[new] = 0, 1
            if bytes(gap + 1) in row[max(old - gap, 0) : old + gap + 1]:
                row[old], row[new] = 1, 0
    return np.frombuffer(row, bool)


def _draw(
    low: Array, high: Array, traces: int, gap: int, other: Bools, shared: int, random: np.random.Generator
) -> list[int] | None:
    """Rising positions, the i-th in [low[i], high[i]), with gaps of at most `gap` and `shared` of them in `other`.

    A backward pass finds, as the bits of an integer, how many shared traces can still follow each choice.
    A forward pass then draws only among the choices that can be completed.
    """
    marks = other.tolist()
    options: list[dict[int, int]] = [{traces: 1}]
    for first, stop in zip(low[::-1].tolist(), high[::-1].tolist(), strict=True):
        later, current = options[-1], {}
        for place in range(first, stop):
            reach = 0
            for following in later if len(later) < gap else range(place + 1, place + gap + 2):
                if place < following <= place + gap + 1:
                    reach |= later.get(following, 0)
            if reach:
                current[place] = reach << marks[place]
        options.append(current)
    chosen, place = [], -1
    for left in range(len(low), 0, -1):
        allowed = [p for p, reach in options[left].items() if place < p <= place + gap + 1 and reach >> shared & 1]
        if not allowed:
            return None
        ahead, due = other[place + 1 :].mean(), shared / left
        chance = np.where(other[allowed], due / max(ahead, 1e-3), (1 - due) / max(1 - ahead, 1e-3)) + 1e-9
        place = allowed[random.choice(len(allowed), p=chance / chance.sum())]
        shared -= marks[place]
        chosen.append(place)
    return chosen


def survey_mask(
    shape: tuple[int, ...], axis: int, keep: float | None, *, like: Bools | None, seed: int, **design: Any
) -> Bools:
    """A mask, as (gathers, traces), for a survey of (volumes, lines, traces).

    `axis` is `sftlmask`'s key, `like` has the result's shape, and `design` goes to `make_mask`.
    """
    one_of("axis", axis, (2, 3, 0))
    within("seed", seed, 0)
    if axis == 3 and shape[1] == 1:
        raise InputError("axis=3 needs data with more than one gather")
    random = np.random.default_rng(seed)
    others: list[Array | None] = [None] * (shape[0] * shape[1] if axis == 0 else 1)
    if like is not None:
        rows = np.asarray(like.reshape(shape).any(axis=2)) if axis == 3 else like
        if axis and (rows != rows[0]).any():
            raise InputError(f"this mask differs from gather to gather, unlike one of axis={axis}; try axis=0")
        others = list(rows[: len(others)])
    drawn = [
        make_mask(
            shape[1 if axis == 3 else 2],
            keep if keep is not None else 0.5 if other is None else float(other.mean()),
            like=other,
            seed=random,
            **design,
        )
        for other in others
    ]
    if axis == 0:
        return np.array(drawn)
    return np.broadcast_to(drawn[0][:, None] if axis == 3 else drawn[0], shape).reshape(-1, shape[2])
