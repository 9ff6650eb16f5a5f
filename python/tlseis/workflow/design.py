"""Designing the processing: the window, and a matcher for each monitor."""

from __future__ import annotations

from collections.abc import Callable

from tlseis.core.axis import Axis
from tlseis.core.traces import dominant_period
from tlseis.loop.volume import Volume
from tlseis.matching.auto import design_auto
from tlseis.matching.statics import Spread
from tlseis.matching.window import choose_sample, describe_window, design_window, read_sample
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
    baseline, *monitors = surveys.volumes
    if surveys.shared < 1:
        # With few traces in common, joint recovery would make the surveys agree and hide what is to be matched.
        baseline, *monitors = fill_holes(surveys.volumes, surveys.area, passes, surveys.shared > _FEW_SHARED).surveys
    window = design_window(baseline, monitors[-1], time, settings.min1, settings.max1)
    picked = " (picked from the data; it must hold no real change)" if None in (settings.min1, settings.max1) else ""
    tell(f"design window {describe_window(time, window)}{picked}")
    dt = time.si().d
    matchers = tuple(design_auto(baseline, monitor, dt, window, shots=spread) for monitor in monitors)
    period = _period(baseline, monitors[0], window)
    return Chain(matchers, window, dt, period, settings.maxshift, aligning, measuring)


def _period(baseline: Volume, monitor: Volume, window: slice) -> float:
    sample = choose_sample(baseline, monitor, window)
    return dominant_period(*(read_sample(volume, sample, slice(window.start, None)) for volume in (baseline, monitor)))
