"""Kriging of each missing trace from its nearest recorded ones, at a cost that follows what is missing.

The covariances come from the spectrum of a window around each block of the grid that has a hole. That is too broad
a prior for clean data, but noisy data support no sharper one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tlseis.core import parallel
from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.dips import Lattice, share_among_aliases, steer
from tlseis.recovery.gaps import places_of
from tlseis.recovery.priors import covariance_table, shaped, smooth
from tlseis.recovery.stencils import REACH, choose_stencils
from tlseis.recovery.systems import Prediction, predict_places
from tlseis.transforms.patches import PatchFrame, sine_taper
from tlseis.transforms.shrinkage import mixing_matrix

_NUGGET = 3e-5  # white noise, as a share of the variance: it outweighs float32's rounding
_LEAST_CHANGE = 1e-5  # and likewise the variance of a change, as a share of the mean's
_SPANS = 6  # the least side of a window, over the distance from a hole to the nearest trace
_FEWEST = 5  # neighbours of each survey


@dataclass(frozen=True)
class Prior:
    """How a block's covariances are learned.

    `block` and `span` are the sides of a block and of its window, in lines and traces. The window's power is smoothed
    over time patches and frequencies by `smoothing`, and raised to `exponent`. Along the `steered` axes it is drawn
    towards the strongest dips. On the `aliased` lattices, the estimate must hold zeros for its missing traces,
    and `conviction` says how firmly dips decide among aliases.
    `count` is the number of neighbours of all surveys together.
    """

    block: tuple[int, int]
    span: tuple[int, int]
    count: int
    exponent: float = 1.0
    smoothing: tuple[float, float] = (1.0, 1.5)
    aliased: Sequence[Lattice] = ()
    conviction: int = 5
    steered: Sequence[int] = ()


class Query(NamedTuple):
    """Predict `places`, a mask of (lines, traces), from the traces that are `live`, (surveys, lines, traces)."""

    live: Bools
    places: Bools


class _Window(NamedTuple):
    """A block's window along one axis, with the matrices from its cells to wavenumbers, and from those to lags."""

    cells: slice
    fourier: Array
    to_lags: Array


