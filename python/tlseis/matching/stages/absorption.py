"""High frequencies that one survey loses with time faster than the other.

The monitor gets them back as far as they stand above its noise. Beyond that, the other survey loses them too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from tlseis.core.arrays import Array, Floats, peak, ratio
from tlseis.core.traces import balance, block_sums, live_samples, smooth
from tlseis.matching.jury import Jury, Proposal
from tlseis.matching.matcher import Stage
from tlseis.matching.record import Record
from tlseis.matching.stages.drift import Drift, best_form
from tlseis.matching.steps import Step, Steps
from tlseis.matching.trends import LATERAL_DEGREES, LEAST_TREND_GAIN, Cells, Form, cells_of

_SHORTEST, _LONGEST = 0.03, 40.0
"""The least `t / Q`, in samples, that is worth a filter, and the largest that one takes."""
_MARGIN = 64
_MOST_RAISED = math.log(30)
_CLEAR = 0.85
"""A frequency may be raised while the surveys are this nearly as alike in it as at the band's centre."""
_NOISIER = 0.4
"""Likewise while the monitor's noise exceeds the baseline's by less than this share of their sum."""
_NEGLIGIBLE = 1e-3
"""The baseline is left alone if less than this share of its power would have to go."""


@dataclass(frozen=True, eq=False)
class Absorption(Step):
    """The zero-phase filter `exp(-pi loss max(f - pivot, 0))`, with `f` in cycles a sample, at each sample `t`.

    The loss is `start + starts + (rate + rates) t` where that is positive, and `rate` is `1 / Q`.
    """

    kind = "absorption"
    per_trace = ("starts", "rates")

    start: float
    rate: float
    starts: Array | None = None
    rates: Array | None = None
    pivot: float = 0.0

    def reversed(self) -> Absorption:
        """The step that acts where this one's loss is negative."""
        starts, rates = (None if x is None else -x for x in (self.starts, self.rates))
        return Absorption(-self.start, -self.rate, starts, rates)

    def loss(self, times: Array) -> Array:
        start = self.start + (0 if self.starts is None else self.starts[..., None])
        rate = self.rate + (0 if self.rates is None else self.rates[..., None])
        return np.clip(start + rate * times, 0, _LONGEST).astype(np.float32)

    def exponent(self, frequencies: Array) -> Array:
        """The logarithm of the response to a loss of 1."""
        return -np.pi * np.maximum(frequencies - self.pivot, 0)

    def is_sound(self) -> bool:
        return 0 <= self.pivot <= 0.5

    @property
    def ringing(self) -> float:
        return 1.0

    def apply(self, block: Floats) -> Floats:
        """Filters for a few losses, at Chebyshev's nodes, are blended by the polynomial through them."""
        length, scale = block.shape[-1], np.float32(peak(block))
        size = fft.next_fast_len(length + _MARGIN, True)
        loss, exponent = self.loss(np.arange(length)), self.exponent(fft.rfftfreq(size))
        if not loss.any():
            return block
        count = 3 + math.ceil(1.5 * math.sqrt(loss.max() * peak(exponent)) + loss.max() * exponent.max() / 2)
        nodes = (loss.max() * np.sin(np.linspace(0, np.pi / 2, count)) ** 2).astype(np.float32)
        spectra, total = fft.rfft(block / scale, size), np.zeros_like(block)
        for node in nodes:
            weight = math.prod((loss - other) / (node - other) for other in nodes[nodes != node])
            total += weight * fft.irfft(spectra * np.exp(node * exponent, dtype=np.float32), size)[..., :length]
        return np.asarray(total * scale * live_samples(block))


@dataclass(frozen=True, eq=False)
class Compensation(Absorption):
    """The filter `exp(pi loss min(f, pivot))`, which undoes the part of a loss that `Absorption` leaves out."""

    kind = "compensation"

    def exponent(self, frequencies: Array) -> Array:
        return np.pi * np.minimum(frequencies, self.pivot)


