"""`recover` on checked arrays: dead surveys, many dates, long traces, amplitudes and positions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tlseis.acquisition.positions import Scattered, snap
from tlseis.acquisition.sampling import Restriction, Sampling
from tlseis.core.arrays import Array, Bools, Floats, peak
from tlseis.core.checks import finite
from tlseis.core.errors import InputError, collect_warnings
from tlseis.recovery.fast import NITER, Filling, fill_fast
from tlseis.recovery.gaps import Gaps
from tlseis.recovery.inputs import present_surveys
from tlseis.recovery.methods import Method
from tlseis.recovery.pieces import in_pieces
from tlseis.recovery.results import Results
from tlseis.recovery.sparse import SparseFit
from tlseis.recovery.thresholding import frame_for

MOST_DATES = 6
"""Surveys that `method=fast` recovers together. Its time grows with their cube, and the gain has ended by here."""

_UNEQUAL = 1.5  # a smaller ratio of amplitudes may come from which traces happen to be live


def fill(
    method: Method,
    surveys: Sequence[Floats],
    masks: Sequence[Bools],
    positions: Sequence[Array | None],
    *,
    errors: bool = False,
    area: Bools | None = None,
    unequal: float = _UNEQUAL,
) -> Results:
    """Fill the surveys, at least within `area`. Amplitudes whose ratio is over `unequal` are balanced meanwhile."""
    shape = surveys[0].shape
    nodes = np.arange(shape[-2], dtype=np.float64)
    if any(place is not None and place.shape != nodes.shape for place in positions):
        raise InputError(f"need one position for each of the {len(nodes)} traces")
    cells = np.array([nodes if place is None else snap(place) for place in positions])
    task = _Task(method, np.array(masks), cells, np.ones(shape[:-1], bool) if area is None else area, errors, unequal)
    filled: dict[int, Floats] = {}
    sigma: dict[int, Floats] = {}
    dsigma: dict[int, Floats] = {}

    present = present_surveys(masks)
    groups = -(-(len(present) - 1) // (MOST_DATES - 1)) if method.name == "fast" else 1
    for number, later in enumerate(np.array_split(present[1:], max(groups, 1)) if present else []):
        first, *dates = group = [present[0], *map(int, later)]
        found = replace(task, live=task.live[group], cells=cells[group]).run([surveys[date] for date in group])
        if number == 0:
            filled[first] = found.surveys[0]
            if errors:
                sigma[first] = found.sigma[0]
        for index, date in enumerate(dates, 1):
            filled[date] = found.surveys[index]
            if number:  # a later group has its own baseline, and it is the difference from that which holds
                filled[date][~masks[date]] += (filled[first] - found.surveys[0])[~masks[date]]
            if errors:
                sigma[date] = found.sigma[index]
                if first == 0:
                    dsigma[date] = found.dsigma[index - 1]

    def by_date(known: dict[int, Floats], start: int = 0) -> list[Floats]:
        return [known[date] if date in known else np.zeros(shape, np.float32) for date in range(start, len(surveys))]

    return Results(by_date(filled), by_date(sigma), dsigma=by_date(dsigma, 1)) if errors else Results(by_date(filled))


@dataclass(frozen=True)
class _Task:
    """Surveys that are recovered together. `live` is (surveys, [lines,] traces) and `cells` (surveys, traces)."""

    method: Method
    live: Bools
    cells: Array
    area: Bools
    errors: bool
    unequal: float

    @property
    def _on_grid(self) -> Bools:
        on_node = self.cells == np.arange(self.cells.shape[1])
        return np.array([live & node for live, node in zip(self.live, on_node, strict=True)])

    def run(self, surveys: Sequence[Floats]) -> Results:
        records = [finite("a live trace", survey[live]) for survey, live in zip(surveys, self.live, strict=True)]
        count = len(surveys)
        if (self._on_grid | ~self.area).all():
            outputs = [np.zeros_like(surveys[0]) for _ in range(3 * count - 1 if self.errors else count)]
        elif self.method.name == "fast":
            outputs = in_pieces(self._solve, records, self.live.shape[1:])
        else:
            outputs = self._solve(records)
        for traces, survey, kept in zip(outputs, surveys, self._on_grid, strict=False):
            traces[kept] = survey[kept]
        return Results(outputs[:count], outputs[count : 2 * count], dsigma=outputs[2 * count :])

    def _solve(self, records: list[Floats]) -> list[Floats]:
        """The surveys, then their errors and those of their differences, if asked for."""
        shape = (*self.live.shape[1:], records[0].shape[-1])
        if self.method.name == "fast":
            gains = _gains(records, self.unequal)
            filling = self._fast(
                shape, [record / np.float32(gain) for record, gain in zip(records, gains, strict=True)]
            )
            outputs = [traces * np.float32(gain) for traces, gain in zip(filling.traces, gains, strict=True)]
        else:
            outputs = self.method.one_norm(self._samplings(shape[-1]), records)
            gains = [peak(*records)] * len(records)
            if not self.errors:
                return outputs
            for traces, live, kept, record in zip(outputs, self.live, self._on_grid, records, strict=True):
                traces[kept] = record[kept[live]]
            filling = self._one_norm(np.array(outputs) / np.float32(gains[0]))
        if self.errors and filling.gaps.wanted.any():
            errors = filling.errors().scaled(gains)
            outputs += [*errors.surveys, *errors.differences]
        elif self.errors:
            outputs += [np.zeros(shape, np.float32) for _ in range(2 * len(records) - 1)]
        return [output.reshape(shape) for output in outputs]

    def _samplings(self, samples: int) -> list[Sampling]:
        return [
            Restriction(live, samples) if (kept == live).all() else Scattered(live, cells, samples)
            for live, cells, kept in zip(self.live, self.cells, self._on_grid, strict=True)
        ]

    def _gaps(self, traces: Floats, records: Sequence[Floats]) -> Gaps:
        live = self.live.reshape(len(traces), -1, self.live.shape[-1])
        wanted = ~live & self.area.reshape(live.shape[1:])
        return Gaps(frame_for(traces.shape[1:], records), traces.reshape(*live.shape, -1), live, wanted)

    def _fast(self, shape: tuple[int, ...], records: list[Floats]) -> Filling:
        traces, niter = np.zeros((len(records), *shape), np.float32), self.method.niter or NITER
        for survey, live, record in zip(traces, self.live, records, strict=True):
            survey[live] = record
        gaps = self._gaps(traces, records)
        if (self._on_grid == self.live).all():
            return fill_fast(gaps, niter)
        # Traces that were recorded off their nodes are moved there first, and then count as recorded.
        fit = SparseFit(gaps.frame, self._samplings(shape[-1]), records, gaps.live, self.cells, niter)
        fit.krige()
        gaps = replace(gaps, traces=fit.traces)
        return fill_fast(gaps, niter, fit) if gaps.wanted.any() else Filling(gaps, fit.traces)

    def _one_norm(self, traces: Floats) -> Filling:
        """The result of a published method, with the way to try that method on hidden traces."""
        gaps = self._gaps(traces, list(traces))

        def answer(fewer: Gaps, asked: Bools) -> Array:
            live = fewer.live.reshape(self.live.shape)
            samplings = [Restriction(mask, traces.shape[-1]) for mask in live]
            with collect_warnings():  # the run on all traces has given them
                found = self.method.one_norm(samplings, [each[mask] for each, mask in zip(traces, live, strict=True)])
            return gaps.frame.trace_spectra(np.reshape(found, gaps.traces.shape)[asked])

        return Filling(gaps, gaps.traces, answer)


def _gains(records: Sequence[Floats], unequal: float) -> list[float]:
    """Divisors that bring the surveys' peak to one, and their amplitudes together if they are far apart."""
    peaks = [peak(record) for record in records]
    levels = []
    for record, top in zip(records, peaks, strict=True):
        norms = np.linalg.norm(record[:: len(record) // 512 + 1] / np.float32(top), axis=-1)
        levels.append(top * (float(np.sort(norms)[len(norms) // 2]) or 1.0))
    if max(levels) < unequal * min(levels):
        return [max(peaks)] * len(records)
    return [level * max(top / level for top, level in zip(peaks, levels, strict=True)) for level in levels]
