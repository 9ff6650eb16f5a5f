"""A gain for each trace."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from tlseis.core.arrays import Array
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.statics import Layout, smooth_across
from tlseis.matching.wavelet import trace_gains


class _Gains(Layout):
    def measure(self, baseline: Array, monitor: Array, period: float) -> tuple[Array, Array]:
        return trace_gains(baseline, monitor)

    def pool(self, values: Array, weights: Array, gathers: Array) -> Array:
        if weights.any():  # the common level is the gain stage's: noise biases that of single traces
            # Not the median, which under stripes of two gains jumps from one to the other.
            ordinary = np.clip(values, *np.quantile(values[weights > 0], [0.1, 0.9]))
            values = values - np.average(ordinary, weights=weights)
        if self.spread:
            return np.exp(self.by_station(values, weights, gathers), dtype=np.float32)
        return np.exp(smooth_across(values, weights, self.width), dtype=np.float32)


def attempt(jury: Jury) -> Stage:
    trial, layouts = jury.trial, _Gains.rivals(jury.brief.shots)
    measured = [trace_gains(*trial.weighted(monitor, part)) for part, monitor in enumerate(jury.monitors)]

    def fit(layout: _Gains, correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
        gains = layout.pool(*measured[part], np.array(jury.sample.gathers))
        return replace(correction, gains=gains), f"{layout}, {np.log(gains).std():.0%} rms"

    stage, best = jury.in_window([partial(fit, layout) for layout in layouts])
    if stage.kept:
        jury.extend("gains", layouts[best])
    return stage
