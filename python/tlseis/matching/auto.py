"""Cross-equalization in stages, each kept only if it helps on samples that it was not designed on."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from tlseis.core.axis import Axis
from tlseis.core.checks import positive
from tlseis.matching.bounds import Bounds
from tlseis.matching.jury import Brief, Jury
from tlseis.matching.matcher import Matcher, Stage
from tlseis.matching.stages import STAGES, check_names
from tlseis.matching.stages.editing import Edits
from tlseis.matching.statics import Spread
from tlseis.matching.steps import Cube, Steps, corrected


def design_auto(
    baseline: Cube,
    monitor: Cube,
    dt: float,
    window: slice,
    *,
    shots: Spread | None = None,
    skip: Collection[str] = (),
    volume: bool = True,
    bounds: Bounds | None = None,
    time: Axis | None = None,
) -> Matcher:
    """The stages that bring `monitor` nearer to `baseline`, (gathers, traces, samples), but those in `skip`.

    `time` gives messages their unit. `Brief` describes the other arguments.
    """
    positive(dt=dt)
    length = baseline.shape[-1]
    brief = Brief(time or Axis(length, dt, unit="s"), slice(*window.indices(length)[:2]), bounds, shots, volume)
    return design_dates(baseline, [monitor], brief, skip)[0]


def design_dates(baseline: Cube, monitors: Sequence[Cube], brief: Brief, skip: Collection[str] = ()) -> list[Matcher]:
    """A matcher for each monitor. All have the same `lowering` of the baseline, and so end in one band."""
    check_names(skip)
    matchers: list[Matcher] = []
    lowering = Steps()
    for monitor in monitors:
        matcher = _design(corrected(baseline, lowering), monitor, brief, skip)
        # What the baseline gives up for this monitor, those that were matched to it before must give up too.
        shared = [step for step in matcher.lowering if not isinstance(step, Edits)]
        matchers = [replace(earlier, correction=earlier.correction.then(*shared)) for earlier in matchers]
        matchers.append(matcher)
        lowering = lowering.then(matcher.lowering)
    return [replace(matcher, lowering=lowering) for matcher in matchers]


def _design(baseline: Cube, monitor: Cube, brief: Brief, skip: Collection[str]) -> Matcher:
    jury = Jury(baseline, monitor, brief)
    outcomes: list[Stage] = []
    for stage in STAGES:
        kept = {outcome.name for outcome in outcomes if outcome.kept}
        if stage.name in skip or (stage.after and kept.isdisjoint(stage.after)):
            continue
        jury.see_through_noise("steep noise" in stage.after)
        outcome = stage.attempt(jury)
        if outcome and (outcome.kept or not stage.again):
            outcomes.append(replace(outcome, name=f"{stage.name} again" if stage.again else stage.name))
    return jury.matcher(outcomes)
