"""The axis that a file's samples lie on: time or depth, its interval, and where each trace starts."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, warn
from tlseis.formats.segy import words
from tlseis.formats.segy.layout import ENCODINGS
from tlseis.formats.segy.options import Placement, Reading
from tlseis.formats.segy.tape import Tape, brief
from tlseis.formats.segy.words import NAMED, TEXT_BYTES

WORDS = ("trid", "dt", "ext_dt", "delrt", "sctrh", "cdpx", "cdpy")
LONGEST_INTERVAL = 0.1
SU_DEPTH, SEGY_DEPTH = 130, 25  # trace identification codes; the second is revision 2's
DEPTH_CARD = "VERTICAL AXIS: DEPTH, INTERVAL IN THOUSANDTHS"
SAYS_DEPTH = re.compile(r"\b(?:domain|vertical axis|z axis)[ .]*[:=] *(depth)\b", re.IGNORECASE)
LARGEST_WHOLE_DEPTH = 100  # an interval word up to this is metres or feet, as revision 2 has it; above, thousandths
_LONGEST_SPREAD = 20


class Vertical(NamedTuple):
    """The common axis, each trace's start on it, and what one unit of an interval word stands for there.

    `scaled` says whether bytes 215-216 hold a time scalar.
    """

    axis: Axis
    delays: Array
    tick: float
    scaled: bool


def texts(tape: Tape) -> dict[str, str]:
    """The text header in each encoding that it may have, one character for each byte."""
    return {encoding: tape.file_header[:TEXT_BYTES].tobytes().decode(encoding, "replace") for encoding in ENCODINGS}


def find_vertical(tape: Tape, seismic: Bools, placement: Placement, dt: float | None) -> Vertical:
    """`dt` overrides the headers' interval: seconds, or the unit of depth."""
    reading, own, scaled = placement.reading, _su_interval(tape, seismic), _has_scalar(tape, seismic, placement)
    depth = reading.depth
    if depth is None:
        depth = not (dt and dt <= LONGEST_INTERVAL) and _says_depth(tape, seismic, own)
    if dt is not None and not (0 < dt <= LONGEST_INTERVAL or (depth and dt > 0)):
        raise InputError(f"need 0 < dt <= {LONGEST_INTERVAL:g}, in seconds, or else depth=y; got dt={dt:g}")
    vertical = _vertical(tape, seismic, depth, dt, own, scaled)
    if reading.depth is None and not depth and not dt and not own and _window_is_depth(vertical.axis, reading):
        warn(
            f"taken as depth, since the window fits only that and {vertical.axis.d * 1e3:g} ms is no usual interval; "
            "depth=y confirms it, and for time give the window in s"
        )
        return _vertical(tape, seismic, True, dt, own, scaled)
    return vertical


def _vertical(tape: Tape, seismic: Bools, depth: bool, dt: float | None, own: float | None, scaled: bool) -> Vertical:
    ticks = 1e3 if depth else 1e6
    if dt or own:
        interval = dt or own or 0
        stated = _distinct(tape.headers["dt"], seismic)
        if not dt and not depth and any(value and abs(value - interval * ticks) > 1 for value in stated):
            warn(f"using SU's d1 of {interval:g} s, though its dt is {max(stated):g} us; dt= overrides")
    else:
        word = _interval_word(tape, seismic)
        if depth and word <= LARGEST_WHOLE_DEPTH and not any(DEPTH_CARD in text for text in texts(tape).values()):
            ticks = 1
        interval = word / ticks
    delays = np.broadcast_to(_delays(tape, seismic, 1 if depth else 1e3, scaled), tape.count)
    label, unit = ("Depth", "ft" if tape.word("mfeet") == 2 else "m") if depth else ("Time", "s")
    starts, lengths = brief(delays, tape.lengths)
    if len(starts) > 1:
        starts, lengths = starts[seismic], lengths[seismic]
    first, last = float(starts.min()), float(starts.max())
    if (last - first) / interval > _LONGEST_SPREAD * lengths.max():
        raise InputError(f"delays of {first:g} to {last:g} {unit} are too far apart for one axis; mend bytes 109-110")
    samples = math.ceil(((starts - first) / interval + lengths).max() - 1e-6)
    return Vertical(Axis(samples, interval, first, label, unit), delays, 1 / ticks, scaled)


def _has_scalar(tape: Tape, seismic: Bools, placement: Placement) -> bool:
    """Not in revision 0, nor where a key names those bytes, nor where some of their values are no power of ten."""
    scalars = _distinct(tape.headers["sctrh"], seismic)
    is_named = any(placement.word(key).overlaps(NAMED["sctrh"]) for key in placement.bytes)
    if is_named or tape.layout.su or not scalars <= {0, *words.SCALARS}:
        return False
    if not tape.layout.revision and not scalars & {-1, 0, 1} and _distinct(tape.headers["delrt"], seismic) != {0}:
        warn(
            f"bytes 215-216 hold {min(scalars)}, which is no time scalar in revision 0 and is ignored; "
            "revision=1 applies it"
        )
    return tape.layout.revision > 0


