"""After the processing: the evidence on each monitor, its findings and its verdict."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from tlseis.core.arrays import Bools
from tlseis.workflow.checks import Case, body_place, run_checks
from tlseis.workflow.evidence import Evidence, gather_evidence
from tlseis.workflow.findings import Finding, Findings, verdict_of
from tlseis.workflow.job import Job

_BODIES_TOLD = 3


@dataclass(frozen=True)
class Appraisal:
    """A job with the evidence on each of its monitors. The last of its `findings` states the verdict."""

    job: Job
    evidence: list[Evidence]
    findings: Findings

    @property
    def verdict(self) -> str:
        return verdict_of(self.findings.all)


def appraise(job: Job, findings: Findings, keep: Callable[[Bools], None] | None = None) -> Appraisal:
    """`keep` takes the significant samples of each line, one monitor after the other."""
    gathered = []
    for date in range(len(job.results)):
        evidence = gather_evidence(job, date, keep)
        gathered.append(evidence)
        findings.add(*_notes(job, evidence), *run_checks(Case(job, date, evidence)), monitor=date)
    if len(gathered) > 1:
        for date in range(len(gathered)):
            findings.note(_verdict_line(findings.of(date)), "verdict", date)
    findings.note(_verdict_line(findings.all), "verdict")
    return Appraisal(job, gathered, findings)


def _notes(job: Job, evidence: Evidence) -> list[Finding]:
    read, matched, shrunk = evidence.nrms[:, 0]
    scores = f"NRMS in the design window: {read:.1f}% as read, {matched:.1f}% matched, {shrunk:.1f}% after shrinkage"
    flagged = (
        f"significant change in {evidence.flagged[1]:.2%} of the samples outside the design window; "
        f"noise alone would give about {job.plan.settings.alarm * 100:g}%"
    )
    notes = [Finding("note", "score", scores), Finding("note", "score", flagged)]
    for number, (body, _) in enumerate(evidence.bodies[:_BODIES_TOLD], 1):
        notes.append(Finding("note", "body", f"body {number} of {len(evidence.bodies)}", body_place(job, body)))
    return notes if evidence.bodies else [*notes, Finding("note", "body", "no body of change stands out of the noise")]


def _verdict_line(findings: list[Finding]) -> str:
    kinds = dict.fromkeys(finding.kind for finding in findings if finding.level != "note")
    return f"verdict: {verdict_of(findings)}" + f" ({', '.join(kinds)}; see the warnings above)" * bool(kinds)
