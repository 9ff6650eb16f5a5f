"""Uniform discrete curvelets (Nguyen and Chauris, 2010), on the windows of the `curvelets` package."""

from __future__ import annotations

import math

import numpy as np
from curvelets.numpy import UDCT
from pylops import LinearOperator
from scipy import fft, sparse

from tlseis.core.arrays import Array
from tlseis.core.parallel import threads


class Curvelet(LinearOperator):
    """A tight frame of curvelets over the first two axes of `shape`; a third axis counts slices.

    Coefficients are complex, and stored as pairs of floats. The package's own transform takes one slice at a
    time; here its windows form one sparse matrix, which takes all slices at once.
    """

    def __init__(self, shape: tuple[int, ...], scales: int = 5) -> None:
        # The frame is tight only where every decimation divides the lengths.
        multiple = max(2 ** (scales - 1), 4)
        self._padded = tuple(multiple * fft.next_fast_len(-(-n // multiple), real=True) for n in shape[:2])
        transform = UDCT(self._padded, num_scales=scales, wedges_per_direction=3)
        self._groups: list[tuple[slice, tuple[int, ...]]] = []
        rows, columns, values, count = [], [], [], 0
        for scale, directions in enumerate(transform.windows):
            for windows in directions:
                start = count
                for window in windows:
                    rows.append(count + window.folded_indices)
                    columns.append(window.indices)
                    values.append(window.values * (math.sqrt(2) if scale else 1))  # a wedge stands for its mirror too
                    count += math.prod(window.out_shape)
                self._groups.append((slice(start, count), (len(windows), *windows[0].out_shape, -1)))
        entries = np.concatenate(values).astype(np.float32), (np.concatenate(rows), np.concatenate(columns))
        self._windows = sparse.csr_array(entries, shape=(count, math.prod(self._padded)))
        self._transposed = self._windows.T.tocsr()
        super().__init__(dtype=np.dtype(np.float32), dims=shape, dimsd=(count, *shape[2:], 2), name="Curvelet")

    def _matvec(self, samples: Array) -> Array:
        slices = samples.astype(np.float32, copy=False).reshape(*self.dims[:2], -1)
        spectra = fft.fft2(slices, self._padded, axes=(0, 1), norm="ortho", workers=threads())
        wedges = (self._windows @ spectra.reshape(self._windows.shape[1], -1).view(np.float32)).view(np.complex64)
        for part, shape in self._groups:
            group = wedges[part].reshape(shape)
            group[...] = fft.ifft2(group, axes=(1, 2), norm="ortho", workers=threads())
        return np.asarray(wedges.view(np.float32)).ravel()

    def _rmatvec(self, coefficients: Array) -> Array:
        wedges = coefficients.astype(np.float32).view(np.complex64).reshape(self._windows.shape[0], -1)
        for part, shape in self._groups:
            group = wedges[part].reshape(shape)
            group[...] = fft.fft2(group, axes=(1, 2), norm="ortho", workers=threads())
        spectra = (self._transposed @ wedges.view(np.float32)).view(np.complex64).reshape(*self._padded, -1)
        slices = fft.ifft2(spectra, axes=(0, 1), norm="ortho", overwrite_x=True, workers=threads())
        return np.asarray(slices.real[: self.dims[0], : self.dims[1]]).ravel()
