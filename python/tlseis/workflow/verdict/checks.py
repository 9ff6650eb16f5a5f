"""The checks behind the verdict. Each looks at what is left in a result, and never at which stages ran."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tlseis.core.arrays import Array, Bools, ratio
from tlseis.qc.bodies import Patch
from tlseis.qc.measures import live_traces
from tlseis.qc.residue import CELL_TRACES, cell_samples
from tlseis.qc.significance import BODY_RATE
from tlseis.workflow.findings import Finding
from tlseis.workflow.job import Job
from tlseis.workflow.verdict.evidence import Evidence, Tally, line_of
from tlseis.workflow.verdict.places import lag_unit, place

_UNRELATED, _POOR = 90.0, 80.0
"""NRMS in percent after matching. Unrelated traces of equal strength score 141, and the Sleipner pair about 55."""
_OF_SURVEY, _OF_LINE, _OF_TRACES = 0.06, 0.4, 0.012
"""A fault counts from these shares of a survey's cells, of any one line's, and of the traces."""
_MISLEADING = 6
"""However large the survey, a fault counts once so many cells of a column pass for change. A thick plume fills 4."""
_HARMLESS = 0.04
"""The rms over all traces, as a share of the signal, that noise in a short design window may leave in a few of them."""
_HOLE_REACH = 4
"""In traces from the nearest recorded one. Less than half of a change that lies only there is recovered."""
_WORSE = 1.2
_SPECKS = 2.5
_WIDESPREAD, _MOST_TRACES = 0.2, 0.6
"""Change is suspect that covers the first share of the record, or is thick on the second of the traces."""
_LEAST_KEPT = 0.8
_COLUMN_PERIODS = 8
_FAINT = 0.1


@dataclass(frozen=True)
class Case:
    """One monitor's result and its evidence."""

    job: Job
    date: int
    evidence: Evidence

    @property
    def names(self) -> str:
        sources = self.job.plan.sources
        return f"{sources[0].name} and {sources[self.date + 1].name}"

    def lag(self, seconds: float) -> str:
        factor, unit = lag_unit(self.job.plan.time)
        return f"{factor * abs(seconds):.2g} {unit}"

    def share(self, name: str, among: str = "cells") -> float:
        return self.evidence.tallies[name].count / max(self.evidence.tallies[among].count, 1)

    def shows(self, name: str, least: float = _OF_SURVEY) -> bool:
        """Whether a regional fault covers enough of the survey or most of one full line, or makes a false body."""
        if self.evidence.tallies[name].misleading >= _MISLEADING:
            return True
        found, sought = (np.array(self.evidence.tallies[key].by_line) for key in (name, "cells"))
        return self.share(name) > least or bool((found > _OF_LINE * np.maximum(sought, sought.max() / 2)).any())

    def size(self, name: str) -> float:
        """The mean magnitude of a fault where it shows."""
        tally = self.evidence.tallies[name]
        return tally.magnitude / max(tally.count, 1)

    def where(self, name: str, regional: bool = True) -> str:
        tally, step = self.evidence.tallies[name], cell_samples(self.evidence.detector.period)
        samples = _extent(tally.by_time, step) if regional else None
        traces = _extent(tally.by_trace, CELL_TRACES if regional else 1)
        return place(self.job.plan.axes, samples, traces, _extent(np.array(tally.by_line)))

    def around(self, body: Patch) -> str:
        return body_place(self.job, body)

    def among(self, traces: Bools) -> str:
        lines, across = ((int(at.min()), int(at.max())) for at in np.nonzero(traces))
        return place(self.job.plan.axes, None, across, lines)


def body_place(job: Job, body: Patch) -> str:
    spans = (body.first_sample, body.last_sample), (body.first_trace, body.last_trace)
    return place(job.plan.axes, *spans, (body.first_line, body.last_line))


def _extent(counts: Array, size: int = 1) -> tuple[int, int]:
    """The first and last index of the cells of `size` that hold all but a few strays of `counts`."""
    cells = np.flatnonzero(counts >= counts.max() / 5)
    return int(cells[0]) * size, (int(cells[-1]) + 1) * size - 1


def _worst(tally: Tally) -> float:
    """The mean size of a fault at the time where it is largest, with its sign."""
    sizes = ratio(tally.sizes, tally.by_time) * (tally.by_time >= tally.by_time.max() / 5)
    return float(sizes[np.abs(sizes).argmax()])


def _misfit(baseline: Array, monitor: Array) -> float:
    """The share of the baseline that no multiple of the monitor explains, on the traces that both have."""
    both = live_traces(baseline, monitor)
    ours, theirs = (survey[both].astype(float).ravel() for survey in (baseline, monitor))
    return 1 - float(ratio((ours @ theirs) ** 2, (ours @ ours) * (theirs @ theirs)))


