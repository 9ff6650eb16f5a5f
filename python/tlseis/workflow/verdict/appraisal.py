"""After the processing: the evidence on each monitor, its findings and its verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from tlseis.core.arrays import Bools
from tlseis.workflow.findings import Finding, Findings, verdict_of
from tlseis.workflow.job import Job
from tlseis.workflow.verdict.checks import Case, body_place, run_checks
from tlseis.workflow.verdict.events import BROAD, NARROW, STRENGTHS
from tlseis.workflow.verdict.evidence import Evidence, gather_evidence
from tlseis.workflow.verdict.planted import Planted, plant
from tlseis.workflow.verdict.sensitivity import Smallest, smallest_changes

_BODIES_TOLD = 3
_FAIR_SHARE = 0.7
"""A strong, broad change that keeps less than this is a fault of the processing, and no price of removing noise."""


@dataclass(frozen=True)
class Tests:
    """What is known of one monitor's result."""

    evidence: Evidence
    planted: Planted | None
    smallest: list[Smallest]


@dataclass(frozen=True)
class Appraisal:
    """A job with the tests of each of its monitors. The last of its `findings` states the verdict."""

    job: Job
    tests: list[Tests]
    findings: Findings

    @property
    def verdict(self) -> str:
        return verdict_of(self.findings.all)


def appraise(job: Job, findings: Findings, keep: Callable[[Bools], None] | None = None) -> Appraisal:
    """`keep` takes the significant samples of each line, one monitor after the other."""
    gathered = []
    for date in range(len(job.results)):
        evidence = gather_evidence(job, date, keep)
        planted = plant(job, date, evidence)
        gathered.append(Tests(evidence, planted, smallest_changes(job, date, evidence, planted)))
        notes = [*_notes(job, evidence), *_planted_findings(gathered[-1])]
        findings.add(*notes, *run_checks(Case(job, date, evidence)), monitor=date)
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


def _planted_findings(tests: Tests) -> Iterator[Finding]:
    if tests.planted is None:
        yield Finding("note", "planted", "no room for the planted test")
    else:
        least, most = (pick(tests.planted.kept, key=lambda kept: kept.delivered) for pick in (min, max))
        ends = [f"{x.delivered:.0%} ({x.shape.name}, {x.strength:g} times the noise)" for x in (least, most)]
        yield Finding("note", "planted", f"planted changes keep from {ends[0]} to {ends[1]} of their amplitude")
        for kept in tests.planted.kept:
            if (kept.shape, kept.strength) == (BROAD, max(STRENGTHS)) and kept.delivered < _FAIR_SHARE:
                cause = f"even a strong, broad planted change keeps only {kept.delivered:.0%} of its amplitude"
                remedy = "compare with " + ("align=n" if kept.aligned < _FAIR_SHARE else "skip=shrinkage")
                yield Finding("doubtful", "planted", cause, "wherever it was planted", remedy)
    shares = {shape: [x.share for x in tests.smallest if x.shape == shape] for shape in (BROAD, NARROW)}
    if tests.smallest:
        ranges = [f"{min(found):.0%} to {max(found):.0%} if {shape.name}" for shape, found in shares.items()]
        yield Finding("note", "planted", f"smallest change found, over the signal's rms: {', and '.join(ranges)}")


def _verdict_line(findings: list[Finding]) -> str:
    kinds = dict.fromkeys(finding.kind for finding in findings if finding.level != "note")
    return f"verdict: {verdict_of(findings)}" + f" ({', '.join(kinds)}; see the warnings above)" * bool(kinds)
