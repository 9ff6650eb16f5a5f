"""The windowed f-k frame as a PyLops operator."""

from __future__ import annotations

import numpy as np
from pylops import LinearOperator

from tlseis.core.arrays import Array
from tlseis.transforms.patches import PatchFrame


class WindowedFK(LinearOperator):
    """The f-k spectra of overlapping patches. Coefficients are complex, and stored as pairs of floats."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._frame = PatchFrame(shape)
        spectra = self._frame.forward(np.zeros(shape, np.float32)).shape
        super().__init__(dtype=np.dtype(np.float32), dims=shape, dimsd=(*spectra, 2), name="FK")

    def _matvec(self, traces: Array) -> Array:
        spectra = self._frame.forward(traces.astype(np.float32, copy=False).reshape(self.dims))
        return np.ascontiguousarray(spectra).view(np.float32).ravel()

    def _rmatvec(self, coefficients: Array) -> Array:
        spectra = np.ascontiguousarray(coefficients, np.float32).view(np.complex64)
        return self._frame.adjoint(spectra.reshape(self.dimsd[:-1])).ravel()