def check_direction(case: Case) -> Iterator[Finding]:
    surveys, result, index = case.job.surveys, case.job.results[case.date], case.evidence.line
    window, monitor = case.job.chain.window, surveys.monitors[case.date]
    given = line_of(surveys.baseline, index)[:, window]
    turned = {2: line_of(monitor, index)[::-1], 3: line_of(monitor, len(surveys.area) - 1 - index)}
    pairs = (result.baseline, result.unshrunk), (surveys.baseline, monitor)
    least = min(_misfit(*(line_of(volume, index)[:, window] for volume in pair)) for pair in pairs)
    for number, line in turned.items():
        if least > _FAINT**2 and _misfit(given, line[:, window]) < least / 3:
            cause = f"{case.names} seem to run opposite ways: they are far more alike with one turned round"
            remedy = f"correct the headers, or turn the monitor with sfreverse which={2 ** (number - 1)} opt=i"
            yield Finding("bad", "reversed", cause, f"along axis {number}", remedy)


def check_likeness(case: Case) -> Iterator[Finding]:
    remedy = "check that they cover the same ground, run the same way, and have the right headers and sample interval"
    nrms, unlike = case.evidence.nrms[1, 0], case.share("unlike")
    if nrms > _UNRELATED or unlike > 1 / 3 or (nrms > _POOR and case.share("coherent") > 0.5):
        where = f"NRMS {nrms:.0f}% in the design window, after matching"
        yield Finding("bad", "unlike", f"{case.names} are hardly alike", where, remedy)
    elif nrms > _POOR:
        where = f"NRMS {nrms:.0f}% in the design window, after matching"
        yield Finding("doubtful", "unlike", "the difference is nearly as strong as the surveys", where, remedy)
    elif case.shows("unlike"):
        cause = f"the surveys show other reflections over {unlike:.0%} of the record"
        remedy = "unless a change of that size is real, look there for a skipped cycle (maxshift=) or wrong positions"
        yield Finding("doubtful", "unlike", cause, case.where("unlike"), remedy)


def check_progress(case: Case) -> Iterator[Finding]:
    read, matched = case.evidence.nrms[:2, 0]
    if read and matched > _WORSE * read + 2:
        cause = f"the surveys are less alike than they were read: NRMS {matched:.0f}%, from {read:.0f}%"
        remedy = "give a longer design window with stronger reflections, or leave stages out with skip="
        yield Finding("doubtful", "worse", cause, "in the design window", remedy)


def check_amplitudes(case: Case) -> Iterator[Finding]:
    if case.shows("gain"):
        size = float(np.clip(_worst(case.evidence.tallies["gain"]), -1.8, 1.8))
        factor = (2 + size) / (2 - size)
        cause = f"the difference resembles the baseline: the monitor is up to {factor:.2f} times as strong"
        remedy = "give both surveys one gain recovery, unless a change above really dims what lies there"
        yield Finding("doubtful", "gain", cause, case.where("gain"), remedy)
    if case.shows("spectrum"):
        richer = "monitor" if _worst(case.evidence.tallies["spectrum"]) > 0 else "baseline"
        cause = f"the spectra drift apart: the {richer} is richer in high frequencies"
        remedy = "give both surveys one band and one compensation for absorption"
        yield Finding("doubtful", "spectrum", cause, case.where("spectrum"), remedy)
    elif case.shows("band"):
        cause = "the difference resembles the edges of the baseline's band: the spectra differ in width"
        yield Finding("doubtful", "spectrum", cause, case.where("band"), "filter both surveys to one band")


def _delay_is_signal(case: Case) -> bool:
    """Shot gathers are not aligned by default, and there a delay below the design window is the change itself."""
    if case.job.plan.aligning or case.job.plan.settings.align is not None or not case.shows("delay"):
        return False
    first, _ = _extent(case.evidence.tallies["delay"].by_time, cell_samples(case.evidence.detector.period))
    return first >= case.job.chain.window.stop


def check_timing(case: Case) -> Iterator[Finding]:
    if case.shows("delay"):
        lag = case.lag(case.size("delay") * case.job.chain.dt)
        cause = f"the difference resembles the baseline's time derivative: a shift or phase worth {lag} is left"
        remedy = "raise maxshift=, or match the phase first" if case.job.plan.aligning else "align=y takes shifts out"
        yield Finding("note" if _delay_is_signal(case) else "doubtful", "delay", cause, case.where("delay"), remedy)
    if case.shows("phase"):
        cause = "the surveys differ in phase, so the time shifts there are false"
        yield Finding("doubtful", "phase", cause, case.where("phase"), "give both one compensation for dispersion")
    if case.shows("shifts", _OF_SURVEY / 2):
        cause = f"shifts of about {case.lag(case.size('shifts'))} were taken out that are poorly measured"
        remedy = "look at confidence=, and compare with align=n"
        yield Finding("doubtful", "shifts", cause, case.where("shifts"), remedy)


