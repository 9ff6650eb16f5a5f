"""The last pass of `method=fast`: kriging, with covariances learned from the thresholded estimate.

In a patch and at one frequency, the surveys' mean and their changes are taken as independent stationary
Gaussian fields. Their expected value given the recorded traces is then one small linear system, which is
solved exactly. That is done under a sharp and a broad prior, and the likelier one prevails.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tlseis.acquisition.masks import largest_gap
from tlseis.core import parallel
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.priors import broad_prior, covariance_table, favour_true_dips, sharp_prior, smooth
from tlseis.recovery.systems import pair_weights, predict
from tlseis.transforms.patches import PatchFrame, sine_taper
from tlseis.transforms.shrinkage import mixing_matrix

_NUGGET = 1.2e-6  # white noise for each known trace, as a share of the variance: it outweighs float32's rounding
_HANDICAP = 0.35, 0.75  # the sharp prior has seen its own noise, so it must win by this much in surprise
_FULL = 4, 12
_LEAST_KNOWN = 0.12  # a patch with a smaller share of recorded traces keeps the estimate


@dataclass(frozen=True)
class _Layout:
    """Half-overlapping patches of `width` cells along one axis; the spectrum is read from `span` cells."""

    cells: int
    width: int
    span: int
    wavenumbers: Array

    @classmethod
    def along(cls, cells: int, width: int, span: int) -> _Layout:
        if cells == 1:
            return cls(1, 1, 1, np.zeros(1))
        return cls(cells, width, span, np.fft.fftfreq(span + span // 4))

    @property
    def hop(self) -> int:
        return (self.width + 1) // 2

    def groups(self, most: int) -> list[Array]:
        """Runs of neighbouring patches, each given by its first cell."""
        starts = np.arange(-(self.width // 2), self.cells, self.hop)
        return np.array_split(starts, -(-len(starts) // most))

    def inside(self, start: int) -> slice:
        return slice(max(start, 0), min(start + self.width, self.cells))

    @cached_property
    def taper(self) -> Floats:
        return sine_taper(self.width) ** 2

    @cached_property
    def fourier(self) -> Array:
        phase = -2j * np.pi * np.outer(self.wavenumbers, np.arange(self.span))
        return (np.exp(phase) * sine_taper(self.span)).astype(np.complex64)

    @cached_property
    def whole_lags(self) -> Array:
        return self._to_covariance(np.arange(1 - self.width, self.width))

    def _to_covariance(self, lags: Array) -> Array:
        return np.exp(2j * np.pi * np.outer(lags, self.wavenumbers)).astype(np.complex64)

    def lags(self, places: Array, known: int) -> tuple[Array, Array]:
        """The matrix from a spectrum to its covariance at lags symmetric about zero, and each pair's row in it.

        A pair is any of `places` and one of the first `known`.
        """
        lags = places[:, None] - places[:known]
        if lags.dtype.kind == "i":
            return self.whole_lags, lags + (self.width - 1)
        sizes, rank = np.unique(np.abs(lags), return_inverse=True)
        rows = len(sizes) - 1 + np.sign(lags).astype(int) * rank.reshape(lags.shape)
        return self._to_covariance(np.concatenate([-sizes[:0:-1], sizes])), rows


class _Patch(NamedTuple):
    """Traces as rows of (survey, line, trace), and the wanted ones' weights in the overlap of patches."""

    known: Array
    wanted: Array
    taper: Array


def _layouts(live: Bools) -> tuple[_Layout, ...]:
    """Patches as small as the gaps allow, since the cost grows with the cube of the traces in one."""
    if live.shape[1] == 1:
        gap = largest_gap(live.any(axis=(0, 1)))
        sizes = [(1, 1), (16, 32) if gap <= 6 else (32, 48) if gap <= 12 else (64, 80)]
    elif (live == live[:, :1]).all():  # nothing is missing along lines, so spend the traces across them
        sizes = [_FULL, (16, 32)]
    elif (live == live[:, :, :1]).all():
        sizes = [(16, 32), _FULL]
    else:
        sizes = [(12, 20), (12, 20)]
    return tuple(_Layout.along(cells, *size) for cells, size in zip(live.shape[1:], sizes, strict=True))


