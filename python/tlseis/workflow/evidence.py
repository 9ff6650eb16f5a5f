"""The measurements behind the report, taken a line at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats, ratio
from tlseis.loop.volume import Volume
from tlseis.qc.measures import energy, live_traces, nrms_map, predictability_map
from tlseis.qc.significance import Detector, calibrate
from tlseis.workflow.passes import Passes
from tlseis.workflow.result import Result

_CALIBRATION_SAMPLES = 2**20
_CALIBRATION_LINES = 12
_MAP_SIDE = 400


@dataclass
class Evidence:
    """What the whole survey shows.

    `scores` has a row for the monitor as read, unshrunk and matched. Each holds NRMS and predictability, first in
    the design window and then outside it.
    `maps[name]` has a value for every `step`-th line and trace. `flagged` is the significant share of the live
    samples in the design window and outside it. `line` is the one with the most significant change.
    """

    scores: Array
    flagged: Array
    maps: dict[str, Array]
    step: tuple[int, int]
    line: int


MAPS = ("nrms before", "nrms after", "pred before", "pred after", "significant", "shift")


def calibrated_detector(result: Result, area: Bools, window: slice, rate: float) -> Detector:
    """Calibrated on some of the fuller lines, spread over the survey."""
    filled = area.sum(axis=1)
    full = np.flatnonzero(2 * filled >= filled.max())
    _, traces, samples = result.baseline.shape
    count = np.clip(_CALIBRATION_SAMPLES // (traces * samples), 1, min(len(full), _CALIBRATION_LINES))
    chosen = full[(2 * np.arange(count) + 1) * len(full) // (2 * count)]
    lines = [(result.baseline[at : at + 1, :][0], result.unshrunk[at : at + 1, :][0]) for at in chosen]
    return calibrate(lines, window, rate)


def _measure_line(
    baseline: Floats, *others: Floats, window: slice, detector: Detector, lags: int
) -> tuple[Bools, Array, Array, Array, float]:
    recorded, unshrunk, matched, shifts = others
    flags, outside = detector(baseline, unshrunk), np.ones(baseline.shape[-1], bool)
    outside[window] = False
    sums, counts, maps = np.zeros((3, 2, 3)), np.zeros((2, 2)), {}
    for column, part in enumerate([~outside, outside] if outside.any() else [~outside]):
        base = baseline[:, part]
        counts[column] = flags[:, part].sum(), np.count_nonzero(base)
        for row, monitor in enumerate((recorded, unshrunk, matched)):
            other = monitor[:, part]
            nrms, pred = maps[row, column] = nrms_map(base, other), predictability_map(base, other, lags)
            sums[row, column] = nrms.sum(), pred.sum(), live_traces(base, other).sum()
    largest = np.take_along_axis(shifts, np.abs(shifts).argmax(axis=-1)[:, None], axis=-1)[:, 0]
    (nrms_before, pred_before), (nrms_after, pred_after) = maps[0, 0], maps[2, 0]
    planes = np.array(
        [nrms_before, nrms_after, pred_before, pred_after, 100 * flags.mean(axis=-1), largest], np.float32
    )
    planes[:, ~baseline.any(axis=-1)] = np.nan
    return flags, sums, counts, planes, float(energy((matched - baseline) * flags).sum())


def gather_evidence(
    result: Result,
    recorded: Volume,
    passes: Passes,
    window: slice,
    detector: Detector,
    lags: int,
    keep: Callable[[Bools], None],
) -> Evidence:
    """One pass over the result. `recorded` is the monitor before matching, and `keep` takes each line's flags."""
    lines, traces, _ = recorded.shape
    step = -(-lines // _MAP_SIDE), -(-traces // _MAP_SIDE)
    work = partial(_measure_line, window=window, detector=detector, lags=lags)
    inputs = [result.baseline, recorded, result.unshrunk, result.matched, result.shifts]
    sums, counts, rows, changes = np.zeros((3, 2, 3)), np.zeros((2, 2)), [], []
    for line, (flags, line_sums, line_counts, planes, change) in enumerate(passes.lines(work, inputs)):
        keep(flags)
        sums, counts = sums + line_sums, counts + line_counts
        changes.append((change, line_counts[:, 1].sum(), -abs(line - lines / 2), line))
        if line % step[0] == 0:
            rows.append(planes[:, :: step[1]].copy())
    maps = dict(zip(MAPS, np.stack(rows, axis=1), strict=True))
    return Evidence(
        ratio(sums[..., :2], sums[..., 2:]), ratio(counts[:, 0], counts[:, 1]), maps, step, max(changes)[-1]
    )