def check_positions(case: Case) -> Iterator[Finding]:
    for name, unit in ("mistie", "traces"), ("crossline", "lines"):
        if case.shows(name):
            cause = (
                "the difference resembles the baseline's lateral derivative: "
                f"the surveys lie about {case.size(name):.1g} {unit} apart"
            )
            yield Finding("doubtful", "mistie", cause, case.where(name), "check the coordinates and the binning")
    if case.shows("focus") and not case.shows("gain"):
        sharper = "monitor" if _worst(case.evidence.tallies["focus"]) > 0 else "baseline"
        cause = f"the {sharper} is sharper from trace to trace"
        yield Finding("doubtful", "focus", cause, case.where("focus"), "give both one migration and one noise filter")


def check_traces(case: Case) -> Iterator[Finding]:
    late = case.lag(case.size("statics") * case.job.chain.dt)
    left = {
        "statics": 2 * np.pi * case.size("statics") / case.evidence.detector.period,
        "balance": case.size("balance"),
    }
    faults = {
        "statics": (f"keep a delay of their own, about {late}", "delay", "apply residual statics"),
        "balance": (f"keep a gain of their own, about {case.size('balance'):.0%}", "gain", "balance the traces"),
    }
    for name, (cause, regional, remedy) in faults.items():
        share = case.share(name, "traces")
        if share > _OF_TRACES and np.sqrt(share) * left[name] > _HARMLESS and not case.shows(regional):
            cause = f"{share:.0%} of the traces {cause}"
            yield Finding("doubtful", name, cause, case.where(name, False), f"{remedy}, or widen the design window")
    for name, what in ("noisy", "are noisy, at"), ("spikes", "hold spikes of"):
        if count := case.evidence.tallies[name].count:
            cause = f"{count} traces {what} about {case.size(name):.0f} times the noise around them"
            level = "doubtful" if case.share(name, "traces") > _OF_TRACES / 2 else "note"
            yield Finding(level, name, cause, case.where(name, False), "mark them dead in mask= or bmask=")


def check_blindness(case: Case) -> Iterator[Finding]:
    """Only on stacks: on gathers the signal fades with offset, as everyone expects."""
    if case.job.plan.aligning and max(case.evidence.tallies["blind"].by_line) >= CELL_TRACES:
        cause = f"a stretch of traces has {case.size('blind'):.1f} times the noise of the rest, and may hide a change"
        remedy = "look for an undershoot or low fold, and conclude nothing from a lack of change there"
        yield Finding("doubtful", "blind", cause, case.where("blind", False), remedy)


def check_multiples(case: Case) -> Iterator[Finding]:
    # In a narrow band an event also resembles itself a few periods later, so the simpler causes come first.
    if case.shows("multiple") and not any(case.shows(name) for name in ("gain", "spectrum", "delay")):
        cause = f"the difference resembles a later copy of the reflections, {case.size('multiple'):.0%} as strong"
        yield Finding("doubtful", "multiples", cause, case.where("multiple"), "remove the multiples of both surveys")


def check_coherence(case: Case) -> Iterator[Finding]:
    if case.shows("coherent", 2 * _OF_SURVEY) and not _delay_is_signal(case):
        cause = f"coherent residue covers {case.share('coherent'):.0%} of the record, too thickly for a reservoir"
        remedy = "look for multiples or unlike processing, and trust only what stands well above the residue"
        yield Finding("doubtful", "coherent", cause, case.where("coherent"), remedy)
    start, (_, traces) = case.job.chain.window.start, case.job.surveys.area.shape
    for body, _ in case.evidence.bodies:
        shallow = body.peak_sample < start < case.job.plan.time.n / 3
        if shallow and body.last_trace - body.first_trace > traces / 2 and body.change > _FAINT**2 * body.baseline:
            cause = "a body of change runs along the survey above the design window, where the ground seldom changes"
            remedy = "take it for a change of the near surface or of the acquisition, or start the window above it"
            yield Finding("doubtful", "shallow", cause, case.around(body), remedy)
            return


def check_columns(case: Case) -> Iterator[Finding]:
    for body, _ in case.evidence.bodies:
        traces, lines = body.last_trace - body.first_trace + 1, body.last_line - body.first_line + 1
        if (
            traces <= 2 * CELL_TRACES
            and body.samples > _COLUMN_PERIODS * case.evidence.detector.period * traces * lines
        ):
            cause = "a body of change runs down a few traces, as a fault of those traces would"
            remedy = "look at their statics, gain and noise before taking it for a chimney"
            yield Finding("doubtful", "column", cause, case.around(body), remedy)
            return