def _best_form(cells: Cells) -> Form:
    """Absorption weakens a survey too, so each form of it is judged against a gain that varies as freely."""
    form = Form(1, absorption=0) if cells.improves_across(Form(1), Form(1, absorption=0)) else Form(1)
    for degree in LATERAL_DEGREES[:2]:
        rich = Form(1, degree, degree)
        if all(cells.improves_downward(simple, rich) for simple in (form, replace(form, degree=degree))):
            form = rich
    return form if form.absorption is None else best_form(cells, form)


def attempt(jury: Jury) -> Stage:
    cells = cells_of(jury.record)
    form = _best_form(cells) if len(cells.logs) else Form()

    def fit(fold: int) -> Proposal | None:
        if form.absorption is None:
            return None
        trend, length = cells.fit(form, fold), cells.shape[-1]
        starts, rates = (cells.surface(x, form.absorption) for x in (trend.tilts, trend.rates / length))
        lost = Absorption(trend.tilt, trend.rate / length, starts, rates)
        most, opposite = (float(x.loss(np.array([0, length])).max()) for x in (lost, lost.reversed()))
        monitor: list[Step] = [lost.reversed()] if opposite > _SHORTEST else []
        baseline: Step = Steps()
        if most > _SHORTEST:
            pivot, beyond = _pivot(jury.record, _MOST_RAISED / (np.pi * most))
            monitor += [Compensation(lost.start, lost.rate, starts, rates, pivot)] if pivot else []
            baseline = replace(lost, pivot=pivot) if beyond * min(most, 1) > _NEGLIGIBLE else baseline
        quality = f"as by a Q of {length / max(abs(trend.rate), 1e-9):.0f}" + " on average" * bool(form.absorption)
        detail = f"the {'monitor' if trend.rate > 0 else 'baseline'} is absorbed more, {quality}"
        if isinstance(baseline, Absorption):
            above = f" above {jury.brief.say_frequencies(baseline.pivot)}" if baseline.pivot else ""
            detail += f"; the baseline is brought down to it{above}"
        return Proposal(detail, Steps(tuple(monitor)).then(Drift.undoing(cells, form, trend)), baseline)

    return jury.on_record(fit, LEAST_TREND_GAIN)


def _pivot(record: Record, limit: float) -> tuple[float, float]:
    """The frequency up to which the monitor's deeper half may be raised, and the baseline's share of power above it."""
    live = np.flatnonzero(record.live.any(axis=(0, 1)))
    deep = slice((live[0] + live[-1]) // 2, live[-1] + 1)
    pair = record.baseline[..., deep], record.monitor[..., deep]
    weights = balance(pair, (8, 6 * record.period)) * np.hanning(pair[0].shape[-1]).astype(np.float32)
    ours, theirs = (fft.rfft(survey * weights) for survey in pair)
    width = [pair[0].shape[-1] / (4 * record.period)]

    def coherence(first: Array, second: Array) -> Array:
        common = np.abs(smooth(block_sums(first * second.conj(), [record.cell[0], 1]), width)).sum(axis=(0, 1))
        return ratio(common, np.sqrt(power(first) * power(second)))

    def power(spectra: Array) -> Array:
        return np.abs(smooth(np.square(np.abs(spectra)).sum(axis=(0, 1), dtype=float), width))

    alike = coherence(ours, theirs)
    centre, frequencies = int((alike * power(theirs)).argmax()), fft.rfftfreq(pair[0].shape[-1])
    # Geology sets both surveys' neighbours equally apart, so what sets the monitor's further apart is its noise.
    excess = coherence(ours[:, 1:], ours[:, :-1]) - coherence(theirs[:, 1:], theirs[:, :-1]) if ours.shape[1] > 1 else 0
    noisy = (alike < _CLEAR * alike[centre]) | (excess > _NOISIER * (1 - alike**2) + 0.002)
    unclear = np.flatnonzero(noisy[centre:])
    pivot = 0.5 if not len(unclear) else float(frequencies[centre + unclear[0]]) if unclear[0] else 0.0
    pivot = min(pivot, limit)
    return pivot, float(ratio(power(ours)[frequencies > pivot].sum(), power(ours).sum()))
