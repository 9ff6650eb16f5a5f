"""After the processing: the significance map, the planted-change test, and the report."""

from __future__ import annotations

from tlseis.command import program
from tlseis.core.files import StagedFile
from tlseis.formats.rsf.writer import Writer
from tlseis.qc.measures import PREDICTABILITY_LAG
from tlseis.workflow.evidence import calibrated_detector, gather_evidence
from tlseis.workflow.job import Job
from tlseis.workflow.planted import plant


def appraise(job: Job, signif: Writer | None, page: StagedFile | None) -> None:
    detector = calibrated_detector(job.result, job.pair.area, job.window, job.settings.alarm)
    lags = min(round(PREDICTABILITY_LAG / job.time.si().d) or round(detector.period), job.time.n)
    keep = signif.write if signif else lambda _: None
    evidence = gather_evidence(job.result, job.recorded, job.passes, job.window, detector, lags, keep)
    job.tell(
        f"significant change in {evidence.flagged[1]:.2%} of the samples outside the design window; "
        f"noise alone would give about {job.settings.alarm * 100:g}%"
    )
    if page is None:
        return
    from tlseis.workflow.report import Report  # Matplotlib takes half a second to import

    planted = plant(job.pair, job.result, job.chain, job.passes, evidence.line, job.window, detector)
    if planted:
        time = f"{job.time.values[planted.sample]:.4g} {job.time.unit or 's'}"
        job.tell(f"planted change: {planted.kept:.0%} of a weak event at {time} survives")
    else:
        job.tell("no room outside the design window for the planted-change test")
    page.write(Report(job, evidence, detector, planted).html(program.command_line(full=True)))
