"""The report's steps through several monitors, on one clip."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.core.arrays import peak
from tlseis.qc import plots
from tlseis.qc.page import Page
from tlseis.qc.slider import steps
from tlseis.workflow.findings import verdict_of
from tlseis.workflow.report.plan import PlanViews
from tlseis.workflow.report.sections import Sections
from tlseis.workflow.verdict.appraisal import Appraisal


def step_through_dates(page: Page, appraisal: Appraisal, plans: Sequence[PlanViews]) -> None:
    """Every date shows the line of the last one's largest body."""
    index = appraisal.tests[-1].evidence.line
    sections = [Sections(appraisal, date, index) for date in range(len(plans))]
    scale = plots.Scale.signed(max(section.clip() for section in sections))
    maps = [np.nan_to_num(plan.reservoir_map) for plan in plans if plan.reservoir_map is not None]
    figures = []
    for date, (section, plan) in enumerate(zip(sections, plans, strict=True)):
        title = f"{appraisal.job.plan.sources[date + 1].name} ({verdict_of(appraisal.findings.of(date))})"
        panels = [section.plot(title, section.difference, scale, shape=1.1 if maps else 1.9)]
        legends = [plots.colour_bar(scale)]
        if maps:
            panels.append(plan.reservoir_plot("Change in the reservoir", peak(*maps)))
            legends += plan.reservoir_bar(peak(*maps))
        caption = f"Drag the slider to step through the differences, on one clip. {section.legend()}"
        figures.append(plots.figure(panels, legends, caption))
    page.heading("From date to date")
    page.markup(steps(figures, "Date"))
