"""The change of velocity that time shifts imply."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Floats
from tlseis.core.checks import finite, positive
from tlseis.core.errors import InputError


def velocity_change(shift: ArrayLike, dt: float, dilation: float | None = None) -> Floats:
    """ln(v_monitor / v_baseline), from shifts in seconds that are positive where the monitor is late.

    A bed that stretches by e slows by R e, where R is `dilation`, so its time grows by (1 + R) e. With None
    the beds keep their thickness, as when only their fluids change.

    >>> velocity_change([0, 0.00004, 0.00008], 0.004, dilation=4).round(3)
    array([-0.008, -0.008, -0.008], dtype=float32)
    """
    positive(dt=dt, dilation=dilation)
    shifts = finite("the shift", shift)
    if shifts.shape[-1] < 2:
        raise InputError("a shift of one sample has no slope; give whole traces")
    strain = np.gradient(shifts, dt, axis=-1)
    if strain.min() <= -1 or strain.max() >= 2:
        raise InputError("the shifts change faster than time itself; give them in seconds, or set unit=ms with sfput")
    share = 1.0 if dilation is None else dilation / (1 + dilation)
    return np.asarray(-share * np.log1p(strain), np.float32)
