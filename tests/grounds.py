"""An earth that has an exact trace at any place on the map, and the grids and lines on which surveys record it."""

import numpy as np

from segy_files import write_segy
from support import ricker
from tlseis.core.axis import Axis

TIME = Axis(100, 0.004, 0, "Time", "s")
CORNER = np.array([612000.0, 7345000.0])
SPOT = CORNER + np.array([200, 0])


def earth(places, steepness=1.0, change=0.0):
    """Traces at (x, y). At 25 Hz and on bins of 12.5 m, the steepest event has 0.3 of Nyquist times `steepness`."""
    x, y = np.moveaxis(places - CORNER, -1, 0)[..., None]
    random, total = np.random.default_rng(3), 0
    for at in np.arange(0.02, 0.4, 0.03):
        azimuth, phase = random.uniform(0, 2 * np.pi, 2)
        fold = 0.024 * steepness * np.sin((x * np.cos(azimuth) + y * np.sin(azimuth)) / 50 + phase)
        total = total + random.normal() * ricker(TIME.values - at - fold, 25)
    spot = np.exp(-np.sum((places - SPOT) ** 2, axis=-1, keepdims=True) / 40**2)
    return (total + change * spot * ricker(TIME.values - 0.32, 25)).astype(np.float32)


def lattice(shape, bins=(12.5, 12.5), degrees=0, middle=(0, 0)):
    """(x, y) of (lines, traces), turned about its middle, which is `middle` metres from `SPOT`."""
    line, trace = ((index - (n - 1) / 2) * size for index, n, size in zip(np.indices(shape), shape, bins, strict=True))
    turned = (trace + 1j * line) * np.exp(1j * np.radians(degrees))
    return SPOT + middle + np.stack([turned.real, turned.imag], axis=-1)


def line(distances, bend=0.0):
    """(x, y) at these distances along x, on a line that swings `bend` metres to each side."""
    distances = np.asarray(distances, float)
    return CORNER + np.stack([distances, bend * np.sin(distances / 90)], axis=-1)


def write_tape(path, places, traces, first=1001, **headers):
    """A line with CDP numbers from `first`, or with none, or a grid with inline and crossline numbers from it."""
    numbers = np.indices(places.shape[:-1]).reshape(places.ndim - 1, -1) + (first or 0)
    names = [] if first is None else ["iline", "xline"] if places.ndim == 3 else ["cdp"]
    x, y = np.rint(100 * places).reshape(-1, 2).T
    headers |= dict(zip(names, numbers, strict=False))
    write_segy(path, traces.reshape(-1, TIME.n), cdpx=x, cdpy=y, scalco=-100, **headers)
