"""The report: one page that opens with the verdict, and needs no other file."""

from __future__ import annotations

from tlseis.qc.page import Page, as_html
from tlseis.workflow.findings import verdict_of
from tlseis.workflow.report import opening, tables
from tlseis.workflow.report.dates import step_through_dates
from tlseis.workflow.report.plan import PlanViews
from tlseis.workflow.report.sections import Sections
from tlseis.workflow.verdict.appraisal import Appraisal


def report_page(appraisal: Appraisal, command: str | None = None) -> bytes:
    """`command` is the command line that made the result, if there was one."""
    job, page = appraisal.job, Page("Time-lapse report", ["plots.css"])
    opening.verdict(page, appraisal)
    several = len(job.results) > 1
    plans = [PlanViews(appraisal, date) for date in range(len(job.results))]
    if several:
        step_through_dates(page, appraisal, plans)
    for date, plan in enumerate(plans):
        if several:
            title = f"{job.plan.sources[date + 1].name}: {verdict_of(appraisal.findings.of(date))}"
            page.markup(f"<details{' open' * (date == len(plans) - 1)}><summary>{as_html(title)}</summary>")
        _monitor(page, appraisal, date, plan)
        if several:
            page.markup("</details>")
    page.heading("What was done")
    if command:
        page.code(command)
    page.code(*(opening.told(appraisal, finding) for finding in appraisal.findings.all))
    return page.html()


def _monitor(page: Page, appraisal: Appraisal, date: int, plan: PlanViews) -> None:
    sections = Sections(appraisal, date)
    page.heading("The change")
    sections.change(page)
    plan.change(page)
    tables.bodies(page, appraisal, date)
    plan.reservoir(page)
    page.heading("What would be kept, and what would be found")
    tables.planted(page, appraisal, date)
    sections.planted(page)
    tables.smallest(page, appraisal, date)
    page.heading("Time shifts")
    sections.shifts(page)
    page.heading("Before and after")
    tables.gains(page, appraisal, date)
    sections.surveys(page)
    page.heading("NRMS and predictability")
    sections.repeatability(page)
    plan.repeatability(page)
    page.heading("Spectra")
    sections.spectra(page)
    page.heading("Each stage of matching")
    tables.stages(page, appraisal, date)