class Kriging:
    """Predicts the grid's missing traces from `recorded`, (surveys, lines, traces, padded samples).

    `cells` holds each survey's true trace positions, as (surveys, traces).
    """

    def __init__(self, frame: PatchFrame, recorded: Floats, live: Bools, cells: Array) -> None:
        self._frame, self._live, self._cells = frame, live, cells
        self._known = frame.to_frequency(recorded)
        self._bins = self._known.shape[-2:]
        self._known = self._known.reshape(*live.shape, -1)
        surveys, _, traces = live.shape
        self._on_grid = bool((cells == np.arange(traces)).all())
        self._wanted = ~(live & (cells == np.arange(traces))[:, None])
        self._mixing = mixing_matrix(surveys)
        self._weights = pair_weights(surveys)
        self._layouts = _layouts(live)

    def __call__(self, estimate: Floats, aliased: Sequence[int] = (), cautious: Floats | None = None) -> None:
        """Replace the missing traces of the padded `estimate`. The axes in `aliased` are regularly sampled.

        The broad prior is learned from `cautious`, if that other estimate is given.
        """
        frame = self._frame
        spectra = frame.to_frequency(estimate).reshape(*estimate.shape[:-1], -1)
        other = None if cautious is None else frame.to_frequency(cautious).reshape(spectra.shape)
        most = 10 if self._live.shape[1] == 1 else 3
        groups = list(itertools.product(*(layout.groups(most) for layout in self._layouts)))
        sums, weights = np.zeros_like(self._known), np.full(self._live.shape, 1e-6, np.float32)
        np.multiply(frame.traces(spectra), weights[..., None], out=sums)
        size = 6 * parallel.threads()  # a batch at a time bounds the memory
        for batch in (groups[first : first + size] for first in range(0, len(groups), size)):
            for patches in parallel.each(lambda group: self._group(spectra, other, group, aliased), batch):
                for where, weight, values in patches:
                    sums[where] += values * weight[:, None]
                    weights[where] += weight
        values = sums[self._wanted] / weights[self._wanted][:, None]
        frame.traces(estimate)[self._wanted] = frame.to_time(values.reshape(-1, *self._bins))

    def _power(self, spectra: Array, group: tuple[Array, ...]) -> Array:
        """The power spectrum of each patch of a group: (patch, component, ky, kx, time patch, frequency)."""
        cuts, pads, margins = [], [], [size // 2 for size in self._frame.patch[:2]]
        for layout, margin, starts, size in zip(self._layouts, margins, group, spectra.shape[1:3], strict=True):
            first = starts[0] + margin - (layout.span - layout.width) // 2
            stop = first + starts[-1] - starts[0] + layout.span
            cuts.append(slice(max(first, 0), stop))
            pads.append((max(-first, 0), max(stop - size, 0)))
        block = np.pad(spectra[:, cuts[0], cuts[1]], [(0, 0), *pads, (0, 0)])
        block = (self._mixing @ block.view(np.float32).reshape(len(block), -1)).view(np.complex64).reshape(block.shape)
        down, across = self._layouts
        windows = np.lib.stride_tricks.sliding_window_view(block, across.span, 2)[:, :, :: across.hop]
        block = across.fourier @ np.swapaxes(windows, -1, -2)  # component, line, patch, kx, problem
        block = block.reshape(*block.shape[:3], -1)
        windows = np.lib.stride_tricks.sliding_window_view(block, down.span, 1)[:, :: down.hop]
        block = np.moveaxis(windows, (0, -1), (2, -2))  # patch, patch, component, line, the rest
        block = down.fourier @ block if down.span > 1 else block
        power = np.square(block.real, order="C")
        power += np.square(block.imag)
        return power.reshape(-1, len(spectra), len(down.wavenumbers), len(across.wavenumbers), *self._bins)

    def _group(
        self, spectra: Array, other: Array | None, group: tuple[Array, ...], aliased: Sequence[int]
    ) -> list[tuple[tuple[Array, ...], Array, Array]]:
        """For each patch of a group: its wanted traces, their weights in the overlap, and their values."""
        power = self._power(spectra, group)
        for axis in aliased:
            favour_true_dips(power, axis - 4)
        strength = np.sqrt(power.sum(axis=(1, 2, 3)))
        broad = broad_prior(power if other is None else self._power(other, group))
        found = [self._patch(starts) for starts in itertools.product(*group)]
        nugget = _NUGGET * max(16, *(patch.known.shape[1] if patch else 0 for patch in found))
        patches, lead, total, shared = [], np.zeros(self._bins), np.full(self._bins, 1e-30), None
        for patch, sharp, weight in zip(found, sharp_prior(power), strength, strict=True):
            if patch is None:
                continue
            index, lags = self._system(patch)
            if shared is None or not self._on_grid:  # on the grid, all patches have the same lags
                shared = covariance_table(broad, *lags, nugget)
            values = self._known[tuple(patch.known)]
            first, surprise = predict(covariance_table(sharp, *lags, nugget), self._weights, index, values)
            second, rival = predict(shared, self._weights, index, values)
            patches.append((patch, first, second))
            lead += weight * np.minimum(np.maximum(rival - surprise, -2), 4).reshape(self._bins)
            total += weight
        trust = np.interp(smooth(lead, 1, 1) / smooth(total, 1, 1), _HANDICAP, (0, 1)).astype(np.float32).ravel()
        return [(tuple(at.wanted), at.taper, second + trust * (first - second)) for at, first, second in patches]

    def _patch(self, starts: tuple[int, ...]) -> _Patch | None:
        down, across = self._layouts
        lines, traces = down.inside(starts[0]), across.inside(starts[1])
        corner = np.array([[0], [lines.start], [traces.start]])
        known, wanted = (chosen[:, lines, traces].nonzero() + corner for chosen in (self._live, self._wanted))
        if not wanted.size or known.shape[1] <= _LEAST_KNOWN * self._live[:, lines, traces].size:
            return None
        return _Patch(known, wanted, down.taper[wanted[1] - starts[0]] * across.taper[wanted[2] - starts[1]])

    def _system(self, patch: _Patch) -> tuple[Array, tuple[Array, Array]]:
        """Each pair of traces as an index into (pairs of surveys x lags), and how to tabulate those lags."""
        (survey, line, place), count = np.concatenate([patch.known, patch.wanted], axis=1), patch.known.shape[1]
        if not self._on_grid:
            place = np.concatenate([self._cells[patch.known[0], patch.known[2]], patch.wanted[2]])
        to_lines, line_rows = self._layouts[0].lags(line, count)
        to_traces, trace_rows = self._layouts[1].lags(place, count)
        lag = line_rows * len(to_traces) + trace_rows
        index = (survey[:, None] * len(self._live) + survey[:count]) * (len(to_lines) * len(to_traces)) + lag
        return index.astype(np.int32), (to_lines, to_traces)
