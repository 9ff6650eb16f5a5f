"""The workflow from open surveys to their differences: a plan from the headers, and then the work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.checks import within
from tlseis.core.errors import InputError, naming
from tlseis.core.windows import Window
from tlseis.formats.segy.headers import meaning
from tlseis.loop.gathers import Loop
from tlseis.loop.tiles import plan_tiles
from tlseis.matching.statics import Spread, spread_of
from tlseis.qc.significance import check_rate
from tlseis.shifts.measure import check_shift_keys
from tlseis.workflow.chain import Chain
from tlseis.workflow.design import design_chain
from tlseis.workflow.findings import Findings
from tlseis.workflow.ground.grid import CommonGrid, common_grid, span
from tlseis.workflow.ground.loading import load_surveys
from tlseis.workflow.passes import Passes
from tlseis.workflow.result import Result
from tlseis.workflow.settings import Settings
from tlseis.workflow.sources import Source
from tlseis.workflow.surveys import Surveys

_ALIGNING = {
    True: "time shifts are taken out of the difference; shift= writes them, and align=n leaves them in",
    False: "time shifts stay in the difference; shift= writes them, and align=y takes them out",
}


@dataclass(frozen=True)
class Plan:
    """What the headers and the settings decide. `sources` start with the baseline.

    In a `volume` neighbouring lines belong together; else each line is a gather.
    """

    sources: Sequence[Source]
    settings: Settings
    grid: CommonGrid
    spread: Spread | None
    volume: bool
    aligning: bool

    @property
    def axes(self) -> list[Axis]:
        return self.grid.long_axes

    @property
    def time(self) -> Axis:
        return self.axes[0]

    def with_horizons(self, reservoir: Window | None, top: Array | None, bottom: Array | None) -> Plan:
        """The plan with a reservoir to map, and with times that bound the design window, given on the common grid."""
        traces = tuple(axis.n for axis in reversed(self.axes[1:]))

        def on_lines(values: Array) -> Array:
            try:
                return np.broadcast_to(values, traces).reshape(-1, traces[-1])
            except ValueError as error:
                raise InputError(f"a horizon of shape {values.shape} does not fit the traces, {traces}") from error

        top, bottom = (None if times is None else on_lines(times) for times in (top, bottom))
        reservoir = reservoir and Window(*map(on_lines, reservoir))
        return replace(self, settings=replace(self.settings, top=top, bottom=bottom, reservoir=reservoir))


@dataclass(frozen=True)
class Job:
    """The finished processing, with a result for each monitor."""

    plan: Plan
    surveys: Surveys
    passes: Passes
    chain: Chain
    results: Sequence[Result]


def _names(sources: Sequence[Source]) -> str:
    return " and ".join(source.name for source in sources)


def make_plan(sources: Sequence[Source], settings: Settings, findings: Findings) -> Plan:
    """Check the settings against the headers. No sample is read."""
    with findings.catching("doubtful", "ground"):
        grid = common_grid(sources, settings.pair)
    axes, time = grid.long_axes, grid.long_axes[0]
    for text in [source.description for source in sources if source.description] + grid.notes:
        findings.note(text)
    check_rate(settings.alarm)
    plan_tiles((1, 1, 1), settings.tile)
    with naming(_names(sources)):
        check_shift_keys(time.n, time.si().d, settings.maxshift, None, None, time.unit)
        time.window(settings.min1, settings.max1)
        spread = spread_of(axes, settings.shots)
    within("ndim", settings.ndim, 2, 3)
    if settings.ndim == 3 and len(axes) > 3:
        raise InputError(f"{_names(sources)} have {len(axes)} axes, and ndim=3 takes one volume; give ndim=2")
    prestack = bool(spread or {"shot", "channel", "offset"} & set(map(meaning, axes[1:])))
    volume = len(axes) == 3 and (settings.ndim == 3 if settings.ndim else not prestack)
    kind = "a 3-D volume" if volume else "gathers" if len(axes) > 2 else "a 2-D section"
    spans = [f"{axis.label or f'axis {number}'} from {span(axis)}" for number, axis in enumerate(axes, 1)]
    findings.note(f"{kind}: {'; '.join(spans)}")
    return Plan(sources, settings, grid, spread, volume, not prestack if settings.align is None else settings.align)


def process(plan: Plan, loop: Loop, findings: Findings, *, measuring: bool = True) -> Job:
    """Read, match and align the surveys. Shifts that are not taken out are found only if `measuring`."""
    passes = Passes(loop, plan.volume, plan.settings.tile)
    with findings.catching("doubtful", "ground"):
        surveys = load_surveys(plan.sources, plan.grid, plan.volume, findings.note)
    with naming(_names(plan.sources)), findings.catching("doubtful", "design"):
        chain = design_chain(
            surveys,
            passes,
            plan.time,
            plan.settings,
            spread=plan.spread,
            aligning=plan.aligning,
            measuring=measuring,
            tell=findings.note,
        )
    for date, matcher in enumerate(chain.matchers):
        for stage in matcher.stages:
            findings.note(str(stage), "stage", date)
    findings.note(_ALIGNING[plan.aligning])
    findings.release()
    with findings.catching("doubtful", "processing"):
        results = chain.run(surveys, passes)
    return Job(plan, surveys, passes, chain, results)
