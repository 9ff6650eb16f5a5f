"""The workflow as a program runs it: findings go to the terminal, and results to files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from tlseis.command import program
from tlseis.command.design_bounds import read_design_bounds
from tlseis.command.gathers import loop_of
from tlseis.command.horizons import read_window
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of
from tlseis.core.files import StagedFile
from tlseis.formats.rsf.writer import Writer
from tlseis.workflow.findings import Finding, Findings
from tlseis.workflow.job import Plan, process
from tlseis.workflow.outputs import output_lines
from tlseis.workflow.verdict.appraisal import appraise
from tlseis.workflow.verdict.summary import summary_text

_POOR_VERDICT = 3
_LABELS = {
    "difference": "Difference",
    "shift": "Time shift",
    "total": "Total time shift",
    "confidence": "Confidence",
    "signif": "Significant",
    "filled": "Filled",
}


def terminal_findings(monitors: Sequence[str]) -> Findings:
    """A list that is told on standard error as it grows. `monitors` are their names, and may be given later."""

    def say(finding: Finding) -> None:
        several = len(monitors) > 1 and finding.monitor is not None
        program.say(f"{monitors[finding.monitor or 0]}: {finding}" if several else str(finding))

    return Findings(say)


def _describe(name: str, output: Writer, plan: Plan) -> None:
    axes, dates = list(plan.axes), len(plan.sources) - 1
    if dates > 1 and name != "bout":
        axes.append(Axis(dates, 1, 1, "Date"))
    keys: dict[str, str | float] = {} if name == "filled" else dict(plan.grid.keys)
    if name in _LABELS:
        keys["label"] = _LABELS[name]
    if name in _LABELS and name != "difference":
        keys["unit"] = (plan.time.si().unit or "s") if name in ("shift", "total") else ""
    output.set_axes(axes[1:] if name == "filled" else axes, **keys)


def run_workflow(
    plan: Plan,
    findings: Findings,
    outputs: Mapping[str, Writer | None],
    page: StagedFile | None,
    summary: StagedFile | None,
    fail: str | None = None,
) -> None:
    """Do the work and write `outputs`, which are named by their keys. From the verdict `fail` on, the run fails."""
    failing = {None: (), "doubtful": ("doubtful", "bad"), "bad": ("bad",)}
    if fail:
        one_of("fail", fail, ("doubtful", "bad"))
    wanted = {name: output for name, output in outputs.items() if output}
    for name, output in wanted.items():
        _describe(name, output, plan)
    measuring = bool(page or wanted.keys() & {"shift", "total", "confidence"})
    job = process(plan, loop_of(program.Par()), findings, measuring=measuring)
    signif, filled = wanted.pop("signif", None), wanted.pop("filled", None)
    for name, output in wanted.items():
        for line in output_lines(job, name):
            output.write(line)
    if filled:
        filled.write([result.filled for result in job.results])
    appraisal = appraise(job, findings, signif.write if signif else None)
    if summary:
        summary.write(summary_text(appraisal))
    if page:
        from tlseis.workflow.report import report_page

        page.write(report_page(appraisal, program.command_line(full=True)))
    if appraisal.verdict in failing[fail]:
        program.state.status = _POOR_VERDICT


def with_horizons(plan: Plan, findings: Findings) -> Plan:
    """The plan with the reservoir of `top=` and `bottom=`, and the design window of `wtop=` and `wbottom=`."""
    places = plan.grid.coordinates
    if places is not None:
        places = places.reshape(*(axis.n for axis in reversed(plan.axes[1:])), 2)
    with findings.catching("note", "input"):
        return plan.with_horizons(read_window(plan.axes, places), *read_design_bounds(plan.axes, places))