def check_significance(case: Case) -> Iterator[Finding]:
    evidence, alarm = case.evidence, case.job.plan.settings.alarm
    inside = [body for body, _ in evidence.bodies if 4 * body.quiet > body.samples or _fills_window(case, body)]
    if inside:
        cause = "the design window holds a change, which matching may have weakened or spread"
        yield Finding("doubtful", "window", cause, case.around(inside[0]), "move min1= and max1= clear of it")
    covered = sum(body.samples for body, _ in evidence.bodies) / max(evidence.known.sum(), 1)
    if covered > _WIDESPREAD or (evidence.bodies and case.share("thick", "traces") > _MOST_TRACES):
        cause = f"bodies of change cover {covered:.0%} of the record"
        remedy = "compare the two surveys' processing, since a reservoir is seldom so large"
        yield Finding("doubtful", "widespread", cause, case.around(evidence.bodies[0][0]), remedy)
    elif evidence.specks > BODY_RATE * max(_SPECKS, 1 + 3 * _speck_scatter(evidence)):
        cause = f"specks are {evidence.specks / BODY_RATE:.1f} times as common as in the design window"
        remedy = f"trust the listed bodies alone, or lower alarm= from {alarm:g}"
        yield Finding("doubtful", "specks", cause, "outside the design window", remedy)
    if evidence.bodies and (first := evidence.bodies[0][0]).kept < _LEAST_KEPT:
        cause = f"shrinkage keeps only {first.kept:.0%} of the largest body's amplitude"
        yield Finding("doubtful", "shrunk", cause, case.around(first), "for its true size, give skip=shrinkage")


def _speck_scatter(evidence: Evidence) -> float:
    """The relative scatter of the share of specks, from the few that set the threshold and the few that are counted."""
    return float(np.sqrt(sum(1 / max(BODY_RATE * evidence.detector.independent(n), 0.1) for n in evidence.known)))


def _fills_window(case: Case, body: Patch) -> bool:
    window = case.job.chain.window
    return bool(body.quiet > 0.02 * case.job.surveys.area.sum() * (window.stop - window.start))


def check_holes(case: Case) -> Iterator[Finding]:
    surveys, volume = case.job.surveys, case.job.plan.volume
    remedy = "conclude nothing there, since a change would read as none; filled= marks the recovered traces"
    for index in 0, case.date + 1:
        live, name = surveys.live[index], case.job.plan.sources[index].name
        if not (surveys.area & ~live).any():
            continue
        far = live.shape[1] + 1  # gathers tell nothing of each other
        distance = ndimage.distance_transform_edt(~live, (1 if volume else far, 1)) * surveys.area
        if distance.max() >= _HOLE_REACH:
            holes = ndimage.label(distance >= _HOLE_REACH)[0]
            widest = ndimage.binary_dilation(holes == holes.flat[distance.argmax()], iterations=_HOLE_REACH - 1) & ~live
            reach = min(distance.max(), live.shape[1])
            cause = f"{name} has a hole too wide to know, up to {reach:.0f} traces from any that was recorded"
            yield Finding("doubtful", "hole", cause, case.among(widest), remedy)
    if (blank := _enclosed(surveys.area, volume)).any():
        cause = f"{blank.sum()} positions within the survey were too far from recorded traces to fill, and are zero"
        yield Finding("doubtful", "hole", cause, case.among(blank), remedy)
    if case.share("unsure", "traces") > _OF_SURVEY / 2:
        cause = f"{case.share('unsure', 'traces'):.0%} of the traces were filled with errors of about"
        cause += f" {case.size('unsure'):.0%} of the signal, far above the noise"
        yield Finding(
            "doubtful", "filled", cause, case.where("unsure", False), "judge by the traces that filled= leaves at 0"
        )


def _enclosed(area: Bools, volume: bool) -> Bools:
    """Positions outside `area` that have some of it on both sides: along lines, and in a volume across them too."""
    enclosed = ~area
    for axis in (0, 1) if volume else (1,):
        after = np.flip(np.logical_or.accumulate(np.flip(area, axis), axis), axis)
        enclosed &= np.logical_or.accumulate(area, axis) & after
    return enclosed


CHECKS: tuple[Callable[[Case], Iterator[Finding]], ...] = (
    check_direction,
    check_likeness,
    check_progress,
    check_holes,
    check_positions,
    check_amplitudes,
    check_timing,
    check_traces,
    check_blindness,
    check_multiples,
    check_coherence,
    check_columns,
    check_significance,
)


def run_checks(case: Case) -> list[Finding]:
    """The findings of every check. Between surveys that are hardly alike, the others would only be symptoms."""
    findings = [finding for check in CHECKS for finding in check(case)]
    return [finding for finding in findings if finding.level == "bad"] or findings
