"""Recovery by one-norm minimisation, as published: independent (IRS) and joint (JRM).

Oghenekohwo, Esser and Herrmann (2014) give the joint model, and de Assis et al. (2022) its use with the
chirp Radon transform. The solver is SPGL1 (van den Berg and Friedlander, 2009).
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from tlseis.acquisition.sampling import Sampling
from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.checks import finite, fits_memory, one_of, positive, within
from tlseis.core.errors import InputError, warn
from tlseis.core.parallel import each
from tlseis.recovery.one_norm_ball import OneNorm

if TYPE_CHECKING:
    from pylops import LinearOperator

TRANSFORMS = ("fk", "radon", "curvelet")
ITERATIONS = 400
TOLERANCE = 1e-3
"""How near the misfit must come to `noise`, as a share of the records' norm."""

_STALLED = 1e-3  # spgl1 widens its ball once a step gains less than this; its own 1e-4 triples the steps
_VECTORS_HELD = 14


def check_one_norm(transform: str, niter: int | None, noise: float, pmax: float | None) -> None:
    """Refuse bad settings. This does not import PyLops, so a program can call it first."""
    one_of("transform", transform, TRANSFORMS)
    within("niter", niter, 1)
    positive(pmax=pmax)
    if not 0 <= noise < 1:
        raise InputError(f"need 0 <= noise < 1, got noise={noise:g}; it is a share of the records' norm")


def solve_one_norm(
    samplings: Sequence[Sampling],
    records: Sequence[Floats],
    *,
    joint: bool,
    transform: str = "fk",
    niter: int | None = None,
    noise: float = 0.0,
    pmax: float | None = None,
) -> list[Floats]:
    """The surveys whose coefficients have the least one-norm and fit `records` to within `noise` of their norm.

    With `joint`, the coefficients are a part common to all surveys and an innovation for each; without it,
    each survey is recovered alone. `pmax` is the steepest slope of "radon", in samples per trace; by
    default it is read from the data.
    """
    check_one_norm(transform, niter, noise, pmax)
    records = [finite("a record", record) for record in records]
    if not records or [record.shape for record in records] != [tuple(s.record_shape) for s in samplings]:
        raise InputError("need one record for each sampling, of the shape that it records")
    shape = samplings[0].shape
    if len(shape) not in (2, 3) or any(sampling.shape != shape for sampling in samplings):
        raise InputError(f"need surveys of one shape with 2 or 3 axes, got {[s.shape for s in samplings]}")
    scale = peak(*records)
    records = [record / scale for record in records]

    from tlseis.recovery.one_norm_operators import Acquisition, JointModel, sparsifier

    analysis = sparsifier(transform, samplings, records, pmax)
    size = 4.0 * _VECTORS_HELD * analysis.shape[0] * (len(records) + joint)
    fits_memory(f"one-norm recovery with transform={transform}", size, "use a smaller tile= or method=fast")
    systems = [Acquisition(sampling) @ analysis.H for sampling in samplings]

    def pursue(system: LinearOperator, data: Array) -> Array:
        return _basis_pursuit(system, data, OneNorm(paired=transform != "radon"), noise, niter or ITERATIONS)

    if joint and len(records) > 1:
        parts = pursue(JointModel(systems), np.concatenate(records, axis=None)).reshape(len(records) + 1, -1)
        solutions = list(parts[0] + parts[1:])
    else:
        solutions = each(lambda i: pursue(systems[i], records[i].ravel()), range(len(records)))
    return [analysis.rmatvec(solution).reshape(shape) * np.float32(scale) for solution in solutions]


def _basis_pursuit(system: LinearOperator, data: Array, norm: OneNorm, noise: float, niter: int) -> Array:
    from spgl1 import spgl1

    size = math.sqrt(np.square(data, dtype=np.float64).sum())
    if size == 0:
        return np.zeros(system.shape[1], np.float32)
    logging.getLogger("spgl1").setLevel(logging.ERROR)  # it logs line searches that it then repairs
    # spgl1's tolerances are absolute, so it gets data of norm 1.
    solution, _, _, report = spgl1(
        system,
        data / size,
        sigma=noise,
        iter_lim=niter,
        opt_tol=TOLERANCE,
        dec_tol=_STALLED,
        project=norm.project,
        primal_norm=norm.primal,
        dual_norm=norm.dual,
    )
    if report["rnorm"] > noise + TOLERANCE:
        warn(
            f"the one-norm solver stopped after {report['niters']} iterations at a misfit of {report['rnorm']:.2g}, "
            f"short of its tolerance of {noise + TOLERANCE:.2g}; raise niter= or noise="
        )
    return np.asarray(solution * size)
