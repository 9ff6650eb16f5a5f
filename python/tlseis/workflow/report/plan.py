"""The report's views from above: of a volume or a set of gathers, and of the reservoir."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tlseis.core.arrays import Array, peak, ratio
from tlseis.core.axis import Axis
from tlseis.core.windows import Window
from tlseis.qc import plots
from tlseis.qc.measures import energy
from tlseis.qc.page import Page
from tlseis.qc.plots import Scale
from tlseis.reservoir.maps import measure
from tlseis.workflow.report.sections import repeatability, repeatability_figure
from tlseis.workflow.report.tables import MOST_BODIES
from tlseis.workflow.verdict.appraisal import Appraisal
from tlseis.workflow.verdict.evidence import line_of
from tlseis.workflow.verdict.places import lag_unit, named_axes

_SIDE, _SCORED_SIDE = 400, 100
"""The most lines and traces in a map, and in one of the costlier predictability."""


class PlanViews:
    """Of one monitor. On a single line, only the reservoir is drawn, as a curve."""

    def __init__(self, appraisal: Appraisal, date: int) -> None:
        self._job, self._date, self._evidence = appraisal.job, date, appraisal.tests[date].evidence
        self._result = self._job.results[date]
        self._lines, self._traces = self._job.surveys.area.shape
        axes = named_axes(self._job.plan.axes)
        self._axes = axes[2] if len(axes) == 3 else Axis(self._lines, 1, 1, "Gather"), axes[1]
        self._shape = self._true_shape()

    def _true_shape(self) -> float:
        """Width over height on the ground where that is known, within what a page can show."""
        places, (down, across) = self._job.plan.grid.coordinates, (axis.si() for axis in self._axes)
        bins = [abs(down.d), abs(across.d)] if down.unit == across.unit == "m" else [1.0, 1.0]
        if places is not None and min(self._lines, self._traces) > 1:
            steps = (np.diff(places.reshape(self._lines, -1, 2), axis=axis) for axis in (0, 1))
            bins = [float(np.nanmedian(np.hypot(step[..., 0], step[..., 1]))) for step in steps]
        shape = float(ratio(np.array(self._traces * bins[1]), np.array(self._lines * bins[0])))
        return float(np.clip(np.nan_to_num(shape, nan=1), 0.6, 4)) if self._job.plan.volume else 1.6

    def _some(self, side: int) -> tuple[range, slice]:
        return range(0, self._lines, -(-self._lines // side)), slice(None, None, -(-self._traces // side))

    def plot(self, title: str, values: Array, scale: Scale, hatched: Array | None = None, more: str = "") -> str:
        """A map of (lines, traces)."""
        image = plots.picture(values.T, scale, title, None if hatched is None else hatched.T)
        return plots.frame(title, *self._axes, image + more, self._shape)

    def change(self, page: Page) -> None:
        if self._lines == 1:
            return
        (lines, traces), result, maps = self._some(_SIDE), self._result, []
        for index in lines:
            change = (line_of(result.matched, index) - line_of(result.baseline, index))[traces]
            shifts = line_of(result.shifts, index)[traces]
            largest = np.take_along_axis(shifts, np.abs(shifts).argmax(axis=-1)[:, None], axis=-1)[:, 0]
            maps.append([np.sqrt(energy(change) / change.shape[-1]), largest])
        where = slice(lines.start, lines.stop, lines.step), traces
        strength, largest = np.moveaxis(np.array(maps), 1, 0) + np.where(self._job.surveys.area[where], 0, np.nan)
        factor, unit = lag_unit(self._job.plan.time)
        scales = [
            Scale(0, plots.clip_of(strength, 99.8), "sequential", "RMS"),
            Scale.signed(factor * max(np.nanmax(np.abs(largest)), self._job.chain.dt / 4), label=f"Shift ({unit})"),
        ]
        boxes = "".join(
            plots.outline(*self._axes, (x.first_line, x.last_line), (x.first_trace, x.last_trace), number)
            for number, (x, _) in enumerate(self._evidence.bodies[:MOST_BODIES], 1)
        )
        panels = [
            self.plot("RMS of the difference", strength, scales[0], more=boxes),
            self.plot("Largest shift", factor * largest, scales[1]),
        ]
        caption = "The change from above, with its bodies. Grey is outside the common outline."
        if result.filled.any():
            filled = np.where(self._job.surveys.area, result.filled, np.nan)
            panels.append(self.plot("Filled traces", filled, Scale(0, 2.2, "sequential")))
        page.markup(plots.figure(panels, list(map(plots.colour_bar, scales)), caption))

    @cached_property
    def reservoir_map(self) -> Array | None:
        """The rms of the difference in the reservoir, (lines, traces). A lone horizon gets a period either side."""
        window, result = self._job.plan.settings.reservoir, self._result
        if window is None:
            return None
        if not np.nanmax(window.last - window.first):
            reach, end = self._evidence.detector.period, self._job.plan.time.n - 1
            window = Window(np.maximum(window.first - reach, 0), np.minimum(window.last + reach, end))
        lines = zip(result.matched.lines(), window.split(self._lines), result.baseline.lines(), strict=True)
        return np.array([measure(*line, attribute="rms").values for line in lines])

    def reservoir_plot(self, title: str, top: float) -> str:
        """The reservoir map, up to an rms of `top`."""
        values = self.reservoir_map
        assert values is not None
        if self._lines == 1:
            return plots.curves(title, self._axes[1], {"": values[0]}, 0, 1.05 * top, "RMS")
        return self.plot(title, values, Scale(0, top, "sequential"), self._result.filled)

    def reservoir_bar(self, top: float) -> list[str]:
        return [plots.colour_bar(Scale(0, top, "sequential", "RMS in the reservoir"))] * (self._lines > 1)

    def reservoir(self, page: Page) -> None:
        if self.reservoir_map is None:
            return
        page.heading("Reservoir map")
        top = peak(np.nan_to_num(self.reservoir_map))
        caption = "The rms of the difference in the reservoir. "
        caption += (
            "Holes in the horizon are grey, and filled traces hatched."
            if self._lines > 1
            else "Gaps are holes in the horizon."
        )
        plot = self.reservoir_plot("Change in the reservoir", top)
        page.markup(f'<div class="single">{plots.figure([plot], self.reservoir_bar(top), caption)}</div>')

    def repeatability(self, page: Page) -> None:
        if self._lines == 1:
            return
        (lines, traces), job, lags = self._some(_SCORED_SIDE), self._job, round(self._evidence.detector.period)
        scores = []
        for pair in (
            (job.surveys.baseline, job.surveys.monitors[self._date]),
            (self._result.baseline, self._result.unshrunk),
        ):
            windows = ([line_of(volume, index)[traces, job.chain.window] for volume in pair] for index in lines)
            scores.append(np.stack([repeatability(first, second, lags) for first, second in windows], axis=-1))
        page.markup(
            repeatability_figure(scores, *self._axes, "From above, over the design window.", max(self._shape, 1.2))
        )
