"""The page of `sftimelapse report=`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.axis import Axis
from tlseis.loop.volume import Volume
from tlseis.qc.figures import Panel, draw, render, shared_clip
from tlseis.qc.measures import nrms_map, predictability_map
from tlseis.qc.page import Page
from tlseis.qc.significance import Detector
from tlseis.qc.slider import slider
from tlseis.qc.spectra import draw_spectra
from tlseis.shifts.measure import time_strain
from tlseis.workflow.evidence import Evidence
from tlseis.workflow.job import Job
from tlseis.workflow.planted import Planted

_WINDOW_PERIODS = 4
_SMALLEST_SCALE = 0.5
"""In ms, m or percent, so that shifts of no account look like none."""
_NRMS, _PRED = ("NRMS (%)", (0.0, 150.0)), ("Predictability (%)", (0.0, 100.0))


class Report:
    """Sections show one line or gather, that with the most significant change. Scores and plan views cover all."""

    def __init__(self, job: Job, evidence: Evidence, detector: Detector, planted: Planted | None) -> None:
        self.job, self.evidence, self.detector, self.planted = job, evidence, detector, planted
        named = zip(job.plan.axes, ["Time", *(f"Axis {number}" for number in range(2, 10))], strict=False)
        self.all_axes = [replace(axis, label=axis.label or name) for axis, name in named]
        self.axes = self.all_axes[:2]
        result = job.results[0]
        self.baseline, self.unshrunk, self.matched, self.shifts = map(
            self._line, (result.baseline, result.unshrunk, result.matched, result.shifts)
        )
        self.recorded = self._line(job.surveys.monitors[0])
        self.clip = shared_clip([self.baseline])
        self.page = Page(f"Time-lapse report: {job.plan.sources[1].name} minus {job.plan.sources[0].name}")

    def _line(self, volume: Volume) -> Floats:
        return volume[self.evidence.line : self.evidence.line + 1, :][0]

    def _figure(
        self, panels: Sequence[Panel], caption: str, columns: int | None = None, clip: float | None = None
    ) -> None:
        figure = draw(panels, columns=columns, clip=clip)
        for axes in figure.axes:
            if axes.images and panels[0].axes[0] not in self._plan_axes():
                for end in self._window():
                    if min(axes.get_ylim()) < end < max(axes.get_ylim()):
                        axes.axhline(end, color="#009e73", linestyle="--", linewidth=1)
        self.page.figure(render(figure), caption)

    def _window(self) -> tuple[float, float]:
        return self.job.plan.time.cut(self.job.chain.window).limits

    def html(self, command: str, log: Sequence[str]) -> bytes:
        for part in self._summary, self._sections, self._change, self._planted, self._repeatability, self._matching:
            part()
        self.page.heading("Command")
        self.page.code(command)
        self.page.paragraph("It printed:")
        self.page.code(*log)
        return self.page.html()

    def _summary(self) -> None:
        job, (low, high) = self.job, self._window()
        slower = (
            np.unravel_index(self.evidence.line, [axis.n for axis in job.plan.axes[:1:-1]])[::-1]
            if job.plan.axes[2:]
            else ()
        )
        place = ", ".join(
            f"{axis.title} {axis.values[at]:g}" for axis, at in zip(self.all_axes[2:], slower, strict=True)
        )
        self.page.paragraph(
            f"The surveys were matched on {low:g} to {high:g} {job.plan.time.unit or 's'}, the design window, which is "
            "taken to hold no real change. Dashed lines mark it."
            + (f" Sections show {place}, which has the most significant change." if place else "")
        )
        names = "As read", "Before shrinkage", "Delivered"
        head = ["Monitor", "NRMS in window", "Predictability in window", "NRMS outside", "Predictability outside"]
        rows = [
            [name, *(f"{x:.1f}%" for x in row.ravel())] for name, row in zip(names, self.evidence.scores, strict=True)
        ]
        self.page.table([head, *rows])
        kept = f"Here {self.planted.kept:.0%} of a planted weak event survives." if self.planted else "It was not run."
        self.page.paragraph(
            f"A copy of the baseline would score an NRMS of 0, so read these beside the planted-change test. {kept}"
        )

    def _sections(self) -> None:
        self.page.heading("Before and after")
        sections = {
            "Baseline": (self.baseline, "gray"),
            "Monitor as read": (self.recorded, "gray"),
            "Difference before": (self.recorded - self.baseline, "diverging"),
            "Baseline ": (self.baseline, "gray"),
            "Monitor matched": (self.matched, "gray"),
            "Difference after": (self.matched - self.baseline, "diverging"),
        }
        panels = [Panel(samples, self.axes, title, color) for title, (samples, color) in sections.items()]
        self._figure(
            panels, "The surveys and their difference before matching (top) and after it, on one clip.", 3, self.clip
        )
        base, monitor = (source.name for source in self.job.plan.sources)
        rights = [replace(panels[4], title=f"{monitor}, matched"), replace(panels[1], title=f"{monitor}, as read")]
        caption = "Drag the slider. Reflections that have not changed should cross the edge without a step."
        self.page.markup(slider(replace(panels[0], title=base), rights, self.clip, caption))

    def _change(self) -> None:
        self.page.heading("Significance")
        inside, outside = self.evidence.flagged
        self.page.paragraph(
            f"At a false-alarm rate of {100 * self.job.plan.settings.alarm:g}%, the change exceeds the noise in "
            f"{outside:.2%} of the samples outside the design window, and in {inside:.2%} of those inside it, where "
            "the threshold was set. Scattered specks are expected; a large connected body is not. Whatever matching "
            "failed to remove can be flagged too."
        )
        change, flags = self.matched - self.baseline, self.detector(self.baseline, self.unshrunk)
        panels = [
            Panel(change, self.axes, "Difference", "diverging"),
            Panel(flags.astype(np.float32), self.axes, "Significance map", "Greys", scale="Significant", limits=(0, 1)),
        ]
        self._figure(
            panels,
            "The delivered difference on its own clip, and where it exceeds the noise.",
            clip=shared_clip([change], 99.8),
        )
        self.page.heading("Time shifts")
        time = self.job.plan.time.si()
        factor, unit = (1, "m") if time.unit == "m" else (1e3, "ms")
        shifts, strain = factor * self.shifts, 100 * time_strain(self.shifts, time.d)
        panels = [
            self._signed(shifts, self.axes, "Time shift", unit),
            self._signed(strain, self.axes, "Time strain", "%"),
        ]
        self._figure(
            panels,
            "Shifts left after the static corrections. They are positive where the monitor is late. "
            "Where predictability is low they are interpolated, not measured.",
        )
        if self.job.plan.axes[2:]:
            maps, axes = self.evidence.maps, self._plan_axes()
            share = Panel(maps["significant"], axes, "Significant samples", "sequential", scale="Share (%)")
            share = replace(share, limits=(0, peak(np.nan_to_num(share.samples))))
            self._figure(
                [share, self._signed(factor * maps["shift"], axes, "Largest time shift", unit)],
                "The change in plan view.",
            )

    @staticmethod
    def _signed(values: Array, axes: Sequence[Axis], title: str, unit: str) -> Panel:
        top = max(float(np.abs(np.nan_to_num(values)).max()), _SMALLEST_SCALE)
        return Panel(values, axes, title, "diverging", scale=f"{title} ({unit})", limits=(-top, top))

    def _plan_axes(self) -> list[Axis]:
        axes, (lines, traces) = self.all_axes, self.evidence.step
        slow = axes[2] if len(axes) == 3 else Axis(self.job.surveys.area.shape[0], 1, 1, "Gather")
        return [axes[1].cut(slice(None, None, traces)), slow.cut(slice(None, None, lines))]

    def _planted(self) -> None:
        self.page.heading("Planted-change test")
        test = self.planted
        if test is None:
            self.page.paragraph("Not run: the design window leaves no live room for an event. Shorten the window.")
            return
        self.page.paragraph(
            "A known weak event was added to the monitor's recorded traces, outside the design window, and the same "
            "processing was run with it and without it. Real changes of its size should fare likewise."
        )
        noise = f", {test.above_noise:.2g} \u00d7 the noise's" if test.above_noise < 1e3 else ""
        self.page.table(
            [
                ["Planted at", "Peak", "Amplitude that survives", "Flagged as significant"],
                [
                    f"{self.job.plan.time.values[test.sample]:.4g} {self.job.plan.time.unit or 's'}",
                    f"{test.strength:.2g} \u00d7 the baseline's rms{noise}",
                    f"{test.kept:.0%}",
                    f"{test.flagged:.0%}",
                ],
            ]
        )
        reach = round(3 * self.detector.period)
        near = slice(max(test.sample - reach, 0), test.sample + reach)
        axes = [self.axes[0].cut(near), self.axes[1].cut(slice(test.first, test.first + len(test.event)))]
        parts = {"Planted": test.event, "Came through": test.survived, "Lost": test.event - test.survived}
        panels = [Panel(samples[:, near], axes, title, "diverging") for title, samples in parts.items()]
        figure = draw(panels, clip=peak(test.event), height=2.8)
        self.page.figure(render(figure), "The planted event, what it added to the difference, and the rest.")

    def _repeatability(self) -> None:
        self.page.heading("NRMS and predictability")
        length, lags = self.job.plan.time.n, round(self.detector.period)
        size = min(round(_WINDOW_PERIODS * self.detector.period), length)
        starts = range(0, length - size + 1, max(size // 4, 1))
        time = self.axes[0].cut(slice(size // 2, size // 2 + starts[-1] + 1, starts.step))
        nrms, pred = [], []
        for monitor in self.recorded, self.matched:
            pairs = [(self.baseline[:, at : at + size], monitor[:, at : at + size]) for at in starts]
            dead = np.stack([np.where(a.any(axis=1) & b.any(axis=1), 0, np.nan) for a, b in pairs], axis=1)
            nrms.append(np.stack([nrms_map(*pair) for pair in pairs], axis=1) + dead)
            pred.append(np.stack([predictability_map(*pair, lags) for pair in pairs], axis=1) + dead)
        self._score_maps(nrms, pred, [time, self.axes[1]], f"In sliding windows of {_WINDOW_PERIODS} dominant periods.")
        if self.job.plan.axes[2:]:
            nrms, pred = ([self.evidence.maps[f"{x} {when}"] for when in ("before", "after")] for x in ("nrms", "pred"))
            self._score_maps(nrms, pred, self._plan_axes(), "In plan view, over the design window.")

    def _score_maps(self, nrms: list[Array], pred: list[Array], axes: list[Axis], caption: str) -> None:
        panels = [
            Panel(values, axes, f"{scale[:-4]} {when}", color, scale=scale, limits=limits)
            for pair, (scale, limits), color in ((nrms, _NRMS, "magma"), (pred, _PRED, "magma_r"))
            for values, when in zip(pair, ("before", "after"), strict=True)
        ]
        self._figure(panels, f"{caption} Dark is repeatable.", 2)

    def _matching(self) -> None:
        self.page.heading("Spectra")
        sections = {
            "Baseline": self.baseline,
            "Monitor as read": self.recorded,
            "Monitor matched": self.matched,
            "Difference before": self.recorded - self.baseline,
            "Difference after": self.matched - self.baseline,
        }
        groups = {
            "Design window": {name: x[:, self.job.chain.window] for name, x in sections.items()},
            "Whole traces": sections,
        }
        self.page.figure(
            render(draw_spectra(groups, self.job.plan.time)), "Mean amplitude spectra, relative to the baseline's peak."
        )
        self.page.heading("Gain of each stage")
        self.page.paragraph(
            "A stage is kept only if it helps on samples that it was not designed on. These are its scores there."
        )
        rows = [
            [
                stage.name,
                "kept" if stage.kept else "dropped",
                f"{stage.before:.1f}%",
                f"{stage.after:.1f}%",
                f"{stage.gain:+.2f} dB",
                stage.detail,
            ]
            for stage in self.job.chain.matchers[0].stages
        ]
        self.page.table([["Stage", "Verdict", "NRMS before", "NRMS after", "Gain", "Found"], *rows])