def _distinct(column: Array, seismic: Bools) -> set[float]:
    return set((np.unique(column[seismic]) if column.strides[0] else column[:1]).tolist())


def _says_depth(tape: Tape, seismic: Bools, su_interval: float | None) -> bool:
    codes = {SU_DEPTH, SEGY_DEPTH} if tape.layout.revision == 2 else {SU_DEPTH}
    if _distinct(tape.headers["trid"], seismic) <= codes or (su_interval or 0) > LONGEST_INTERVAL:
        return True
    return any(SAYS_DEPTH.search(text) for text in texts(tape).values())


def _window_is_depth(time: Axis, reading: Reading) -> bool:
    """Recording and processing use 8 ms and its halves, whereas depth comes in steps such as 5, 10 or 12.5 m."""
    limits = [limit for limit in reading.window if limit]
    usual = time.d < 0.0045 or math.log2(time.d / 0.008) % 1 < 1e-6
    inside = all(limit > time.last and time.o <= limit / 1e3 <= time.last + time.d for limit in limits)
    return bool(limits) and inside and not usual


def is_su_float(values: Array) -> Bools:
    """Whether each is a likely interval or start. A coordinate read as a float is far smaller."""
    return np.asarray((np.abs(values) > 1e-7) & (np.abs(values) < 1e7))


def _su_floats(column: Array) -> Array | None:
    """SU's d1 or f1, to the digits that were meant. None if the word holds something else, such as a coordinate."""
    values, inverse = np.unique(column, return_inverse=True)
    floats = values.view(np.float32)
    if not ((floats == 0) | is_su_float(floats)).all():
        return None
    return np.array([float(str(value)) for value in floats])[inverse]


def _su_interval(tape: Tape, seismic: Bools) -> float | None:
    stored = _distinct(tape.headers["cdpx"], seismic) if tape.layout.su else set()
    found = _su_floats(np.array([*stored], np.int32)) if len(stored) == 1 else None
    return float(found[0]) if found is not None and found[0] > 0 else None


def _delays(tape: Tape, seismic: Bools, per_unit: float, scaled: bool) -> Array:
    """Where each trace starts, or one value for all. The delay word counts `per_unit` to the axis's unit."""
    if tape.layout.su:
        delays, su_starts = brief(tape.headers["delrt"], tape.headers["cdpy"])
        is_clean = _su_interval(tape, seismic) or _distinct(tape.headers["cdpx"], seismic) == {0}
        starts = _su_floats(su_starts) if is_clean else None
        return delays / per_unit if starts is None else np.where(starts != 0, starts, delays / per_unit)
    delays, scalars = brief(tape.headers["delrt"], tape.headers["sctrh"])
    return np.asarray(delays * (words.time_factor(scalars) if scaled else 1) / per_unit)


def _interval_word(tape: Tape, seismic: Bools) -> float:
    """The interval as the headers count it. Revision 2's extended words come before the short ones."""
    stated = {tape.word("hdt"), *_distinct(tape.headers["dt"], seismic)} - {0}
    extended = _distinct(tape.headers["ext_dt"], seismic) - {0}
    if not extended and tape.layout.revision == 2:
        extended = {float(words.get(tape.file_header, "exthdt", tape.layout.order))} - {0}
    if extended and all(1e-6 < value < 1e9 for value in extended):
        interval = _agreed(extended, extended)
        if interval < 2**15 and any(abs(value - interval) >= 1 for value in stated):
            warn(f"using the extended sample interval of {interval:g}, not {max(stated):g}; dt= overrides")
        return interval
    # The word is unsigned, but some writers leave a negative number, which shows by being round.
    small = {value for value in stated if value < 2**15}
    if not small and all((2**16 - value) % 250 for value in stated):
        return _agreed(stated, stated)
    signed = {value - 2**16 * (value >= 2**15) for value in stated}
    interval = _agreed(small, signed)
    if min(signed) < 0:
        warn(f"one header has a sample interval of {min(signed)} us; using the other's {interval} us (see dt=)")
    return interval


def _agreed(usable: set[float], stated: set[float]) -> float:
    if len(usable) != 1:
        found = " and ".join(f"{value:g} us" for value in sorted(stated)[:4])
        cause = "the headers disagree on the sample interval" if usable else "no sample interval in the headers"
        raise InputError(f"{cause}{f' ({found})' if found else ''}; give it in seconds with dt=")
    return min(usable)
