"""What the workflow has to tell: one list, which the terminal, the report and the summary all show."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from tlseis.core.errors import collect_warnings

VERDICTS = {"note": "good", "doubtful": "doubtful", "bad": "bad"}
"""The levels of findings from the mildest, and the verdict that each allows at best."""


@dataclass(frozen=True)
class Finding:
    """One thing to know of a result.

    `level` is "note", "doubtful" or "bad", and `kind` a short name that scripts can test. `place` and `remedy` may
    be empty in a note. `monitor` counts the monitor concerned from zero, and is None where all are.
    """

    level: str
    kind: str
    cause: str
    place: str = ""
    remedy: str = ""
    monitor: int | None = None

    def __str__(self) -> str:
        opening = "" if self.level == "note" and self.kind != "input" else "warning: "
        return opening + self.cause + f" ({self.place})" * bool(self.place) + f"; {self.remedy}" * bool(self.remedy)


def verdict_of(findings: Iterable[Finding]) -> str:
    levels = list(VERDICTS)
    return VERDICTS[max((finding.level for finding in findings), key=levels.index, default="note")]


class Findings:
    """The growing list. `say` hears each finding, but only once `release` has shown that the input is good, so that
    a refusal stands alone."""

    def __init__(self, say: Callable[[Finding], None] = lambda _: None) -> None:
        self.all: list[Finding] = []
        self._say, self._said, self._released = say, 0, False

    def add(self, *findings: Finding, monitor: int | None = None) -> None:
        self.all += [finding if monitor is None else replace(finding, monitor=monitor) for finding in findings]
        if self._released:
            self.release()

    def note(self, text: str, kind: str = "step", monitor: int | None = None) -> None:
        self.add(Finding("note", kind, text), monitor=monitor)

    @contextmanager
    def catching(self, level: str, kind: str) -> Iterator[None]:
        """Turn the warnings raised within into findings. A warning reads "cause; remedy"."""
        with collect_warnings() as messages:
            yield
        for message in messages:
            cause, _, remedy = message.partition("; ")
            self.add(Finding(level, kind, cause, remedy=remedy))

    def release(self) -> None:
        waiting, self._said, self._released = self.all[self._said :], len(self.all), True
        for finding in waiting:
            self._say(finding)

    def of(self, monitor: int) -> list[Finding]:
        """Those that concern one monitor."""
        return [finding for finding in self.all if finding.monitor in (None, monitor)]
