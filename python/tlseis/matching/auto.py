"""Cross-equalization in stages, each kept only if it helps on samples that it was not designed on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.checks import positive
from tlseis.matching.correction import Correction
from tlseis.matching.fits import Layout, extend_statics, fit_balance, fit_delay, fit_gain, fit_spectrum, fit_statics
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Matcher
from tlseis.matching.statics import Spread
from tlseis.matching.trial import Trial
from tlseis.matching.window import Cube, choose_sample


def design_auto(baseline: Cube, monitor: Cube, dt: float, window: slice, *, shots: Spread | None = None) -> Matcher:
    """The stages that bring `monitor` nearer to `baseline` in `window`, a slice of samples free of change.

    The surveys are (gathers, traces, samples); with `shots`, statics may be surface-consistent. Nothing of
    the monitor outside the window enters the design.
    """
    positive(dt=dt)
    window = slice(*window.indices(baseline.shape[-1])[:2])
    sample = choose_sample(baseline, monitor, window, adjacent=bool(shots and shots.roll))
    jury, correction = _design_correction(baseline, monitor, dt, window, sample, shots)
    noise = jury.attempt_cleaning()
    if noise is None or noise.dip is None:
        return Matcher(correction, noise, tuple(jury.stages))
    # Steep noise hides small statics, so look for them again without it.
    cleaned = _Matched(baseline, monitor, window, Matcher(correction, replace(noise, shrink=False)))
    second, residual = _design_correction(baseline, cleaned, dt, window, sample, shots)
    again = [replace(stage, name=f"{stage.name} again") for stage in second.stages if stage.kept]
    return Matcher(correction.then(residual), noise, (*jury.stages, *again))


@dataclass(frozen=True)
class _Matched:
    """The monitor's design window after `matcher`, as a cube that is zero at other times."""

    baseline: Cube
    monitor: Cube
    window: slice
    matcher: Matcher

    @property
    def shape(self) -> tuple[int, ...]:
        return self.monitor.shape

    def __getitem__(self, where: tuple[slice, slice], /) -> Array:
        ours, theirs = self.baseline[where], self.monitor[where]
        matched, corner = np.zeros_like(theirs), (part.start or 0 for part in where)
        matched[..., self.window] = self.matcher.apply(ours[..., self.window], theirs[..., self.window], *corner)
        return matched


def _design_correction(
    baseline: Cube, monitor: Cube, dt: float, window: slice, sample: tuple[list[int], slice], shots: Spread | None
) -> tuple[Jury, Correction]:
    """The linear stages: their trial on `sample`, and the correction of the whole survey."""
    trial = Trial.of(baseline, monitor, window, sample)
    jury = Jury(trial)
    jury.attempt("gain", [partial(fit_gain, trial)])
    jury.attempt("delay", [partial(fit_delay, trial, dt, False)])
    jury.attempt("phase", [partial(fit_delay, trial, dt, True)])
    layouts = [Layout(width, spread) for spread in {shots: 0, None: 0} for width in ((1, 4) if spread else (1, 4, 16))]
    numbers = np.array(sample[0])
    timing = jury.attempt("statics", [partial(fit_statics, trial, dt, numbers, layout) for layout in layouts])
    levels = jury.attempt("balance", [partial(fit_balance, trial, numbers, layout) for layout in layouts])
    if timing is not None or levels is not None:
        jury.attempt("residual gain", [partial(fit_gain, trial)])
    jury.attempt("spectrum", [partial(fit_spectrum, trial, periods) for periods in (1.5, 4)])
    correction = jury.corrections[-1]
    if trial.baseline.shape[:2] != baseline.shape[:2] and (timing is not None or levels is not None):
        chosen = [None if index is None else layouts[index] for index in (timing, levels)]
        correction = extend_statics(
            baseline, monitor, window, trial, replace(correction, delays=None, gains=None), *chosen
        )
    return jury, correction
