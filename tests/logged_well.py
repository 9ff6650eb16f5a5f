"""A well in thin beds, as LAS text, and the trace that a known wavelet makes of it."""

import numpy as np
from scipy import signal

from layered_earth import ricker, stack

STEP, TOP, T0 = 0.25, 400.0, 0.4


def logs(seed=0, thickness=1500.0):
    """Depth in m, velocity in m/s and density in kg/m3."""
    random = np.random.default_rng(seed)
    depth = TOP + STEP * np.arange(round(thickness / STEP))
    bed = np.searchsorted(np.cumsum(random.exponential(8, 1000)), depth - TOP)
    velocity = (2000 + 0.6 * (depth - TOP)) * np.exp(random.normal(0, 0.07, 1000))[bed]
    return depth, velocity, 310 * velocity**0.25 * np.exp(random.normal(0, 0.02, 1000))[bed]


def las_text(curves, items=""):
    """`curves` maps "NAME.UNIT" to values, in which NaN is a gap."""
    rows = np.nan_to_num(np.column_stack(list(curves.values())), nan=-999.25)
    head = f"~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :\nWELL. Test 1 :\n{items}~Curves\n"
    return (
        head
        + "".join(f"{name} :\n" for name in curves)
        + "~A\n"
        + "".join(" ".join(f"{value:.4f}" for value in row) + "\n" for row in rows)
    )


def turned_ricker(scale, degrees, dt, freq=25.0):
    return scale * (signal.hilbert(np.pad(ricker(freq, dt), 20)) * np.exp(1j * np.radians(degrees))).real


def trace(depth, velocity, density, wavelet, dt, *, late=0.0, stretch=0.0, noise=0.2, seed=0, count=None):
    """The trace of a log that starts at `T0 + late`, with white noise of that share of its rms along the log."""
    times = T0 + late + (1 + stretch) * (np.cumsum(2 * STEP / velocity) - STEP / velocity[0])
    count = count or round(1.9 / dt)
    fine = np.interp(dt / 16 * (np.arange(16 * count) - 7.5), times, np.log(velocity * density))
    clean = stack(fine.reshape(count, 16).mean(axis=1), wavelet)
    level = clean[int(times[0] / dt) : int(times[-1] / dt)].std()
    return clean + noise * level * np.random.default_rng(seed + 100).standard_normal(count)
