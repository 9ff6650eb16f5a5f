"""One run of `sftimelapse`, from two open surveys to the difference and its evidence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tlseis.command import program
from tlseis.command.gathers import use_jobs
from tlseis.core.arrays import Bools
from tlseis.core.checks import within
from tlseis.core.errors import InputError, naming
from tlseis.core.traces import dominant_period
from tlseis.formats.rsf.writer import Writer
from tlseis.formats.segy.headers import meaning
from tlseis.loop.tiles import plan_tiles
from tlseis.loop.volume import Volume
from tlseis.matching.auto import design_auto
from tlseis.matching.statics import spread_of
from tlseis.matching.window import choose_sample, describe_window, design_window, read_sample
from tlseis.qc.significance import check_rate
from tlseis.shifts.measure import check_shift_keys
from tlseis.workflow.chain import Chain, Pair, fill_holes
from tlseis.workflow.grid import common_grid, span
from tlseis.workflow.loading import load
from tlseis.workflow.outline import inside_outline
from tlseis.workflow.passes import Passes
from tlseis.workflow.sources import Source

_FEW_SHARED = 0.3
_UNRELATED = 110
"""An NRMS in percent. Unrelated traces of equal strength score 141."""
_ALIGNING = {
    True: "time shifts are taken out of the difference; shift= writes them, and align=n leaves them in",
    False: "time shifts stay in the difference; shift= writes them, and align=y takes them out",
}


@dataclass(frozen=True)
class Settings:
    """The keys of `sftimelapse`."""

    min1: float | None
    max1: float | None
    pair: str
    ndim: int | None
    shots: bool | None
    tile: int
    maxshift: float | None
    aligning: bool | None
    alarm: float


class Job:
    """Making one checks the settings against the headers; `run` does the work. `log` keeps what the user was told."""

    def __init__(self, baseline: Source, monitor: Source, settings: Settings) -> None:
        self.sources, self.settings = (baseline, monitor), settings
        self.both = f"{baseline.name} and {monitor.name}"
        self.grid = common_grid(baseline, monitor, settings.pair)
        self.axes = self.grid.long_axes
        self.time = self.axes[0]
        self.log = [source.description for source in self.sources if source.description] + self.grid.notes
        self._told = 0
        check_rate(settings.alarm)
        plan_tiles((1, 1, 1), settings.tile)
        with naming(self.both):
            check_shift_keys(self.time.n, self.time.si().d, settings.maxshift, None, None)
            self.time.window(settings.min1, settings.max1)
            self.spread = spread_of(self.axes, settings.shots)
        self.prestack = bool(self.spread or {"shot", "channel", "offset"} & set(map(meaning, self.axes[1:])))
        self.passes = Passes(program.Par(), self._is_volume(), settings.tile)

    def _is_volume(self) -> bool:
        ndim = self.settings.ndim
        within("ndim", ndim, 2, 3)
        if ndim == 3 and len(self.axes) > 3:
            raise InputError(f"{self.both} have {len(self.axes)} axes, and ndim=3 takes one volume; give ndim=2")
        return len(self.axes) == 3 and (ndim == 3 if ndim else not self.prestack)

    def tell(self, *lines: str) -> None:
        """Lines wait in the log until the input has proved good, so that a refusal stands alone."""
        self.log += lines
        for line in self.log[self._told :]:
            program.say(line)
        self._told = len(self.log)

    def run(
        self, change: Writer, mout: Writer | None, bout: Writer | None, shift: Writer | None, signif: Writer | None
    ) -> None:
        """Write all but `signif`, which gets its axes here and its samples from `appraise`."""
        axes = self.axes
        for output in change, mout, bout:
            if output:
                output.set_axes(axes)
        change.keys["label"] = "Difference"
        for output, label, unit in (shift, "Time shift", self.time.si().unit or "s"), (signif, "Significant", ""):
            if output:
                output.set_axes(axes, label=label, unit=unit)
        program.stop_if_dry_run()
        self._process(measuring=bool(shift) or "report" in self.passes.par)
        volumes = self.result.baseline, self.result.matched, self.result.shifts
        for baseline, matched, shifts in zip(*(volume.lines() for volume in volumes), strict=True):
            for output, samples in (change, matched - baseline), (mout, matched), (bout, baseline), (shift, shifts):
                if output:
                    output.write(samples)

    def _process(self, measuring: bool) -> None:
        use_jobs(self.passes.par)
        keys, dt = self.settings, self.time.si().d
        self.pair = self._load()
        # With few traces in common, joint recovery would make the surveys agree and hide what is to be matched.
        jointly = self.pair.shared > _FEW_SHARED
        baseline, self.recorded = fill_holes(self.pair, self.passes, jointly)
        with naming(self.both):
            self.window = design_window(baseline, self.recorded, self.time, keys.min1, keys.max1)
            picked = " (picked from the data; it must hold no real change)" if None in (keys.min1, keys.max1) else ""
            self.tell(f"design window {describe_window(self.time, self.window)}{picked}")
            matcher = design_auto(baseline, self.recorded, dt, self.window, shots=self.spread)
        self.stages = matcher.stages
        aligning = not self.prestack if keys.aligning is None else keys.aligning
        self.tell(*map(str, self.stages), _ALIGNING[aligning])
        left = min(stage.after if stage.kept else stage.before for stage in self.stages)
        if left > _UNRELATED:
            self.tell(
                f"warning: {self.both} are hardly alike (NRMS {left:.0f}%); check that they cover the same ground"
            )
        period = _period(baseline, self.recorded, self.window)
        self.chain = Chain(matcher.correction, matcher.noise, dt, period, keys.maxshift, aligning, measuring)
        done = matcher.correction
        only_gain = len(done.taps) == 1 and not done.delay and done.delays is None and done.gains is None
        filled = Pair(baseline, self.recorded, self.pair.area, shared=1)  # filling again would gain nothing
        self.result = self.chain.run(filled if jointly and only_gain else self.pair, self.passes)

    def _load(self) -> Pair:
        loaded = []
        for source, own in zip(self.sources, (self.grid.baseline, self.grid.monitor), strict=True):
            loaded.append(load(source.blocks, own, self.grid.axes))
            if not loaded[-1][1].any():
                raise InputError(f"{source.name}: every trace is dead in the common area; check the file and its mask")
        area = np.logical_and(*(inside_outline(live, self.passes.volume) for _, live in loaded))
        if not area.any():
            raise InputError(
                f"{self.both} do not overlap: their live traces lie apart; check the headers, or see pair="
            )
        kind = "a 3-D volume" if self.passes.volume else "gathers" if len(self.axes) > 2 else "a 2-D section"
        spans = [f"{axis.label or f'axis {number}'} from {span(axis)}" for number, axis in enumerate(self.axes, 1)]
        self.log.append(f"{kind}: {'; '.join(spans)}")
        if not area.all():
            self.log.append(f"{(~area).sum()} of {area.size} positions lie outside the common outline and are zero")
        holes = [int((area & ~live).sum()) for _, live in loaded]
        for source, (volume, live), count in zip(self.sources, loaded, holes, strict=True):
            _clear(volume, live & ~area)
            if count:
                self.log.append(f"recovering {count} missing traces of {area.sum()} in {source.name}")
        return Pair(loaded[0][0], loaded[1][0], area, float((loaded[0][1] & loaded[1][1])[area].mean()))


def _period(baseline: Volume, monitor: Volume, window: slice) -> float:
    sample = choose_sample(baseline, monitor, window)
    return dominant_period(*(read_sample(volume, sample, slice(window.start, None)) for volume in (baseline, monitor)))


def _clear(volume: Volume, where: Bools) -> None:
    for line in np.flatnonzero(where.any(axis=1)):
        volume[line : line + 1, :] = volume[line : line + 1, :] * ~where[line, :, None]
