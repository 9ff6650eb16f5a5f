"""The joint solver: iterative thresholding of the surveys' mean and changes, under any sampling."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.acquisition.sampling import Sampling
from tlseis.core import native
from tlseis.core.arrays import Floats
from tlseis.transforms.patches import PatchFrame
from tlseis.transforms.shrinkage import LANES, Shrinkage

_MOMENTUM = 0.7
_PERIODS = 5.5  # of the median frequency, in a patch
_OUT_OF_BAND = 3e-6  # the share of the energy that may be left out: -55 dB
_FIRST, _LAST = 0.3, 1.5e-5  # thresholds, over the norm of the strongest patch


def frame_for(shape: tuple[int, ...], records: Sequence[Floats]) -> PatchFrame:
    """A frame whose patch length and band suit the records' spectrum."""
    samples = min(record.shape[-1] for record in records)
    ramp = np.minimum(np.arange(samples), np.arange(samples)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(ramp / min(32, samples / 8), 1)).astype(np.float32) ** 2
    power = np.zeros(samples // 2 + 1)
    for record in records:
        traces = record.reshape(-1, record.shape[-1])
        power += (np.abs(np.fft.rfft(traces[:: len(traces) // 512 + 1, :samples] * taper)) ** 2).sum(axis=0)
    cumulative = np.cumsum(power)
    median, top = (np.searchsorted(cumulative, cumulative[-1] * np.array([0.5, 1 - _OUT_OF_BAND])) + 1) / samples
    length = 2 * LANES * int(np.clip(round(min(_PERIODS / median, shape[-1]) / (2 * LANES)), 1, 8))
    frequencies = 8 * np.ceil(top * length / 8)  # kriging solves eight at a time
    return PatchFrame(shape, length, 32, frequencies / length)


def _strongest_patch(frame: PatchFrame, padded: Floats) -> float:
    """The norm of the strongest half patch, which is about the size of the largest coefficient."""
    halves = [
        (n // max(size // 2, 1), max(size // 2, 1)) for n, size in zip(frame.padded_shape, frame.patch, strict=True)
    ]
    blocks = padded.reshape(len(padded), *(n for pair in halves for n in pair))
    return float(np.sqrt(np.einsum("syaxbtc,syaxbtc->yxt", blocks, blocks).max()))


def threshold_jointly(
    frame: PatchFrame,
    samplings: Sequence[Sampling],
    records: Sequence[Floats],
    estimate: Floats,
    niter: int,
) -> Floats:
    """Improve `estimate`, which is (surveys, *frame.padded_shape) with samples of about one, and is overwritten.

    The margin is left free: holding it at zero would put an edge into every outer patch. Two patch widths
    take turns, since wide patches resolve dips and narrow ones follow curvature.
    """
    surveys = list(zip(samplings, records, strict=True))
    for traces, (sampling, record) in zip(frame.inside(estimate), surveys, strict=True):
        sampling.fit(traces, record)
    shrinkages = Shrinkage(frame, len(surveys)), Shrinkage(frame.narrowed(), len(surveys))
    previous, spare = native.aligned(estimate), native.empty(estimate.shape)
    thresholds = _strongest_patch(frame, estimate) * np.geomspace(_FIRST, _LAST, niter)
    for step, threshold in enumerate(thresholds):
        shrinkages[(niter - 1 - step) % 2](estimate, previous, _MOMENTUM, threshold, spare)
        previous, estimate, spare = estimate, spare, previous
        for traces, (sampling, record) in zip(frame.inside(estimate), surveys, strict=True):
            sampling.fit(traces, record)
    return estimate
