"""The workflow as a program runs it: findings go to the terminal, and results to RSF files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from tlseis.command import program
from tlseis.command.gathers import loop_of
from tlseis.core.files import StagedFile
from tlseis.formats.rsf.writer import Writer
from tlseis.workflow.appraisal import appraise
from tlseis.workflow.findings import Findings
from tlseis.workflow.job import make_plan, process
from tlseis.workflow.settings import Settings
from tlseis.workflow.sources import Source


@dataclass(frozen=True)
class Outputs:
    change: Writer
    mout: Writer | None
    bout: Writer | None
    shift: Writer | None
    signif: Writer | None
    page: StagedFile | None


def run_workflow(sources: Sequence[Source], settings: Settings, outputs: Outputs) -> None:
    findings = Findings(lambda finding: program.say(str(finding)))
    plan = make_plan(sources, settings, findings)
    unit = plan.time.si().unit or "s"
    for output, keys in (
        (outputs.change, {"label": "Difference"}),
        (outputs.mout, {}),
        (outputs.bout, {}),
        (outputs.shift, {"label": "Time shift", "unit": unit}),
        (outputs.signif, {"label": "Significant", "unit": ""}),
    ):
        if output:
            output.set_axes(plan.axes, **plan.grid.keys, **keys)
    job = process(plan, loop_of(program.Par()), findings, measuring=bool(outputs.shift or outputs.page))
    [result] = job.results
    for baseline, matched in zip(result.baseline.lines(), result.matched.lines(), strict=True):
        outputs.change.write(matched - baseline)
    for output, volume in (
        (outputs.mout, result.matched),
        (outputs.bout, result.baseline),
        (outputs.shift, result.shifts),
    ):
        if output:
            volume.write_to(output)
    if outputs.page or outputs.signif:
        keep = outputs.signif.write if outputs.signif else lambda _: None
        page = appraise(job, findings, keep, program.command_line(full=True) if outputs.page else None)
        if outputs.page:
            outputs.page.write(page)
