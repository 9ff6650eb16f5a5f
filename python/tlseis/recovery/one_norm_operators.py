"""The matrices of one-norm recovery, as PyLops operators."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pylops import LinearOperator, Pad

from tlseis.acquisition.sampling import Sampling
from tlseis.core.arrays import Array, Floats
from tlseis.core.parallel import each
from tlseis.recovery.one_norm_slopes import plan_slopes
from tlseis.transforms.curvelet import Curvelet
from tlseis.transforms.fk import WindowedFK
from tlseis.transforms.radon import ChirpRadon
from tlseis.transforms.wavelet import Wavelet


def sparsifier(
    transform: str, samplings: Sequence[Sampling], records: Sequence[Floats], pmax: float | None = None
) -> LinearOperator:
    """The papers' S, from traces to coefficients. Only "radon" looks at the records and at `pmax`."""
    shape = samplings[0].shape
    if transform == "radon":
        pmax, slopes = plan_slopes(samplings, records, pmax)
        margins = [((count - n + 1) // 2, (count - n) // 2) for count, n in zip(slopes, shape, strict=False)]
        return ChirpRadon((*slopes, shape[-1]), pmax) @ Pad(shape, [*margins, (0, 0)], dtype="float32")
    if transform == "fk":
        return WindowedFK(shape)
    if len(shape) == 2:
        return Curvelet(shape)
    wavelet = Wavelet(shape)
    return Curvelet(wavelet.dimsd) @ wavelet


class Acquisition(LinearOperator):
    """The papers' R: what one survey records of the traces on its grid."""

    def __init__(self, sampling: Sampling) -> None:
        super().__init__(dtype=np.dtype(np.float32), dims=sampling.shape, dimsd=sampling.record_shape, name="R")
        self._sampling = sampling

    def _matvec(self, traces: Array) -> Array:
        return self._sampling.forward(traces.astype(np.float32, copy=False).reshape(self.dims)).ravel()

    def _rmatvec(self, record: Array) -> Array:
        return self._sampling.adjoint(record.astype(np.float32, copy=False).reshape(self.dimsd)).ravel()


class JointModel(LinearOperator):
    """From a common part `z0` and an innovation `zi` for each survey to all the records, `Ai (z0 + zi)`.

    Unlike a block matrix of the `Ai`, it applies each of them once.
    """

    def __init__(self, surveys: Sequence[LinearOperator]) -> None:
        self._surveys = surveys
        self._ends = np.cumsum([survey.shape[0] for survey in surveys])
        dims = len(surveys) + 1, surveys[0].shape[1]
        super().__init__(dtype=np.dtype(np.float32), dims=dims, dimsd=(int(self._ends[-1]),), name="JRM")

    def _matvec(self, parts: Array) -> Array:
        common, *innovations = parts.reshape(self.dims)
        return np.concatenate(each(lambda i: self._surveys[i].matvec(common + innovations[i]), range(len(innovations))))

    def _rmatvec(self, records: Array) -> Array:
        split = np.split(records, self._ends[:-1])
        parts = np.empty(self.dims, np.float32)
        np.stack(each(lambda i: self._surveys[i].rmatvec(split[i]), range(len(split))), out=parts[1:])
        parts[1:].sum(axis=0, out=parts[0])
        return parts.ravel()
