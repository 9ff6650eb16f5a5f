"""High frequencies that one survey loses with time faster than the other. The other loses them too."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.traces import live_samples
from tlseis.matching.jury import Jury, Proposal
from tlseis.matching.matcher import Stage
from tlseis.matching.stages.drift import Drift, best_form
from tlseis.matching.steps import Step, Steps
from tlseis.matching.trends import Form, cells_of

_LONGEST = 40.0
"""The largest `t / Q`, in samples."""
_MARGIN = 64


@dataclass(frozen=True, eq=False)
class Absorption(Step):
    """The zero-phase filter `exp(-pi f loss)` at sample `t`, with `f` in cycles a sample.

    The loss is `start + starts + (rate + rates) t` where that is positive, and `rate` is `1 / Q`.
    """

    kind = "absorption"
    per_trace = ("starts", "rates")

    start: float
    rate: float
    starts: Array | None = None
    rates: Array | None = None

    def reversed(self) -> Absorption:
        """The step that acts where this one's loss is negative."""
        return Absorption(-self.start, -self.rate, *(None if x is None else -x for x in (self.starts, self.rates)))

    def loss(self, times: Array) -> Array:
        start, rate = (
            a + (0 if b is None else b[..., None]) for a, b in ((self.start, self.starts), (self.rate, self.rates))
        )
        return np.clip(start + rate * times, 0, _LONGEST).astype(np.float32)

    @property
    def ringing(self) -> float:
        return 1.0

    def apply(self, block: Floats) -> Floats:
        """Filters for a few losses, at Chebyshev's nodes, are blended by the polynomial through them."""
        length, scale = block.shape[-1], np.float32(peak(block))
        loss = self.loss(np.arange(length))
        if not loss.any():
            return block
        count = 3 + math.ceil(1.3 * math.sqrt(np.pi * loss.max()))
        nodes = (loss.max() * np.sin(np.linspace(0, np.pi / 2, count)) ** 2).astype(np.float32)
        size = fft.next_fast_len(length + _MARGIN, True)
        spectra, total = fft.rfft(block / scale, size), np.zeros_like(block)
        for node in nodes:
            weight = math.prod((loss - other) / (node - other) for other in nodes[nodes != node])
            response = np.exp(-np.pi * node * fft.rfftfreq(size)).astype(np.float32)
            total += weight * fft.irfft(spectra * response, size)[..., :length]
        return np.asarray(total * scale * live_samples(block))


def attempt(jury: Jury) -> Stage:
    cells = cells_of(jury.record)
    form = Form(1)
    if len(cells.logs):
        uniform = replace(form, absorption=0)
        richest = cells.richest(uniform, "absorption")
        if richest.absorption or cells.improves_across(form, uniform):
            form = best_form(cells, richest)

    def fit(fold: int) -> Proposal | None:
        if form.absorption is None:
            return None
        trend, length = cells.fit(form, fold), cells.shape[-1]
        surfaces = (cells.surface(x, form.absorption) for x in (trend.tilts, trend.rates / length))
        ours = Absorption(trend.tilt, trend.rate / length, *surfaces)
        steps = [x if x.loss(np.array([0, length])).any() else Steps() for x in (ours.reversed(), ours)]
        weaker, other = ("monitor", "baseline") if trend.rate > 0 else ("baseline", "monitor")
        quality = f"as by a Q of {length / max(abs(trend.rate), 1e-9):.0f}" + " on average" * bool(form.absorption)
        detail = f"the {weaker} is absorbed more, {quality}, so the {other} is brought down to it"
        return Proposal(detail, steps[0].then(Drift.undoing(cells, form, trend)), steps[1])

    return jury.on_record(fit)
