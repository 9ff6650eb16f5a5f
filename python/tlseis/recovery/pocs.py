"""Projection onto convex sets (Abma and Kabir), and the time-lapse subtraction of Naghizadeh and Innanen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Bools, Floats, peak
from tlseis.core.checks import finite, within
from tlseis.core.errors import InputError, warn
from tlseis.core.parallel import each
from tlseis.recovery.inputs import check_surveys, present_surveys
from tlseis.recovery.results import Results
from tlseis.recovery.thresholding import frame_for
from tlseis.transforms.fourier import GlobalFourier
from tlseis.transforms.patches import PatchFrame

_FIRST, _LAST = 0.5, 5e-4  # thresholds, over the largest coefficient
_MOMENTUM = 0.6
_FEEDBACK = 0.1  # times the energy of the change over that of the surveys


@dataclass(frozen=True)
class Pocs:
    """The settings of `pocs`."""

    niter: int = 60
    window: bool = True
    feedback: float | None = None

    def __post_init__(self) -> None:
        within("niter", self.niter, 1, 10**6)
        within("feedback", self.feedback, 0, 1)

    def fill(
        self, surveys: Sequence[Floats], masks: Sequence[Bools], positions: object = None, *, errors: bool = False
    ) -> Results:
        """The filled surveys, and a pair's difference. The method knows neither positions nor errors."""
        results = [np.zeros(surveys[0].shape, np.float32) for _ in range(2 * len(surveys) - 1)]
        present = present_surveys(masks)
        live = [masks[index] for index in present]
        records = [finite("a live trace", surveys[index][masks[index]]) for index in present]
        if len(present) == 2:
            live.append(masks[0] & masks[1])
            records.append(surveys[1][live[2]] - surveys[0][live[2]])
            present.append(2)
        if not all(mask.all() for mask in live):
            scale = np.float32(peak(*records))
            for index, traces in zip(present, self._iterate([r / scale for r in records], live), strict=True):
                results[index] = traces * scale
        for index, mask, record in zip(present, live, records, strict=True):
            results[index][mask] = record
        return Results(results[: len(surveys)], differences=results[len(surveys) :])

    def _iterate(self, records: list[Floats], live: list[Bools]) -> list[Floats]:
        """One survey; or a baseline, a monitor and their difference. Line numbers are the poster's."""
        shape = (*live[0].shape, records[0].shape[-1])
        frame = frame_for(shape, records[:2]) if self.window else GlobalFourier(shape)
        parts = [_Estimate(frame, record, mask) for record, mask in zip(records, live, strict=True)]
        surveys, change = parts[:2], parts[2] if len(parts) > 2 else None
        if change:
            for own, other in surveys, surveys[::-1]:  # lines 1 and 2
                own.traces[~own.live] = other.traces[~own.live] * other.live[~own.live, None]
            feedback = _usual_feedback(records) if self.feedback is None else self.feedback
            if not change.live.any():
                warn("the surveys share no trace, so the difference is that of the filled ones; try sftlrecover")
                feedback = 1.0
        largest = max(float(np.abs(frame.analyse(survey.padded)).max()) for survey in surveys)
        for threshold in largest * np.geomspace(_LAST, _FIRST, self.niter + 1)[-2::-1]:
            kept = each(partial(_Estimate.keep_above, threshold=float(threshold)), surveys)  # lines 6 to 9
            if change:
                start = change.extrapolated()
                start += np.float32(feedback) * (surveys[1].padded - surveys[0].padded - start)  # line 11
                change.project(frame.analyse(start), kept[0] | kept[1])  # lines 10 and 12
        return [part.traces for part in parts]


def _usual_feedback(records: list[Floats]) -> float:
    """The errors of filled surveys scale with the surveys, so their difference serves only a large change."""
    baseline, monitor, change = (float(np.square(record).sum()) / max(len(record), 1) for record in records)
    return min(_FEEDBACK * change / max((baseline + monitor) / 2, 1e-30), 1.0)


class _Estimate:
    """One section on its way between the two sets: few Fourier coefficients, and the recorded traces."""

    def __init__(self, frame: PatchFrame | GlobalFourier, record: Floats, live: Bools) -> None:
        self._frame, self._record, self.live = frame, record, live
        self.padded = self._previous = frame.pad(np.zeros(frame.shape, np.float32))
        self.traces[live] = record

    @property
    def traces(self) -> Array:
        return self._frame.inside(self.padded)

    def extrapolated(self) -> Array:
        return np.asarray(self.padded + np.float32(_MOMENTUM) * (self.padded - self._previous))

    def project(self, coefficients: Array, kept: Array) -> None:
        coefficients *= kept
        self._previous, self.padded = self.padded, self._frame.synthesise(coefficients)
        self.traces[self.live] = self._record

    def keep_above(self, threshold: float) -> Array:
        coefficients = self._frame.analyse(self.extrapolated())
        kept = np.abs(coefficients) > threshold
        self.project(coefficients, kept)
        return np.asarray(kept)


def pocs(
    surveys: Sequence[ArrayLike],
    masks: Sequence[ArrayLike | None] | None = None,
    *,
    niter: int = 60,
    window: bool = True,
    feedback: float | None = None,
) -> list[Floats]:
    """Fill the missing traces of one survey; or of a baseline and a monitor, and return their difference third.

    Surveys and masks are as for `recover`. The difference is iterated on its own, within the coefficients
    that either survey keeps. At each step it moves by the share `feedback` towards the difference of the
    filled surveys; by default that share grows with the size of the change.
    """
    if len(surveys) not in (1, 2):
        raise InputError(f"POCS takes one survey, or a baseline and a monitor; got {len(surveys)} surveys")
    found = Pocs(niter, window, feedback).fill(*check_surveys(surveys, masks))
    return [*found.surveys, *found.differences]
