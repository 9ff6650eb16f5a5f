"""A well's logs in two-way time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.modelling.convolution import to_time
from tlseis.modelling.earth import gardner

WATER_VELOCITY = 1480.0
_TOP = 50.0  # metres of log whose velocity stands for the rock above it
_LONGEST_GAP = 0.006  # seconds of two-way time: a longer gap hides reflections


class TimeLogs(NamedTuple):
    """Means over each time sample, in SI units. `logged` is False beyond the sonic log and in its longer gaps."""

    log_impedance: Array
    velocity: Array
    density: Array
    depth: Array
    logged: Bools


@dataclass(frozen=True, eq=False)
class Well:
    """Layers with no gaps, one for each reading. `times` are those of their boundaries, `depths` likewise."""

    depths: Array
    times: Array
    velocity: Array
    density: Array
    measured: Bools

    @classmethod
    def of(cls, depth: Array, velocity: Array, density: Array) -> Well:
        """From logs with NaN in their gaps. Time zero is at the first sonic reading.

        Slowness is interpolated across a gap. Density follows Gardner's rule there, joined to the log at both ends.
        """
        known = np.flatnonzero(np.isfinite(velocity))
        span = slice(known[0], known[-1] + 1)
        filled = 1 / np.interp(depth, depth[known], 1 / velocity[known])
        excess = density / gardner(filled)
        weighed = np.isfinite(excess)
        if weighed.any():
            ends = (
                excess[weighed & (depth < depth[weighed][0] + _TOP)],
                excess[weighed & (depth > depth[weighed][-1] - _TOP)],
            )
            excess = np.interp(depth, depth[weighed], excess[weighed], *map(np.median, ends))
        density = gardner(filled) * (excess if weighed.any() else 1)
        depth, filled = depth[span], filled[span]
        depths = np.concatenate([depth[:1], (depth[1:] + depth[:-1]) / 2, depth[-1:]])
        times = np.concatenate([[0], np.cumsum(2 * np.diff(depths) / filled)])
        # Rows may be left out where there are no readings.
        measured = np.isfinite(velocity[span]) & (np.diff(depths) < 10 * np.median(np.diff(depths)))
        return cls(depths, times, filled, density[span], measured)

    def time_of_top(self, datum: float, ground: float | None, replacement: float | None = None) -> float:
        """The two-way time from sea level to the first reading, for heights of the log's datum and of the ground.

        Ground below sea level lies under water. The rock that was not logged has the `replacement` velocity,
        by default that at the top of the log.
        """
        top = self.depths[0] - datum
        water = min(max(-(ground or 0), 0), max(top, 0))
        usual = float(np.median(self.velocity[self.depths[:-1] <= self.depths[0] + _TOP]))
        return float(2 * water / WATER_VELOCITY + 2 * (top - water) / (replacement or usual))

    def moved(self, shift: float, stretch: float = 0.0, about: float = 0.0) -> Well:
        """Later by `shift`, and longer by the share `stretch` on both sides of the time `about`."""
        return replace(self, times=self.times + shift + stretch * (self.times - about))

    def in_time(self, time: Axis) -> TimeLogs:
        def mean(values: Array) -> Array:
            # Beyond the log goes the mean of its last few milliseconds, and not one noisy reading.
            inner = Axis(2, self.times[-1] - self.times[0] - time.d, self.times[0] + time.d / 2)
            ends = [to_time(values, self.times, Axis(1, time.d, centre))[0] for centre in inner.values]
            edges = np.concatenate([self.times[:1] - 1, self.times, self.times[-1:] + 1])
            return to_time(np.concatenate([ends[:1], values, ends[1:]]), edges, time)

        around = np.interp(time.values + np.array([[-_LONGEST_GAP], [_LONGEST_GAP]]), self.times, self._time_missed())
        inside = (time.values >= self.times[0]) & (time.values <= self.times[-1])
        return TimeLogs(
            log_impedance=mean(np.log(self.velocity * self.density)),
            velocity=mean(self.velocity),
            density=mean(self.density),
            depth=np.interp(time.values, self.times, self.depths),
            logged=inside & (around[1] - around[0] < _LONGEST_GAP),
        )

    def _time_missed(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.diff(self.times) * ~self.measured)])