@lru_cache(maxsize=256)
def _matrices(span: int, extent: int) -> tuple[Array, Array]:
    """Enough wavenumbers that the covariance does not wrap round within `extent` cells."""
    wavenumbers = np.fft.fftfreq(4 * -(-max(span, extent + 3 * span // 4) // 4) if span > 1 else 1)
    fourier = np.exp(-2j * np.pi * np.outer(wavenumbers, np.arange(span))) * sine_taper(span)
    to_lags = np.exp(2j * np.pi * np.outer(np.arange(-extent, extent + 1), wavenumbers))
    return fourier.astype(np.complex64), to_lags.astype(np.complex64)


class Neighbours:
    """Kriging with the covariances of `estimate`, (surveys, lines, traces, samples), whose live traces are recorded."""

    def __init__(self, frame: PatchFrame, estimate: Floats) -> None:
        self._frame = frame
        spectra = frame.trace_spectra(estimate)
        self._bins = spectra.shape[-2:]
        self._spectra = spectra.reshape(*estimate.shape[:-1], -1)

    def predict(self, prior: Prior, live: Bools, wanted: Bools) -> Prediction:
        """The spectra of the `wanted` traces and their variances, each as (traces, time patch, frequency)."""
        places, rows = places_of(wanted), np.full(wanted.shape, -1)
        rows[wanted] = np.arange(count := int(wanted.sum()))
        rows = rows[:, places].T
        values, variance = (np.empty((count, self._spectra.shape[-1]), kind) for kind in (np.complex64, np.float32))

        def keep(members: Array, found: Prediction) -> None:
            chosen = rows[members] >= 0
            values[rows[members][chosen]] = found.values[chosen]
            variance[rows[members][chosen]] = found.variance[:, : len(live)][chosen]

        self._solve(prior, [Query(live, places)], keep)
        return Prediction(values.reshape(-1, *self._bins), variance.reshape(-1, *self._bins))

    def learn(self, wanted: Bools, spectra: Array) -> float:
        """Take better `spectra` of the `wanted` traces into the covariances. Returns the energy of the change."""
        consistent = self._frame.trace_spectra(self._frame.spectra_traces(spectra)).reshape(len(spectra), -1)
        change = float(np.square(np.abs(consistent - self._spectra[wanted])).sum())
        self._spectra[wanted] = consistent
        return change

    def variances(self, prior: Prior, queries: Sequence[Query]) -> list[Floats]:
        """For each query, the expected squared errors as (places, surveys and then differences, time patches)."""
        counts = [int(query.places.sum()) for query in queries]
        variances = np.empty((sum(counts), 2 * len(self._spectra) - 1, self._bins[0]), np.float32)

        def keep(members: Array, found: Prediction) -> None:
            variances[members] = found.variance.reshape(len(members), -1, *self._bins).sum(axis=-1)

        self._solve(prior, queries, keep)
        return np.split(variances, np.cumsum(counts)[:-1])

    def _solve(self, prior: Prior, queries: Sequence[Query], keep: Callable[[Array, Prediction], None]) -> None:
        """Hand each block's places, by their numbers among those of all queries, to `keep` with their prediction."""
        places = np.concatenate([np.nonzero(query.places) for query in queries], axis=1)
        neighbours = np.concatenate([_neighbours(query, prior.count) for query in queries])
        centres = np.array([_block_centres(*along) for along in zip(places, prior.block, strict=True)])
        blocks = centres[0] * self._spectra.shape[2] + centres[1]
        order = np.argsort(blocks, kind="stable")
        values = self._spectra.reshape(-1, self._spectra.shape[-1])

        def solve_block(members: Array) -> None:
            row, survey, *offsets = np.moveaxis(neighbours[members], -1, 0)
            gap = int(np.where(row < 0, REACH, np.hypot(*offsets)).min(axis=1).max())
            down, across = (self._window(prior, axis, centres[axis, members[0]], offsets[axis], gap) for axis in (0, 1))
            listed = np.stack([row, survey, offsets[0] * len(across.to_lags) + offsets[1]], axis=-1)
            keep(members, predict_places(self._covariance(prior, down, across), listed, values))

        parallel.each(solve_block, np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1))

    def _window(self, prior: Prior, axis: int, centre: int, offsets: Array, gap: int) -> _Window:
        """Around the block whose middle is the cell `centre`, and wide enough to see across a `gap` cells deep."""
        cells = self._spectra.shape[1 + axis]
        extent = int((offsets.max(axis=1, initial=0) - offsets.min(axis=1, initial=0)).max())
        span = min(max(prior.span[axis], 0 if prior.aliased else min(_SPANS * gap, 2 * extent)), cells)
        first = min(max(centre - span // 2, 0), cells - span)
        return _Window(slice(first, first + span), *_matrices(span, extent))

    def _covariance(self, prior: Prior, down: _Window, across: _Window) -> Array:
        window = across.fourier @ self._spectra[:, down.cells, across.cells]
        surveys, lines, wavenumbers, _ = window.shape
        if lines > 1:
            window = down.fourier @ window.reshape(surveys, lines, -1)
        if surveys > 1:
            window = (mixing_matrix(surveys) @ window.view(np.float32).reshape(surveys, -1)).view(np.complex64)
        power = np.square(window.real)
        power += np.square(window.imag)
        power = smooth(power.reshape(surveys, -1, wavenumbers, *self._bins), *prior.smoothing)
        for lattice in prior.aliased:
            share_among_aliases(power, lattice, self._centre, prior.conviction)
        for axis in prior.steered:
            steer(power, axis, self._centre)
        power = shaped(power, prior.exponent)
        power[1:] += _LEAST_CHANGE * power[0].mean(axis=(0, 1))
        return covariance_table(power, down.to_lags, across.to_lags, _NUGGET)

    def near_nyquist(self) -> float:
        """The share of the power in the top fifth of all frequencies."""
        return float(self._spectrum[round(0.4 * self._frame.patch[2]) :].sum())

    @cached_property
    def _spectrum(self) -> Array:
        """The share of the power at each frequency."""
        rows = self._spectra.reshape(-1, self._spectra.shape[-1])
        some = rows[:: len(rows) // 512 | 1].reshape(-1, self._bins[1])
        power = np.square(np.abs(some)).sum(axis=0, dtype=float) + 1e-300
        return np.asarray(power / power.sum())

    @cached_property
    def _centre(self) -> float:
        """The central frequency in bins, rounded so that tables can be shared."""
        return round(float(self._spectrum @ (np.arange(self._bins[1]) + 0.5)), 1)


def _block_centres(cells: Array, side: int) -> Array:
    """The middle of each cell's block, where equal blocks of about `side` share the cells' range."""
    first, length = int(cells.min()), int(np.ptp(cells)) + 1
    side = -(-length // max(round(length / side), 1))
    return np.asarray(first + (cells - first) // side * side + side // 2)


def _neighbours(query: Query, count: int) -> Array:
    """(places, neighbours, 4): a trace's row in the spectra or -1, its survey, and its two offsets."""
    places, parts = np.array(np.nonzero(query.places)), []
    for survey, live in enumerate(query.live):
        down, across, found = choose_stencils(live, places, max(count // len(query.live), _FEWEST))
        where = (survey, places[0, :, None] + down, places[1, :, None] + across)
        row = np.where(found, np.ravel_multi_index(where, query.live.shape), -1)
        parts.append(np.stack([row, np.full_like(row, survey), down, across], axis=-1).astype(np.int32))
    return np.concatenate(parts, axis=1)
