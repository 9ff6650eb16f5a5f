"""The report's tables of one monitor, with the words that they need."""

from __future__ import annotations

from tlseis.qc.bodies import LISTED_CHANCE
from tlseis.qc.page import Page
from tlseis.workflow.verdict.appraisal import Appraisal
from tlseis.workflow.verdict.events import SHAPES, STRENGTHS, Shape
from tlseis.workflow.verdict.places import place
from tlseis.workflow.verdict.summary import describe_body

MOST_BODIES = 12


def bodies(page: Page, appraisal: Appraisal, date: int) -> None:
    job, evidence = appraisal.job, appraisal.tests[date].evidence
    page.paragraph(
        f"At a false-alarm rate of {100 * job.plan.settings.alarm:g}%, the change exceeds the noise in "
        f"{evidence.flagged[1]:.2%} of the samples outside the design window, and {evidence.flagged[0]:.2%} "
        "inside it. Scattered specks are expected. A connected body is listed if the chance that noise alone makes one "
        f"so large, anywhere in the survey, is below {LISTED_CHANCE:.0%}."
        + (" There is none." if not evidence.bodies else "")
        + (f" These are the largest {MOST_BODIES}." if len(evidence.bodies) > MOST_BODIES else "")
    )
    rows = []
    for number, (body, chance) in enumerate(evidence.bodies[:MOST_BODIES], 1):
        facts = describe_body(job, body, chance)
        polarity = f"{facts['peak']:+.3g}, {facts['effect']}"
        level = f"{facts['above_noise']:.1f}" if facts["above_noise"] < 100 else "over 100"
        odds = f"{chance:.2%}" if chance >= 1e-4 else "under 0.01%"
        rows.append([number, facts["place"], facts["samples"], polarity, level, odds])
    if rows:
        page.table([["Body", "Place", "Samples", "Peak", "Times the noise", "Chance"], *rows], words=True)


def _named(shape: Shape) -> str:
    dip = f", by a period in {1 / shape.dip:.0f} traces" if shape.dip else ""
    return f"{shape.name.capitalize()}{dip} ({shape.width} traces)"


def planted(page: Page, appraisal: Appraisal, date: int) -> None:
    test = appraisal.tests[date].planted
    if test is None:
        page.paragraph("The planted test found no live room for a change.")
        return
    page.paragraph(
        "Known changes were added to the monitor's recorded traces, where its statics and shifts would put them, and "
        "were processed with it. Real changes of their size should keep the same share of their amplitude; in brackets "
        "is the share before shrinkage. This test cannot see a wrong gain, which the verdict's checks look for."
    )
    cells = {(x.shape, x.strength): f"{x.delivered:.0%} ({x.aligned:.0%})" for x in test.kept}
    strengths = sorted(STRENGTHS)
    rows = [[_named(shape), *(cells.get((shape, x), "no room") for x in strengths)] for shape in SHAPES]
    page.table([["Kept, with a peak of", *(f"{x:g} \u00d7 the noise" for x in strengths)], *rows])


def smallest(page: Page, appraisal: Appraisal, date: int) -> None:
    found, axes = appraisal.tests[date].smallest, appraisal.job.plan.axes
    page.paragraph(
        "The smallest change that would be flagged and listed about half the time, on recorded traces: its peak, and "
        "in brackets that peak over the rms of the signal at its depth."
    )
    samples = dict.fromkeys(x.sample for x in found)
    cells = {(x.shape, x.sample): f"{x.peak:.2g} ({x.share:.0%})" for x in found}
    rows = [[_named(shape), *(cells[shape, sample] for sample in samples)] for shape in SHAPES]
    page.table([["Smallest found, at", *(place(axes, (sample, sample)) for sample in samples)], *rows])


def gains(page: Page, appraisal: Appraisal, date: int) -> None:
    read, matched, shrunk = appraisal.tests[date].evidence.nrms
    page.paragraph(
        "Matching makes the surveys more alike. Shrinkage only removes what looks like noise from their difference, "
        "and weak changes with it, so its gain says nothing of repeatability. Filled traces do not count."
    )
    columns = read, matched, read - matched, shrunk, matched - shrunk
    units = "%", "%", " points", "%", " points"
    rows = [
        [name, *(f"{column[at]:.1f}{unit}" for column, unit in zip(columns, units, strict=True))]
        for at, name in enumerate(["In the design window", "Outside it"])
    ]
    page.table([["NRMS", "As read", "Matched", "Gain of matching", "Delivered", "Gain of shrinkage"], *rows])


def stages(page: Page, appraisal: Appraisal, date: int) -> None:
    page.paragraph(
        "A stage is kept only if it helps on samples that it was not designed on. These are its scores there."
    )
    rows = [
        [x.name, "kept" if x.kept else "dropped", f"{x.before:.1f}%", f"{x.after:.1f}%", f"{x.gain:+.2f} dB", x.detail]
        for x in appraisal.job.chain.matchers[date].stages
    ]
    page.table([["Stage", "Fate", "NRMS before", "NRMS after", "Gain", "Found"], *rows], words=True)
