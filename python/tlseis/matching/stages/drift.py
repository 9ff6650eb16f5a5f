"""A gain that drifts with time, and smoothly across the survey."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.matching.jury import Jury, Proposal
from tlseis.matching.matcher import Stage
from tlseis.matching.steps import Step
from tlseis.matching.trends import LATERAL_DEGREES, LEAST_TREND_GAIN, Cells, Form, Trend, cells_of, time_terms

_STRONGEST = 20.0
"""The largest logarithm of a gain."""


@dataclass(frozen=True, eq=False)
class Drift(Step):
    """A gain whose logarithm is `curve + levels + slopes u`, where `u` runs from 0 to 1 over the curve's samples."""

    kind = "drift"
    per_trace = ("levels", "slopes")

    curve: Array
    levels: Array | None = None
    slopes: Array | None = None

    @classmethod
    def undoing(cls, cells: Cells, form: Form, trend: Trend) -> Drift:
        length = cells.shape[-1]
        place = np.arange(length) / length
        held = np.clip(place, cells.time.min() - 0.05, cells.time.max() + 0.05)
        curve = trend.level + time_terms(held)[:, : form.terms] @ trend.terms
        return cls(-curve, *(cells.surface(-x, form.degree) for x in (trend.levels, trend.slopes)))

    def is_sound(self) -> bool:
        return self.curve.ndim == 1 and len(self.curve) > 0 and (self.levels is None) == (self.slopes is None)

    def apply(self, block: Floats) -> Floats:
        time = np.minimum(np.arange(block.shape[-1]), len(self.curve) - 1)
        logs = self.curve[time].astype(np.float32)
        if self.levels is not None and self.slopes is not None:
            logs = logs + self.levels[..., None] + self.slopes[..., None] * (time / len(self.curve)).astype(np.float32)
        return np.asarray(block * np.exp(np.clip(logs, -_STRONGEST, _STRONGEST)), np.float32)


def best_form(cells: Cells, form: Form) -> Form:
    """`form`, with as rich a gain as the data bear out."""
    for terms in 1, 2, 3:
        rich = replace(form, terms=terms)
        form = rich if terms > form.terms and cells.improves_across(form, rich) else form
    for degree in LATERAL_DEGREES:
        simple = replace(form, terms=max(form.terms, 1))
        rich = replace(simple, degree=degree)
        form = rich if degree > form.degree and cells.improves_downward(simple, rich) else form
    return form


def attempt(jury: Jury) -> Stage:
    cells = cells_of(jury.record)
    form = best_form(cells, Form()) if len(cells.logs) else Form()

    def fit(fold: int) -> Proposal | None:
        if not form.terms:
            return None
        step = Drift.undoing(cells, form, cells.fit(form, fold))
        rise = 20 * np.log10(np.e) * (step.curve[0] - step.curve[-1] - (0 if step.slopes is None else step.slopes))
        size = f"{np.min(rise):+.1f} to {np.max(rise):+.1f}" if form.degree else f"{rise:+.1f}"
        return Proposal(f"the monitor gains {size} dB on the baseline down the record", step)

    return jury.on_record(fit, LEAST_TREND_GAIN)
