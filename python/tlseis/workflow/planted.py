"""The planted-change test: how much of a known weak event comes through the processing."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Floats, ratio
from tlseis.core.traces import live_samples, smooth
from tlseis.loop.volume import Volume
from tlseis.qc.measures import energy
from tlseis.qc.significance import Detector
from tlseis.workflow.chain import Chain
from tlseis.workflow.passes import Passes
from tlseis.workflow.result import Result
from tlseis.workflow.surveys import Surveys

_LINES, _TRACES = 5, 512
_ABOVE_NOISE = 3.0
_WEAKEST, _STRONGEST = 0.1, 1.0
"""The event's peak is `_ABOVE_NOISE` times the noise, but within these shares of the baseline's rms around it."""
_PLACES = (0.5, 0.65, 0.35, 0.8, 0.2)
_OFFSETS = (0.0, 0.9, -0.9)


class Planted(NamedTuple):
    """An event at `sample`, on one line from trace `first` on, and what the processing left of it.

    Its peak is `strength` times the baseline's rms around it, and `above_noise` times the difference's.
    `kept` is the share of its amplitude that survived, and `flagged` that of its main lobe found significant.
    """

    sample: int
    first: int
    event: Floats
    survived: Floats
    strength: float
    above_noise: float
    kept: float
    flagged: float


def _rms(values: Array) -> float:
    return float(np.sqrt(ratio(energy(values).sum(), np.asarray(np.count_nonzero(values)))))


def _unit_event(shape: tuple[int, ...], sample: float, offset: float, period: float) -> Floats:
    """A Ricker wavelet of peak 1 on a gentle dome, half as wide as the traces and `offset` half-widths off centre."""
    across = np.linspace(-2, 2, shape[0])[:, None] - offset if shape[0] > 8 else np.zeros((shape[0], 1))
    squared = (np.pi * (np.arange(shape[1]) - sample - period / 2 * across**2) / period) ** 2
    wavelet = np.where(squared < 25, (1 - 2 * squared) * np.exp(-squared), 0)
    return np.asarray(wavelet * np.where(np.abs(across) < 1, np.cos(np.pi / 2 * across**2) ** 2, 0), np.float32)


def _choose_place(baseline: Floats, monitor: Floats, window: slice, detector: Detector) -> tuple[int, float] | None:
    """Outside the design window, and by choice below it, where the data are live and show no change of their own."""
    period, length = detector.period, baseline.shape[-1]
    spans = [(window.stop + 2 * period, length - 2 * period), (2 * period, window.start - 2.5 * period)]
    spans += [(window.stop + period, length - period)]
    samples = [round(low + share * (high - low)) for low, high in spans if high >= low for share in _PLACES]
    changed = smooth(detector(baseline, monitor).astype(np.float32), [16, 2 * period])
    unfit = changed + ~(live_samples(baseline) & live_samples(monitor))

    def fault(place: tuple[int, float]) -> int:
        return int(20 * np.average(unfit, weights=_unit_event(baseline.shape, *place, period) ** 2))

    return min(itertools.product(samples, _OFFSETS), key=fault, default=None)


def plant(
    pair: Surveys, result: Result, chain: Chain, passes: Passes, line: int, window: slice, detector: Detector
) -> Planted | None:
    """Add an event to the monitor's recorded traces around `line`, and process them with it and without it.

    The design is not redone, since nothing outside its window enters it. None if there is no room for an event.
    """
    first, thickness = max((pair.area.shape[1] - _TRACES) // 2, 0), _LINES if passes.volume else 1
    top = max(line - thickness // 2, 0)
    tile, middle = (slice(top, top + thickness), slice(first, first + _TRACES)), line - top
    baseline, unshrunk = result.baseline[tile][middle], result.unshrunk[tile][middle]
    place = _choose_place(baseline, unshrunk, window, detector)
    if place is None:
        return None
    event = _unit_event(baseline.shape, *place, detector.period) * live_samples(baseline) * live_samples(unshrunk)
    if not event.any():
        return None
    signal, noise = _rms(baseline[event != 0]), _rms((unshrunk - baseline)[event != 0])
    level = max(signal, _WEAKEST * _rms(baseline))
    height = float(np.clip(_ABOVE_NOISE * noise, _WEAKEST * level, _STRONGEST * level))
    event *= np.float32(height)

    excerpt, chain = pair.excerpt(tile, 0), chain.excerpt(tile, 0)
    monitor = excerpt.monitors[0][:, :]
    # The event is stated as the matched monitor should show it, so it goes in at the monitor's scale.
    probe = chain.matchers[0].correction.apply(np.broadcast_to(event, monitor.shape).copy())[middle]
    scale = np.float32(np.sqrt(energy(event).sum() / (energy(probe).sum() or np.inf)))
    changed = Volume.of(monitor + scale * event * live_samples(monitor), monitor.shape)
    [after] = chain.run(replace(excerpt, volumes=(excerpt.baseline, changed)), passes)
    [before] = chain.run(excerpt, passes)
    survived = ((after.matched[:, :] - after.baseline[:, :]) - (before.matched[:, :] - before.baseline[:, :]))[middle]
    expected = scale * probe
    kept = float(np.sum(survived.astype(float) * expected) / (energy(expected).sum() or np.inf))
    flags = detector(after.baseline[:, :][middle], after.unshrunk[:, :][middle])
    flagged = float(flags[event > event.max() / 2].mean())
    return Planted(
        place[0], first, expected, survived, height / signal, height / noise if noise else np.inf, kept, flagged
    )
