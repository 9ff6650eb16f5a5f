"""The top of the report: the verdict, and every warning."""

from __future__ import annotations

from tlseis.qc.page import Page, as_html
from tlseis.workflow.findings import Finding, verdict_of
from tlseis.workflow.verdict.appraisal import Appraisal
from tlseis.workflow.verdict.places import place

_MEANINGS = {
    "good": "No check objects to this difference. The weakest changes still go unseen, as told below.",
    "doubtful": "Part of this difference may be no change in the ground, or may miss one. Read these warnings first.",
    "bad": "Do not interpret this difference.",
}
_ON_TOP = ("delay", "noisy", "spikes", "body", "planted")
"""The kinds of note that a reader needs before any figure."""


def told(appraisal: Appraisal, finding: Finding) -> str:
    """The finding as the terminal shows it."""
    return _whose(appraisal, finding) + str(finding)


def _whose(appraisal: Appraisal, finding: Finding) -> str:
    monitors = appraisal.job.plan.sources[1:]
    return f"{monitors[finding.monitor].name}: " if len(monitors) > 1 and finding.monitor is not None else ""


def _warning(appraisal: Appraisal, finding: Finding) -> str:
    names = tuple(source.name for source in appraisal.job.plan.sources)
    cause = _whose(appraisal, finding) + finding.cause
    parts = [f"<strong>{as_html(cause if cause.startswith(names) else cause[:1].upper() + cause[1:])}</strong>"]
    parts += [
        f"{name}: {as_html(text)}" for name, text in (("Where", finding.place), ("Remedy", finding.remedy)) if text
    ]
    return f"<li>{'<br>'.join(parts)}</li>"


def verdict(page: Page, appraisal: Appraisal) -> None:
    job, findings, word = appraisal.job, appraisal.findings, appraisal.verdict
    baseline, *monitors = (source.name for source in job.plan.sources)
    doubts = [finding for finding in findings.all if finding.level != "note" or finding.kind == "input"]
    doubts.sort(key=lambda finding: finding.level != word)
    warnings = f"<ul>{''.join(_warning(appraisal, finding) for finding in doubts)}</ul>" if doubts else ""
    page.markup(f'<section class="verdict {word}"><h2>Verdict: {word}</h2><p>{_MEANINGS[word]}</p>{warnings}</section>')
    window = place(job.plan.axes, (job.chain.window.start, job.chain.window.stop - 1))
    page.paragraph(
        f"The difference is {', or '.join(monitors)} minus {baseline}. The surveys were matched on {window}, the "
        "design window, which is taken to hold no real change."
    )
    if len(monitors) > 1:
        rows = [
            [name, verdict_of(findings.of(date)), len(appraisal.tests[date].evidence.bodies)]
            for date, name in enumerate(monitors)
        ]
        page.table([["Monitor", "Verdict", "Bodies of change"], *rows], words=True)
    shown = [x for x in findings.of(len(monitors) - 1) if x.kind in _ON_TOP and x not in doubts]
    page.markup(f"<ul>{''.join(f'<li>{as_html(told(appraisal, finding))}</li>' for finding in shown)}</ul>")
