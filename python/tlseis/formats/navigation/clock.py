"""Times of day, with or without a date, as seconds since the first midnight."""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Sequence

from tlseis.core.errors import InputError

_DAY, _HOUR = 86400, 3600
_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4})(?:T|,? +))?"
    r"(?:(?P<hours>\d{1,3}):)?(?P<minutes>[0-5]?\d):(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def day_number(date: str) -> int | None:
    """The day that a date spells, if it starts with its year: 01/02/2024 is either of two days."""
    if parts := _YEAR_FIRST.fullmatch(date):
        try:
            return datetime.date(*map(int, parts.groups())).toordinal()
        except ValueError:
            pass
    return None


def with_colons(text: str) -> str:
    """A time that is written as hhmmss.s, and may have lost its leading zeros."""
    whole, point, fraction = text.replace(",", ".").partition(".")
    whole = whole.zfill(6)
    return f"{whole[:-4]}:{whole[-4:-2]}:{whole[-2:]}{point}{fraction}" if ":" not in text else text


def clock_seconds(cells: Sequence[tuple[int, str]], dates: Sequence[str] = ()) -> list[float]:
    """Seconds for each (line number, text). `dates` are those of another column."""
    clocks = [_parse(line, text) for line, text in cells]
    for (line, text), clock in zip(cells, clocks, strict=True):
        if clock["zone"] != clocks[0]["zone"] or (clock["hours"] is None) != (clocks[0]["hours"] is None):
            raise InputError(f"line {line}: {text} differs in form or time zone from {cells[0][1]}; write all alike")
    times = list(map(_seconds, clocks))
    if clocks[0]["hours"] is None:  # a spreadsheet's mm:ss.0 drops the hours
        if not any(re.search("[.,]", clock["seconds"]) for clock in clocks):
            raise InputError(f"line {cells[0][0]}: {cells[0][1]} may be hours or minutes; write hh:mm:ss")
        return _unwrapped(times, _HOUR)
    dates = dates or [clock["date"] or "" for clock in clocks]
    days = [day for day in map(day_number, dates) if day is not None]
    if len(days) == len(times):
        first = min(days)
        return [time + _DAY * (day - first) for time, day in zip(times, days, strict=True)]
    if len(set(dates)) == 1:
        return times if dates[0] or max(times) > _DAY else _unwrapped(times, _DAY)
    unwrapped = _unwrapped(times, _DAY)
    pairs = {(date, time // _DAY) for date, time in zip(dates, unwrapped, strict=True)}
    if not len(pairs) == len(set(dates)) == len({day for _, day in pairs}):
        raise InputError(f"the order of dates such as {dates[0]} is not clear; write them as YYYY-MM-DD")
    return unwrapped


def _parse(line: int, text: str) -> re.Match[str]:
    if clock := _CLOCK.fullmatch(text):
        return clock
    raise InputError(f"line {line}: {text[:40]!r} is not a clock time, as the others are; write hh:mm:ss.sss")


def _seconds(clock: re.Match[str]) -> float:
    hours = int(clock["hours"] or 0)
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "PM")
    return hours * _HOUR + int(clock["minutes"]) * 60 + float(clock["seconds"].replace(",", "."))


def _unwrapped(times: list[float], period: int) -> list[float]:
    """Times of a clock that starts again after `period`, as at midnight."""
    steps = [later - earlier for earlier, later in itertools.pairwise(times)]
    if all(step % period < period / 2 for step in steps):  # in the order of firing, for any number of turns
        turns = itertools.accumulate((step < 0 for step in steps), initial=0)
        return [time + period * turn for time, turn in zip(times, turns, strict=True)]
    ordered = sorted(times)
    gap, start = max((later - earlier, later) for earlier, later in itertools.pairwise(ordered))
    return [time + period * (time < start) for time in times] if gap > period / 2 else times
