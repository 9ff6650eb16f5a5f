"""Designing the processing: the window, and a matcher for each monitor."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from tlseis.core.axis import Axis
from tlseis.core.traces import dominant_period
from tlseis.matching.auto import design_dates
from tlseis.matching.jury import Brief
from tlseis.matching.matcher import Matcher
from tlseis.matching.picking import design_zone, window_after_mistie
from tlseis.matching.stages import parse_names
from tlseis.matching.statics import Spread
from tlseis.matching.steps import Cube, corrected
from tlseis.matching.window import describe_window, read_sample, sample_of
from tlseis.workflow.chain import Chain
from tlseis.workflow.holes import fill_holes
from tlseis.workflow.passes import Passes
from tlseis.workflow.settings import Settings
from tlseis.workflow.surveys import Surveys

_FEW_SHARED = 0.3


def design_chain(
    surveys: Surveys,
    passes: Passes,
    time: Axis,
    settings: Settings,
    *,
    spread: Spread | None,
    aligning: bool,
    measuring: bool,
    tell: Callable[[str], None],
) -> Chain:
    """The chain for these surveys. `tell` takes each line that the user should read."""
    skip = parse_names(",".join(settings.skip))
    baseline, *monitors = surveys.volumes
    if surveys.shared <= _FEW_SHARED:
        # Each is filled alone: joint recovery would make the surveys agree, and hide what is to be matched.
        baseline, *monitors = fill_holes(surveys.volumes, surveys.area, passes, False).surveys
    limits = settings.min1, settings.max1
    window, bounds = design_zone(baseline, monitors, time, limits, (settings.top, settings.bottom))
    brief = Brief(time, window, bounds, spread, passes.volume)
    matchers = design_dates(baseline, monitors, brief, skip)
    if not bounds and (again := window_after_mistie(baseline, monitors, matchers, time, limits)):
        window, matchers = again, design_dates(baseline, monitors, replace(brief, window=again), skip)
    picked = " (picked from the data; it must hold no real change)" if None in limits else ""
    tell(f"design window {describe_window(time, window)}{', within the horizons' if bounds else picked}")
    period = _period(baseline, monitors[0], matchers[0], surveys, window)
    dt, shape = time.si().d, baseline.shape
    return Chain(tuple(matchers), window, dt, period, settings.maxshift, aligning, measuring, bounds, shape, time.unit)


def _period(baseline: Cube, monitor: Cube, matcher: Matcher, surveys: Surveys, window: slice) -> float:
    """From the top of the window down, and without the spikes that editing has found."""
    sample = sample_of(surveys.live[0] | surveys.live[1], baseline.shape[-1] - window.start)
    cubes = corrected(baseline, matcher.lowering), corrected(monitor, matcher.correction)
    return dominant_period(*(read_sample(cube, sample, slice(window.start, None)) for cube in cubes))
