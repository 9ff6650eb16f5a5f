"""A quick synthetic pair of gathers, drawn from travel times rather than modelled."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Floats


def synthetic_pair(
    traces: int = 151, samples: int = 512, *, dt: float = 0.004, dx: float = 12.5, freq: float = 22.0, seed: int = 0
) -> tuple[Floats, Floats]:
    """A baseline and a monitor gather with curved reflections and diffractions.

    In the monitor, part of one reflection brightens, and the events under that part arrive a little later.
    """
    random = np.random.default_rng(seed)
    time, offset = dt * np.arange(samples), dx * (np.arange(traces) - (traces - 1) / 2)
    length, half = samples * dt, traces * dx / 2
    reservoir = np.exp(-(((offset - 0.15 * half) / (0.35 * half)) ** 2))

    def event(arrival: Array, amplitude: Array) -> Array:
        phase = np.minimum((np.pi * freq * (time - arrival[:, None])) ** 2, 50)
        return amplitude[:, None] * (1 - 2 * phase) * np.exp(-phase)

    baseline, monitor = np.zeros((2, traces, samples))
    for index, apex in enumerate(length * (np.linspace(0.12, 0.88, 15) + random.uniform(-0.015, 0.015, 15))):
        diffraction = index % 5 == 3
        velocity = (1700 + 1200 * apex / length) * (0.8 if diffraction else 1)
        centre = half * random.uniform(-0.6, 0.6) * (1 if diffraction else 0.2)
        arrival = np.hypot(apex, (offset - centre) / velocity)
        strength = random.choice([-1, 1]) * random.uniform(0.5, 1) * (1 - 0.6 * apex / length)
        amplitude = strength * (apex / arrival) ** (4 if diffraction else 1) * (0.5 if diffraction else 1)
        baseline += event(arrival, amplitude)
        monitor += event(
            arrival + (index > 7) * 0.03 / freq * reservoir, amplitude * (1 + 0.4 * (index == 7) * reservoir)
        )
    return baseline.astype(np.float32), monitor.astype(np.float32)
