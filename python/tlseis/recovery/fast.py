"""`method=fast`, for missing and for blended traces: joint thresholding finds the events, and kriging refines them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tlseis.acquisition.blending import Blending
from tlseis.acquisition.sampling import Sampling
from tlseis.core import native
from tlseis.core.arrays import Array, Bools, Floats, peak
from tlseis.recovery.kriging import Kriging
from tlseis.recovery.thresholding import frame_for, threshold_jointly
from tlseis.transforms.patches import PatchFrame

NITER = 40
BLENDED_NITER = 50
_UNEQUAL = 1.5  # a smaller ratio of amplitudes may come from which traces happen to be live
_REGULAR = 0.8
_ALIASED_PASSES = 3
_FEW_SHARED = 0.05


def _gains(records: Sequence[Floats]) -> list[float]:
    """Divisors that bring the surveys' peak to one, and their amplitudes together if they are far apart."""
    peaks = [peak(record) for record in records]
    levels = []
    for record, top in zip(records, peaks, strict=True):
        norms = np.linalg.norm(record[:: len(record) // 512 + 1] / np.float32(top), axis=-1)
        levels.append(top * (float(np.sort(norms)[len(norms) // 2]) or 1.0))
    if max(levels) < _UNEQUAL * min(levels):
        return [max(peaks)] * len(records)
    return [level * max(top / level for top, level in zip(peaks, levels, strict=True)) for level in levels]


def _blank(frame: PatchFrame, surveys: int) -> Floats:
    return native.aligned(np.broadcast_to(np.float32(0), (surveys, *frame.padded_shape)))


def _regular_axes(live: Bools) -> list[int]:
    """The axes along which the live traces repeat, so that an alias is nearly as strong as its event."""
    found = []
    for axis in 0, 1:
        counts = live.sum(axis=(0, 2 - axis))
        spectrum = np.abs(np.fft.rfft(counts, 4 * len(counts)))
        if len(counts) >= 8 and spectrum[len(spectrum) // 4 :].max() > _REGULAR * spectrum[0]:
            found.append(axis)
    return found


def _refine(kriging: Kriging, estimate: Floats, live: Bools, cautious: Floats | None = None) -> None:
    aliased = _regular_axes(live)
    for _ in range(_ALIASED_PASSES if aliased else 0):
        kriging(estimate, aliased)
    kriging(estimate, cautious=cautious)


def _start(frame: PatchFrame, records: Sequence[Floats], live: Bools, cells: Array) -> tuple[Floats, Kriging]:
    """The padded surveys with zeros for their missing traces, and the kriging from them."""
    estimate = _blank(frame, len(records))
    for traces, mask, record in zip(frame.traces(estimate), live, records, strict=True):
        traces[mask, frame.times] = record
    return estimate, Kriging(frame, frame.traces(estimate), live, cells)


def _share_traces(surveys: Floats, live: Bools) -> None:
    """Make each trace of every survey the mean of those recorded at its place."""
    surveys[:] = np.einsum("syx,syxt->yxt", (live / np.maximum(live.sum(axis=0), 1)).astype(np.float32), surveys)


def recover_fast(
    samplings: Sequence[Sampling], records: Sequence[Floats], live: Bools, cells: Array, niter: int | None
) -> list[Floats]:
    """The surveys on their grid. `live` is (surveys, [lines,] traces) and `cells` (surveys, traces)."""
    gains, niter = _gains(records), niter or NITER
    records = [record / np.float32(gain) for record, gain in zip(records, gains, strict=True)]
    frame, live = frame_for(samplings[0].shape, records), live.reshape(len(live), -1, live.shape[-1])
    estimate, kriging = _start(frame, records, live, cells)

    # Where the surveys share next to no trace, a change at one wavenumber looks like their mean at another.
    fold, alone = live.sum(axis=0), [slice(index, index + 1) for index in range(len(live))]
    disjoint = len(live) > 1 and (fold > 1).sum() < _FEW_SHARED * (fold > 0).sum()
    if disjoint:
        for one in alone:
            estimate[one] = threshold_jointly(frame, samplings[one], records[one], estimate[one], niter)
    if disjoint and all(_regular_axes(live[one]) for one in alone):  # exactly so: only dips can tell them apart
        for one in alone:
            _refine(_start(frame, records[one], live[one], cells[one])[1], estimate[one], live[one])
        for _ in range(_ALIASED_PASSES):
            kriging(estimate)
    else:
        apart = estimate.copy() if disjoint else None
        _share_traces(frame.traces(estimate), live)
        estimate = threshold_jointly(frame, samplings, records, estimate, niter)
        _refine(kriging, estimate, live, None if apart is None else (apart + estimate) / 2)
    return [traces * np.float32(gain) for traces, gain in zip(frame.inside(estimate), gains, strict=True)]


def deblend_fast(samplings: Sequence[Blending], records: Sequence[Floats], niter: int | None) -> list[Floats]:
    """The surveys on their grid, from their blended records."""
    gain = np.float32(peak(*records))
    records = [record / gain for record in records]
    frame = frame_for(samplings[0].shape, records)
    estimate = _blank(frame, len(records))
    estimate = threshold_jointly(frame, samplings, records, estimate, niter or BLENDED_NITER)

    # The shots are now separate, so the nodes that none was fired at are just missing traces.
    nodes = np.arange(frame.shape[-2], dtype=np.float64)
    if not all(np.isin(nodes, sampling.cells).all() for sampling in samplings):
        shots, cells = np.zeros_like(estimate), np.tile(nodes, (len(records), 1))
        live = np.zeros(frame.traces(estimate).shape[:-1], bool)
        for index, sampling in enumerate(samplings):
            nearest, chosen = np.unique(np.clip(np.round(sampling.cells), 0, nodes[-1]).astype(int), return_index=True)
            frame.inside(shots)[index][..., nearest, :] = sampling.shots(frame.inside(estimate)[index])[..., chosen, :]
            live[index][:, nearest], cells[index, nearest] = True, sampling.cells[chosen]
        kriging = Kriging(frame, frame.traces(shots), live, cells)
        del shots
        _refine(kriging, estimate, live)
    return list(frame.inside(estimate) * gain)
