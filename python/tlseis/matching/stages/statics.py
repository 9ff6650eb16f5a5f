"""A delay for each trace."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from tlseis.core.arrays import Array
from tlseis.matching.correction import Correction
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.statics import Layout, trace_delays


class _Delays(Layout):
    def measure(self, baseline: Array, monitor: Array, period: float) -> tuple[Array, Array]:
        return trace_delays(baseline, monitor, period, 1 if self.spread else self.width)

    def pool(self, values: Array, weights: Array, gathers: Array) -> Array:
        return (self.by_station(values, weights, gathers) if self.spread else values).astype(np.float32)


def attempt(jury: Jury) -> Stage:
    trial, layouts = jury.trial, _Delays.rivals(jury.brief.shots)

    def fit(layout: _Delays, correction: Correction, monitor: Array, part: int) -> tuple[Correction, str]:
        delays = layout.pool(
            *layout.measure(*trial.weighted(monitor, part), trial.period), np.array(jury.sample.gathers)
        )
        return replace(correction, delays=delays), f"{layout}, {jury.brief.say(float(delays.std()), 2)} rms"

    stage, best = jury.in_window([partial(fit, layout) for layout in layouts])
    if stage.kept:
        jury.extend("delays", layouts[best])
    return stage
