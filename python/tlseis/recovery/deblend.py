"""Blending and deblending of arrays: separating overlapping shots, and interpolating the sources, in one step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tlseis.acquisition.blending import Blending, record_length
from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import finite, positive
from tlseis.core.errors import InputError
from tlseis.recovery.fast import deblend_fast
from tlseis.recovery.inputs import present_surveys
from tlseis.recovery.methods import Method

Shots = tuple[Array, Array]
"""Each shot's delay in samples and position in cells."""


def _shots(schedule: ArrayLike, dt: float, dx: float, ox: float) -> Shots:
    positive(dt=dt, dx=abs(dx))
    rows = np.asarray(schedule, np.float64)
    if rows.ndim != 2 or rows.shape[1] != 2 or not rows.size or not np.isfinite(rows).all():
        raise InputError(f"a schedule needs a finite row (time, position) for each shot; got shape {rows.shape}")
    return rows[:, 0] / dt, Axis(1, dx, ox).cells(rows[:, 1])


def blend(gathers: ArrayLike, schedule: ArrayLike, *, dt: float, dx: float, ox: float = 0.0) -> Floats:
    """The record, from time zero, of a receiver gather (sources, samples), or those of several.

    `schedule` has a row (firing time, position) for each shot. The sources are `dx` apart from `ox` on.
    """
    traces = finite("the gather", gathers)
    if traces.ndim < 2:
        raise InputError(f"need a gather of (sources, samples), got shape {traces.shape}")
    delays, cells = _shots(schedule, dt, dx, ox)
    return Blending(delays, cells, traces.shape, record_length(delays, traces.shape[-1])).forward(traces)


def deblend(
    records: Sequence[ArrayLike],
    schedules: Sequence[ArrayLike],
    *,
    nt: int,
    nx: int,
    dt: float,
    dx: float,
    ox: float = 0.0,
    method: str = "fast",
    transform: str = "fk",
    niter: int | None = None,
    noise: float = 0.0,
    pmax: float | None = None,
) -> list[Floats]:
    """The gathers (nx, nt) of surveys that were recorded as `blend` does, recovered together.

    A record is (samples,), or (receivers, samples) to use the receiver axis too. The other arguments are
    `sftldeblend`'s keys.
    """
    positive(nt=nt, nx=nx)
    arrays = [finite("a record", record) for record in records]
    if len(arrays) != len(schedules) or len({a.shape[:-1] for a in arrays}) != 1 or arrays[0].ndim not in (1, 2):
        raise InputError("need one schedule for each record, and records of the same receivers")
    shots = [_shots(schedule, dt, dx, ox) for schedule in schedules]
    return separate(Method(method, transform, niter, noise, pmax), shots, (nx, nt), *arrays)


def separate(method: Method, shots: Sequence[Shots], grid: tuple[int, int], *records: Floats) -> list[Floats]:
    """`deblend`, on checked arrays."""
    shape = (*records[0].shape[:-1], *grid)
    samplings = [Blending(*each, shape, record.shape[-1]) for each, record in zip(shots, records, strict=True)]
    results = [np.zeros(shape, np.float32) for _ in records]
    if present := present_surveys(records):
        problem = [samplings[index] for index in present], [records[index] for index in present]
        solved = deblend_fast(*problem, method.niter) if method.name == "fast" else method.one_norm(*problem)
        for index, traces in zip(present, solved, strict=True):
            results[index] = traces
    return results


def apply_blending(shots: Shots, grid: tuple[int, int], length: int, adjoint: bool, samples: Floats) -> Floats:
    """One receiver's record from its gather, or the adjoint."""
    operator = Blending(*shots, grid, length)
    return operator.adjoint(samples) if adjoint else operator.forward(samples)
