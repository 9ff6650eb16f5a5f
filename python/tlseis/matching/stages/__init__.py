"""The stages of `method=auto`, in order. A stage is one file here and one line in `STAGES`."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import NamedTuple

from tlseis.core.checks import one_of
from tlseis.matching.jury import Jury
from tlseis.matching.matcher import Stage
from tlseis.matching.stages import (
    absorption,
    balance,
    band,
    compaction,
    delay,
    drift,
    editing,
    gain,
    matched_filter,
    mistie,
    noise,
    spectrum,
    statics,
    stragglers,
    tapers,
)


class Entry(NamedTuple):
    """`attempt` offers the jury its fits, and returns the outcome, or None if there is nothing to tell.

    It runs only if one of the stages named in `after` was kept, where any are named. A stage that is tried
    `again` is told of only if it is kept.
    """

    name: str
    attempt: Callable[[Jury], Stage | None]
    after: tuple[str, ...] = ()
    again: bool = False


def _again(entries: tuple[Entry, ...], *after: str) -> list[Entry]:
    return [entry._replace(after=after, again=True) for entry in entries]


_TRACE_BY_TRACE = (
    Entry("gain", gain.attempt),
    Entry("delay", delay.attempt),
    Entry("phase", delay.attempt_phase),
    Entry("statics", statics.attempt),
    Entry("balance", balance.attempt),
)
_WAVELET = (
    Entry("residual gain", gain.attempt, after=("delay", "phase", "statics", "balance")),
    Entry("spectrum", spectrum.attempt),
)
STAGES = (
    Entry("mutes", tapers.attempt),
    Entry("editing", editing.attempt),
    *_TRACE_BY_TRACE,
    Entry("stragglers", stragglers.attempt, after=("statics", "balance")),
    Entry("band", band.attempt),
    Entry("mis-tie", mistie.attempt),
    Entry("drift", drift.attempt),
    Entry("absorption", absorption.attempt),
    *_again(_TRACE_BY_TRACE, "band", "mis-tie", "drift", "absorption"),
    *_WAVELET,
    Entry("stragglers", stragglers.attempt, after=("statics", "balance", "statics again", "balance again"), again=True),
    Entry("matched filter", matched_filter.attempt),
    Entry("steep noise", noise.attempt_steep),
    Entry("shrinkage", noise.attempt_shrinkage),
    *_again(_TRACE_BY_TRACE + _WAVELET, "steep noise"),
    Entry("compaction", compaction.attempt, after=("statics", "statics again")),
)
STAGE_NAMES = tuple(dict.fromkeys(entry.name for entry in STAGES))


def check_names(names: Collection[str]) -> None:
    for name in sorted(names):
        one_of("skip", name, STAGE_NAMES)


def parse_names(text: str | None) -> frozenset[str]:
    """The stages in a comma-separated list, in which a hyphen or an underscore may stand for a space.

    >>> sorted(parse_names("Steep_noise, mistie"))
    ['mis-tie', 'steep noise']
    """

    def letters(name: str) -> str:
        return "".join(filter(str.isalpha, name.lower()))

    known = {letters(name): name for name in STAGE_NAMES}
    names = frozenset(known.get(letters(word), word.strip()) for word in (text or "").split(",") if word.strip())
    check_names(names)
    return names
