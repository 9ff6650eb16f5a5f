"""After the processing: the significance map, the planted-change test, and the report."""

from __future__ import annotations

from collections.abc import Callable

from tlseis.core.arrays import Bools
from tlseis.qc.measures import PREDICTABILITY_LAG
from tlseis.workflow.evidence import calibrated_detector, gather_evidence
from tlseis.workflow.findings import Findings
from tlseis.workflow.job import Job
from tlseis.workflow.planted import plant


def appraise(job: Job, findings: Findings, keep: Callable[[Bools], None], command: str | None) -> bytes:
    """Hand each line's flags to `keep`, and return the report of `command`, if that is given."""
    result, window, time, alarm = job.results[0], job.chain.window, job.plan.time, job.plan.settings.alarm
    detector = calibrated_detector(result, job.surveys.area, window, alarm)
    lags = min(round(PREDICTABILITY_LAG / time.si().d) or round(detector.period), time.n)
    evidence = gather_evidence(result, job.surveys.monitors[0], job.passes, window, detector, lags, keep)
    findings.note(
        f"significant change in {evidence.flagged[1]:.2%} of the samples outside the design window; "
        f"noise alone would give about {alarm * 100:g}%"
    )
    if command is None:
        return b""
    from tlseis.workflow.report import Report  # Matplotlib takes half a second to import

    planted = plant(job.surveys, result, job.chain, job.passes, evidence.line, window, detector)
    if planted:
        at = f"{time.values[planted.sample]:.4g} {time.unit or 's'}"
        findings.note(f"planted change: {planted.kept:.0%} of a weak event at {at} survives")
    else:
        findings.note("no room outside the design window for the planted-change test")
    return Report(job, evidence, detector, planted).html(command, list(map(str, findings.all)))
