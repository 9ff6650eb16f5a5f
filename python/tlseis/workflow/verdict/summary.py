"""The verdict, findings and scores as plain data, for `summary=`. The format is in docs/workflow.md."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

from tlseis.qc.bodies import Patch
from tlseis.workflow.findings import verdict_of
from tlseis.workflow.job import Job
from tlseis.workflow.verdict.appraisal import Appraisal
from tlseis.workflow.verdict.checks import body_place

FORMAT = "tlseis-summary"
VERSION = 1


def describe_body(job: Job, body: Patch, chance: float) -> dict[str, Any]:
    """`min1` to `max3` bound it, as `sfwindow` would. Past three axes, the third counts gathers from zero."""
    axes = job.plan.axes
    ends = (body.first_sample, body.last_sample), (body.first_trace, body.last_trace), (body.first_line, body.last_line)
    bounds: dict[str, float] = {}
    for number, (axis, indices) in enumerate(zip(axes, ends, strict=False), 1):
        values = indices if number == 3 and len(axes) > 3 else [axis.o + axis.d * index for index in indices]
        bounds |= {f"min{number}": round(min(values), 12), f"max{number}": round(max(values), 12)}
    return {
        "place": body_place(job, body),
        **bounds,
        "samples": int(body.samples),
        "peak": body.peak,
        "polarity": "positive" if body.peak > 0 else "negative",
        "effect": "brighter" if body.monitor > body.baseline else "dimmer",
        "above_noise": (body.change / body.noise) ** 0.5,
        "kept": body.kept,
        "chance": chance,
    }


def _of_monitor(appraisal: Appraisal, date: int) -> dict[str, Any]:
    job, tests = appraisal.job, appraisal.tests[date]
    evidence, time = tests.evidence, job.plan.time
    parts = "window", "outside"
    steps = zip(("read", "matched", "shrunk"), evidence.nrms.tolist(), strict=True)
    return {
        "name": job.plan.sources[date + 1].name,
        "verdict": verdict_of(appraisal.findings.of(date)),
        "scores": {
            "nrms": {step: dict(zip(parts, row, strict=True)) for step, row in steps},
            "flagged": dict(zip(parts, evidence.flagged.tolist(), strict=True)),
            "filled": float(job.results[date].filled.sum() / job.surveys.area.sum()),
        },
        "bodies": [describe_body(job, *body) for body in evidence.bodies],
        "planted": [
            {
                "shape": x.shape.name,
                "traces": x.shape.width,
                "strength": x.strength,
                "unshrunk": x.aligned,
                "kept": x.delivered,
            }
            for x in (tests.planted.kept if tests.planted else ())
        ],
        "smallest": [
            {"shape": x.shape.name, "at": round(time.o + time.d * x.sample, 12), "peak": x.peak, "share": x.share}
            for x in tests.smallest
        ],
    }


def summarize(appraisal: Appraisal) -> dict[str, Any]:
    """The last monitor's entries stand at the top too, so that a script for one monitor need not look further."""
    job = appraisal.job
    monitors = [_of_monitor(appraisal, date) for date in range(len(job.results))]
    low, high = job.plan.time.cut(job.chain.window).limits
    return {
        "format": FORMAT,
        "version": VERSION,
        "verdict": appraisal.verdict,
        "findings": [asdict(finding) for finding in appraisal.findings.all],
        "baseline": job.plan.sources[0].name,
        "window": {"min1": round(low, 12), "max1": round(high, 12)},
        **{key: value for key, value in monitors[-1].items() if key not in ("name", "verdict")},
        "monitors": monitors,
    }


def summary_text(appraisal: Appraisal) -> bytes:
    return json.dumps(summarize(appraisal), indent=1, allow_nan=False).encode() + b"\n"
