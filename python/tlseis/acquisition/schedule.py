"""Time-jittered firing schedules (Wason, Oghenekohwo and Herrmann, 2014)."""

from __future__ import annotations

import math
import zlib

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.checks import positive, within
from tlseis.core.errors import InputError

_MOST_SHOTS = 10**6
_SAME = 1e-4  # positions this share of the spacing apart are one position


def make_schedule(
    length: float,
    *,
    arrays: int = 2,
    speed: float = 2.5,
    spacing: float = 50.0,
    recharge: float = 10.0,
    ox: float = 0.0,
    dx: float | None = None,
    like: Array | None = None,
    overlap: float | None = None,
    error: float = 0.0,
    seed: int = 0,
) -> Array:
    """Rows of (firing time, position), by time, for a boat that passes `ox` at time zero and sails `length`.

    Each array fires once in every `spacing`, at random within a window that leaves it `recharge` seconds.
    The arrays' windows are staggered. With `dx`, positions are moved to the nearest node of that grid.
    With `like`, the share `overlap` of the shots repeats that schedule's, and no other shot does. Last,
    each position is displaced by up to `error`.
    """
    positive(length=length, arrays=arrays, speed=speed, spacing=spacing, dx=dx)
    for key, value in ("recharge", recharge), ("error", error), ("seed", seed):
        within(key, value, 0)
    within("overlap", overlap, 0, 1)
    if (like is None) != (overlap is None):
        raise InputError("like= and overlap= go together; give both")
    jitter = spacing - speed * recharge
    if jitter < 0:
        raise InputError(
            f"an array needs recharge={recharge:g} s but has spacing/speed = {spacing / speed:g} s between shots; "
            "slow the boat or raise spacing="
        )
    if length * arrays / spacing > _MOST_SHOTS or (dx and spacing / dx > 1000):
        raise InputError(f"more than {_MOST_SHOTS} shots, or 1000 nodes to a shot; check the units of the keys")
    earlier_draws = 0 if like is None else zlib.crc32(np.sort(like, axis=None).astype(np.float32).tobytes())
    random = np.random.default_rng([seed, earlier_draws])  # one seed for both must not repeat shots by accident
    lead = dx / 2 if dx else 0.0  # on a grid, the boat starts at the near edge of the first node's cell
    end = dx * (math.floor(length / dx + _SAME) + 1) if dx else length
    opens = np.arange(math.ceil(end * arrays / spacing - _SAME) or 1) * spacing / arrays
    windows = np.c_[opens, np.minimum(opens + jitter, end)]
    earlier = np.empty((0, 2)) if like is None else np.asarray(like, np.float64) * [speed, 1] - [0, ox - lead]
    rows = _fire(windows, dx, earlier, overlap or 0.0, _SAME * spacing, random)
    rows[:, 1] += ox - lead + random.uniform(-error, error, len(rows))
    return rows[np.argsort(rows[:, 0], kind="stable")] / [speed, 1]


def _fire(
    windows: Array, dx: float | None, earlier: Array, overlap: float, same: float, random: np.random.Generator
) -> Array:
    """For each window, how far the boat has sailed when the shot is fired, and the shot's position."""
    reach = dx / 2 - same if dx else same
    earlier = earlier[np.argsort(earlier[:, 1], kind="stable")]
    partners, following = {}, 0
    for slot, (start, stop) in enumerate(windows):  # windows and shots both rise, so first fit matches most
        following = max(following, int(np.searchsorted(earlier[:, 1], start - reach)))
        if following < len(earlier) and earlier[following, 1] <= stop + reach:
            partners[slot], following = earlier[following], following + 1
    taken = {math.floor(position / dx) for position in earlier[:, 1]} if dx else set()
    free = [sorted(set(_nodes(start, stop, dx, same)) - taken) for start, stop in windows] if dx else []
    forced = [slot for slot, nodes in enumerate(free) if not nodes]
    wanted = int(overlap * len(windows) + 0.5)
    if not len(forced) <= wanted <= len(partners) or set(forced) - set(partners):
        raise InputError(
            f"overlap={overlap:g} cannot be met: these keys allow {len(forced) / len(windows):.2f} to "
            f"{len(partners) / len(windows):.2f}; use the keys that made like=, or change overlap="
        )
    repeated = {*forced, *random.permutation(sorted(set(partners) - set(forced)))[: wanted - len(forced)]}
    rows, used = np.empty_like(windows), set[int]()
    for slot, (start, stop) in enumerate(windows):
        sailed, position = partners[slot] if slot in repeated else (-math.inf, None)
        if position is None and dx:
            node = int(random.choice([node for node in free[slot] if node not in used] or free[slot]))
            used.add(node)
            position = (node + 0.5) * dx
        if position is not None:
            start, stop = np.clip([position - reach, position + reach], start, stop)
        if not start - same <= sailed <= stop + same:
            sailed = random.uniform(start, stop)
        rows[slot] = sailed, sailed if position is None else position
    return rows


def _nodes(start: float, stop: float, dx: float, same: float) -> range:
    """The nodes whose cells a window touches."""
    first = math.floor((start + same) / dx)
    return range(first, max(math.ceil((stop - same) / dx), first + 1))
