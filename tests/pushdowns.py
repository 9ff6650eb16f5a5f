"""Pairs with a known time shift beneath a change, or with a change that only looks like a shift."""

from typing import NamedTuple

import numpy as np

from distortions import DT, noise, share, warped
from support import ricker
from tlseis.shifts.alignment import align


class Known(NamedTuple):
    """`change` is on the baseline's times, and `shifts` are in seconds."""

    baseline: np.ndarray
    monitor: np.ndarray
    change: np.ndarray
    shifts: np.ndarray

    def kept(self, shifts):
        """The share of the change that is left after aligning by `shifts`."""
        return share(align(self.monitor, shifts, DT) - self.baseline, self.change)


def _disc(shape, radius, edge):
    """1 within `radius` less `edge` traces of the middle, and 0 beyond `radius`. Lines lie three traces apart."""
    axes = np.ix_(*(np.arange(count) - count // 2 for count in shape[:-1]))
    distance = np.hypot(axes[-1], 3 * axes[0] if len(axes) > 1 else 0)[..., None]
    return np.sin(np.pi / 2 * np.clip((radius - distance) / edge, 0, 1)) ** 2


def _pair(earth, change, shifts, level):
    monitor = warped(earth + change + noise(earth, level, 2), shifts / DT)
    return Known(np.float32(earth + noise(earth, level, 1)), monitor, change, np.broadcast_to(shifts, earth.shape))


def plume(earth, pushdown, shadow=0.6, level=0.1):
    """Bright layers at 0.5-0.7 s in an earth of rms 1, which delay all below by `pushdown` and dim it by `shadow`."""
    time, radius = DT * np.arange(earth.shape[-1]), 0.35 * earth.shape[-2]
    crossed = _disc(earth.shape, radius, 0.7 * radius) * np.clip((time - 0.5) / 0.2, 0, 1)
    layers = zip((0.505, 0.55, 0.6, 0.645, 0.695), (5, -4, 6, -5, 4), (0.9, 0.7, 0.85, 0.65, 0.75), strict=True)
    bright = sum(peak * _disc(earth.shape, wide * radius, 6) * ricker(time - at, 28) for at, peak, wide in layers)
    return _pair(earth, bright - shadow * crossed * earth, pushdown * crossed, level)


def moved_reflector(earth, at=0.7, level=0.1):
    """A strong reflector sinks by 4 ms over two thirds of the line, and nothing else moves."""
    time = DT * np.arange(earth.shape[-1]) - at
    before, after = (3 * ricker(time - late * _disc(earth.shape, earth.shape[-2] / 3, 8), 25) for late in (0, 0.004))
    return _pair(earth + before, after - before, np.zeros(1), level)
