"""The whole workflow on arrays."""

from __future__ import annotations

import html
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import finite, positive, real
from tlseis.core.errors import InputError, warn
from tlseis.core.files import StagedFile
from tlseis.core.parallel import limit_threads
from tlseis.core.windows import window_between
from tlseis.loop.gathers import Loop, count_jobs
from tlseis.matching.stages import parse_names
from tlseis.workflow.findings import Finding, Findings
from tlseis.workflow.job import make_plan, process
from tlseis.workflow.outputs import output_lines
from tlseis.workflow.settings import Settings
from tlseis.workflow.sources import Source
from tlseis.workflow.verdict.appraisal import Appraisal, appraise
from tlseis.workflow.verdict.summary import summarize


@dataclass(frozen=True, eq=False, repr=False)
class Timelapse:
    """What `timelapse` found. Arrays lie on `axes`; with several monitors, all but `baseline` start with the dates."""

    axes: list[Axis]
    difference: Floats
    baseline: Floats
    """As it was used: `bout=`."""
    monitor: Floats
    """Matched: `mout=`."""
    shifts: Floats
    total: Floats
    confidence: Floats
    significant: Bools
    filled: Bools
    """One value for each trace."""
    verdict: str
    findings: list[Finding]
    summary: dict[str, Any]
    """What `summary=` writes, with the scores and the bodies."""
    _appraisal: Appraisal = field(kw_only=True)

    def _page(self) -> bytes:
        from tlseis.workflow.report import report_page

        return report_page(self._appraisal)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the report as one HTML page."""
        page = self._page()
        file = StagedFile(os.fspath(path))
        try:
            file.write(page)
            file.commit()
        except BaseException:
            file.discard()
            raise

    def __repr__(self) -> str:
        doubts = [f"\n  {finding}" for finding in self.findings if finding.level != "note"]
        return f"<Timelapse of shape {self.difference.shape}: {self.verdict}{''.join(doubts)}>"

    def _repr_html_(self) -> str:
        """In a frame, so that the page's styles and the notebook's leave each other alone."""
        page = html.escape(self._page().decode())
        style = "width: 100%; height: 44rem; border: 1px solid #d8dee4"
        return f'<div><iframe title="Time-lapse report" style="{style}" srcdoc="{page}"></iframe></div>'


def _source(name: str, survey: ArrayLike, axes: Sequence[Axis], mask: ArrayLike | None) -> Source:
    samples, shape = real(name, survey), tuple(axis.n for axis in reversed(axes))
    if [n for n in samples.shape if n > 1] != [n for n in shape if n > 1]:
        raise InputError(f"{name} has shape {samples.shape}, but its axes, axis 1 first, ask for {shape}")
    traces = samples.reshape(-1, axes[0].n)
    live = np.ones(len(traces), bool)
    if mask is not None:
        given = np.asarray(mask) != 0
        if given.shape not in (samples.shape[:-1], samples.shape[-2:-1]):
            raise InputError(f"a mask of shape {given.shape} does not fit the traces of {name}, {samples.shape[:-1]}")
        live = np.broadcast_to(given, samples.shape[:-1]).ravel()

    def blocks(step: int = max(2**20 // axes[0].n, 1)) -> Iterator[Floats]:
        for start in range(0, len(traces), step):
            yield finite(name, np.where(live[start : start + step, None], traces[start : start + step], 0))

    return Source(name, [*axes, Axis(1)][: max(len(axes), 2)], blocks())


def _dates(monitor: Any, ndim: int) -> list[Any]:
    """The surveys of `ndim` axes in a list or an array of several; none if `monitor` is one survey."""
    listed = isinstance(monitor, Sequence) or np.ndim(monitor) > ndim
    return list(monitor) if listed and len(monitor) and np.ndim(monitor[0]) == ndim else []


def timelapse(
    baseline: ArrayLike,
    monitor: ArrayLike | Sequence[ArrayLike],
    axes: Sequence[Axis],
    *,
    min1: float | None = None,
    max1: float | None = None,
    maxshift: float | None = None,
    align: bool | None = None,
    alarm: float = 0.01,
    pair: str = "position",
    ndim: int | None = None,
    shots: bool | None = None,
    tile: int = 48,
    skip: str | Collection[str] = (),
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
    above: float = 0.0,
    below: float = 0.0,
    wtop: ArrayLike | None = None,
    wbottom: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    bmask: ArrayLike | None = None,
    monitor_axes: Sequence[Axis] | None = None,
    jobs: int = 0,
) -> Timelapse:
    """From two surveys to their difference and a verdict on it, as `sftimelapse` goes, with its keys as arguments.

    The surveys have time last, and `axes` start with time. `monitor` may be a list of several dates, and may lie on
    `monitor_axes` of its own. Horizons are times, one for all traces or one for each.
    A verdict other than "good" also raises a `ResultWarning`.
    """
    if not len(axes) or not all(isinstance(axis, Axis) for axis in axes):
        raise InputError("axes must be a list of tlseis.Axis that starts with time, as rsf.read gives it")
    positive(d1=axes[0].d)
    own = monitor_axes or axes
    dates = _dates(monitor, np.ndim(baseline))
    several, monitors = bool(dates), dates or [monitor]
    masks: list[Any] = [mask] * len(monitors)
    if several and mask is not None and np.ndim(mask) == np.ndim(baseline):
        masks = list(np.asarray(mask))
    if len(masks) != len(monitors):
        raise InputError(f"there are {len(monitors)} monitors and {len(masks)} masks")
    names = [f"monitor {date + 1}" for date in range(len(monitors))] if several else ["the monitor"]
    sources = [_source("the baseline", baseline, axes, bmask)]
    sources += [_source(name, survey, own, live) for name, survey, live in zip(names, monitors, masks, strict=True)]
    skipped = parse_names(skip if isinstance(skip, str) else ",".join(skip))
    settings = Settings(min1, max1, pair, ndim, shots, tile, maxshift, align, alarm, skipped)

    findings, flags, loop = Findings(), list[Bools](), Loop(count_jobs(jobs))
    with limit_threads(loop.jobs), threadpool_limits(1, "blas"):  # a threaded BLAS rounds in another way
        plan = make_plan(sources, settings, findings)
        upper, lower, *bounds = (None if x is None else np.asarray(x, float) for x in (top, bottom, wtop, wbottom))
        reservoir = None if top is None and bottom is None else window_between(plan.time, upper, lower, above, below)
        plan = plan.with_horizons(reservoir, *bounds)
        appraisal = appraise(process(plan, loop, findings), findings, flags.append)
    if appraisal.verdict != "good":
        warn(
            f"the verdict is {appraisal.verdict}: {next(x for x in findings.all if x.level == appraisal.verdict).cause}"
        )
    return _collect(appraisal, flags, several)


def _collect(appraisal: Appraisal, flags: list[Bools], several: bool) -> Timelapse:
    job = appraisal.job
    shape = tuple(axis.n for axis in reversed(job.plan.axes))
    series = (len(job.results), *shape) if several else shape

    def array(name: str) -> Array:
        return np.reshape(list(output_lines(job, name)), shape if name == "bout" else series)

    return Timelapse(
        axes=job.plan.axes,
        difference=array("difference"),
        baseline=array("bout"),
        monitor=array("mout"),
        shifts=array("shift"),
        total=array("total"),
        confidence=array("confidence"),
        significant=np.reshape(flags, series),
        filled=np.reshape([result.filled for result in job.results], series[:-1]),
        verdict=appraisal.verdict,
        findings=list(appraisal.findings.all),
        summary=summarize(appraisal),
        _appraisal=appraisal,
    )
