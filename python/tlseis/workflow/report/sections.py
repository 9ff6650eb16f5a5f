"""The report's figures of one line or gather of one monitor."""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array, Bools, peak
from tlseis.core.axis import Axis
from tlseis.qc import plots
from tlseis.qc.measures import live_traces, nrms_map, predictability_map
from tlseis.qc.page import Page
from tlseis.qc.plots import Scale
from tlseis.qc.slider import wipe
from tlseis.qc.spectra import plot_spectra
from tlseis.workflow.report.tables import MOST_BODIES
from tlseis.workflow.verdict.appraisal import Appraisal
from tlseis.workflow.verdict.evidence import LOW_CONFIDENCE, line_of, read_line
from tlseis.workflow.verdict.places import lag_unit, line_span, named_axes

NRMS, PREDICTABILITY = Scale(0, 150, "sequential", "NRMS (%)"), Scale(100, 0, "sequential", "Predictability (%)")
_WINDOW_PERIODS = 4
_MOST_TRACES = 250


class Sections:
    """By default the line is that of the largest body."""

    def __init__(self, appraisal: Appraisal, date: int, index: int | None = None) -> None:
        self._job, self._tests, self._date = appraisal.job, appraisal.tests[date], date
        self._index = self._tests.evidence.line if index is None else index
        self._result = self._job.results[date]
        time, across = named_axes(self._job.plan.axes)[:2]
        self._axes = time, across
        self._line = read_line(self._job, date, self._index)
        self._matched = line_of(self._result.matched, self._index)
        self._recorded = line_of(self._job.surveys.monitors[date], self._index)
        self._given = line_of(self._job.surveys.baseline, self._index)
        self._before = (self._recorded - self._given) * live_traces(self._given, self._recorded)[:, None]
        self.difference = self._matched - self._line.baseline
        detector = self._tests.evidence.detector
        judged = detector.judge(detector.powers(self._line))
        self._flags, self._known = judged.flags(detector.threshold), judged.powers.known

    def clip(self) -> float:
        """One that suits the change: set by the bodies if there are any, and else such that noise looks faint."""
        noise = 2 * plots.clip_of(self._line.difference, 90)
        flagged = self.difference[self._flags]
        return max(plots.clip_of(flagged, 95), noise / 2) if self._tests.evidence.bodies and flagged.any() else noise

    def legend(self) -> str:
        where = line_span(self._job.plan.axes, self._index, self._index)
        words = [f"This is {where}." if where else "", "Green dashes bound the design window."]
        words.append("Violet lines bound the reservoir." if self._job.plan.settings.reservoir else "")
        words.append("Orange marks at the top are filled traces." if not self._line.recorded.all() else "")
        return " ".join(filter(None, words))

    def plot(
        self, title: str, samples: Array, scale: Scale, hatched: Bools | None = None, shape: float = 1.1, more: str = ""
    ) -> str:
        time, quiet, reservoir = self._axes[0], self._line.quiet, self._job.plan.settings.reservoir
        marks = plots.trace_marks(~self._line.recorded)
        for end in quiet.argmax(axis=1), time.n - 1 - quiet[:, ::-1].argmax(axis=1):
            marks += plots.horizon(time, np.where(quiet.any(axis=1), end, np.nan), "window")
        for ends in reservoir or ():
            marks += plots.horizon(time, ends[self._index], "reservoir")
        return plots.frame(title, *self._axes, plots.picture(samples, scale, title, hatched) + marks + more, shape)

    def change(self, page: Page) -> None:
        boxes = "".join(
            plots.outline(*self._axes, (x.first_sample, x.last_sample), (x.first_trace, x.last_trace), number)
            for number, (x, _) in enumerate(self._tests.evidence.bodies[:MOST_BODIES], 1)
            if x.first_line <= self._index <= x.last_line
        )
        scale, blank = Scale.signed(self.clip()), np.where(self._known, 0, np.nan)
        panels = [
            self.plot("Difference", self.difference + blank, scale),
            self.plot("Significant", self._flags + blank, Scale(0, 1.3, "sequential"), more=boxes),
        ]
        caption = "The delivered difference, and where it exceeds the noise. Grey is unknown: muted, or past the data."
        page.markup(plots.figure(panels, [plots.colour_bar(scale)], f"{caption} {self.legend()}"))

    def planted(self, page: Page) -> None:
        test = self._tests.planted
        if test is None:
            return
        across, scale = self._axes[1].cut(slice(test.first, test.first + len(test.events))), Scale.signed(1)
        parts = {"Planted": test.events, "Came through": test.survived, "Lost": test.events - test.survived}
        panels = [
            plots.frame(name, self._axes[0], across, plots.picture(x, scale, name), 0.9) for name, x in parts.items()
        ]
        page.markup(
            plots.figure(
                panels,
                [],
                "The planted changes, what they added to the difference, and the rest, each over its own peak.",
            )
        )

    def shifts(self, page: Page) -> None:
        time, result = self._job.plan.time.si(), self._result
        factor, unit = lag_unit(time)
        shifts = line_of(result.shifts, self._index)
        unsure = line_of(result.confidence, self._index) < LOW_CONFIDENCE if result.confidence else None
        strain = 100 * np.gradient(shifts, time.d, axis=-1)
        # With these least scales, shifts of no account look like none.
        scales = [
            Scale.signed(factor * max(peak(shifts) * shifts.any(), time.d / 4), label=f"Shift ({unit})"),
            Scale.signed(max(plots.clip_of(strain, 99.8) * strain.any(), 0.5), label="Strain (%)"),
        ]
        panels = [
            self.plot("Shift", factor * shifts, scales[0], unsure),
            self.plot("Strain", strain, scales[1], unsure),
        ]
        caption = (
            "Shifts left after the static corrections, positive where the monitor is late. Hatched ones are not "
            "measured, but carried over from around them. They "
            + ("were taken out of the difference." if self._job.plan.aligning else "stay in the difference.")
        )
        page.markup(plots.figure(panels, list(map(plots.colour_bar, scales)), caption))

    def surveys(self, page: Page) -> None:
        clip = plots.clip_of(self._line.baseline)
        gray, signed = Scale.signed(clip, "gray"), Scale.signed(clip)
        sections = {
            "Baseline as read": (self._given, gray),
            "Monitor as read": (self._recorded, gray),
            "Difference as read": (self._before, signed),
            "Baseline as used": (self._line.baseline, gray),
            "Monitor matched": (self._matched, gray),
            "Difference delivered": (self.difference, signed),
        }
        panels = [self.plot(title, *section, shape=0.9) for title, section in sections.items()]
        caption = "The surveys and their difference before matching (top) and after it, on one clip."
        page.markup(plots.figure(panels, list(map(plots.colour_bar, (gray, signed))), caption, 3))
        sources = self._job.plan.sources
        monitor = sources[self._date + 1].name
        named = {sources[0].name: self._line.baseline, f"{monitor}, matched": self._matched}
        caption = "Drag the slider. Reflections that have not changed should cross the edge without a step."
        page.markup(wipe(named | {f"{monitor}, as read": self._recorded}, self._axes, gray, caption))

    def repeatability(self, page: Page) -> None:
        (time, across), period = self._axes, self._tests.evidence.detector.period
        size, some = min(round(_WINDOW_PERIODS * period), time.n), slice(None, None, -(-across.n // _MOST_TRACES))
        starts = np.arange(0, time.n - size + 1, step := max(size // 3, 1))
        axes = time.cut(slice(size // 2, size // 2 + starts[-1] + 1, step)), across.cut(some)
        pairs = (self._given, self._recorded), (self._line.baseline, self._line.monitor)
        windows = [[x[some][:, starts[:, None] + np.arange(size)] for x in pair] for pair in pairs]
        caption = f"In sliding windows of {_WINDOW_PERIODS} dominant periods, before shrinkage. Light is repeatable."
        page.markup(repeatability_figure([repeatability(a, b, round(period)) for a, b in windows], *axes, caption, 1.6))

    def spectra(self, page: Page) -> None:
        sections = {
            "Baseline as read": self._given,
            "Monitor as read": self._recorded,
            "Monitor matched": self._line.monitor,
            "Difference as read": self._before,
            "Difference delivered": self.difference,
        }
        inside = {name: x[:, self._job.chain.window] for name, x in sections.items()}
        groups = {"Design window": inside, "Whole traces": sections}
        panels = [plot_spectra(title, group, self._job.plan.time) for title, group in groups.items()]
        caption = "Mean amplitude spectra, relative to the baseline's peak."
        page.markup(plots.figure(panels, [plots.curve_legend(list(sections))], caption))


def repeatability(baseline: Array, monitor: Array, lags: int) -> Array:
    """The NRMS and the predictability of each trace, NaN where either is dead."""
    dead = np.where(live_traces(baseline, monitor), 0, np.nan)
    return np.array([nrms_map(baseline, monitor), predictability_map(baseline, monitor, lags)]) + dead


def repeatability_figure(scores: list[Array], down: Axis, across: Axis, caption: str, shape: float) -> str:
    """`scores` are those of `repeatability` as read and as matched."""
    panels = [
        plots.frame(title := f"{scale.label[:-4]} {when}", down, across, plots.picture(x[row], scale, title), shape)
        for row, scale in enumerate((NRMS, PREDICTABILITY))
        for x, when in zip(scores, ("as read", "matched"), strict=True)
    ]
    return plots.figure(panels, list(map(plots.colour_bar, (NRMS, PREDICTABILITY))), caption, 2)
