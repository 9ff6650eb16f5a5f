"""A time or depth axis as the words of headers that are being written."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.formats.segy import words
from tlseis.formats.segy.layout import Layout
from tlseis.formats.segy.vertical import LONGEST_INTERVAL

LARGEST_SHORT = 2**15 - 1
_TIME_SCALARS = (1, -10, -100, -1000, 10, 100)


def is_whole(values: Array | float, tolerance: float = 1e-3) -> bool:
    return bool(np.all(np.abs(values - np.rint(values)) < tolerance))


class Sampling(NamedTuple):
    """An axis in SEG-Y's units: a `delay` in ms, m or ft, and an `interval` in thousandths of those."""

    samples: int
    interval: float
    delay: float
    depth: bool

    @classmethod
    def of(cls, axis: Axis, depth: bool | None = None, metres: float = 1) -> Sampling:
        """Depth shows by its unit, or else is declared. `metres` is the file's unit of length."""
        axis = axis.si()
        is_deep = depth or (depth is None and axis.label.lower().startswith("depth"))
        if axis.unit == "m":
            scale, depth = 1 / metres, True
        elif not axis.unit and axis.d > LONGEST_INTERVAL and is_deep:
            scale, depth = 1, True
        else:
            scale = 1e3
        interval = axis.d * scale * 1e3
        if not 1e-6 < interval <= (1e8 if depth else LONGEST_INTERVAL * 1e6):
            raise InputError(
                f"a sample interval of {axis.d:g} {axis.unit or 's'} does not fit SEG-Y's microseconds; "
                "set d1= and unit1= with sfput"
            )
        # A header from Madagascar has six digits.
        tidy = round(interval * 16) / 16
        return cls(axis.n, tidy if abs(tidy - interval) < 1e-5 * interval else interval, axis.o * scale, bool(depth))

    @property
    def axis(self) -> Axis:
        return Axis(self.samples, self.interval / 1e3, self.delay)

    @property
    def is_short(self) -> bool:
        """Whether the two-byte words hold it. An interval that reads as a round negative number would be refused."""
        is_negative = self.interval > LARGEST_SHORT and not (2**16 - self.interval) % 250
        return self.samples < 2**16 and not self.interval % 1 and self.interval < 2**16 and not is_negative

    def revision(self, asked: int | None) -> int:
        """The revision for new headers. An interval with endless decimals is more often a slip than meant."""
        if asked is None and not self.interval * 16 % 1:
            return 1 if self.is_short and max(self.samples, self.interval) <= LARGEST_SHORT else 2
        return 1 if asked is None else asked

    def check(self, layout: Layout) -> None:
        if self.is_short or layout.revision == 2 or (layout.su and self.samples < 2**16):
            return
        kind = "SU" if layout.su else f"SEG-Y revision {layout.revision}"
        if self.samples >= 2**16:
            raise InputError(f"{self.samples} samples do not fit {kind}; write SEG-Y with revision=2, or cut them")
        unit = "thousandths" if self.depth else "microseconds"
        raise InputError(
            f"a sample interval of {self.interval:g} {unit} does not fit {kind}, which has whole ones up to 65535; "
            "give revision=2, resample, or set d1= and unit1= with sfput"
        )

    @property
    def short_words(self) -> dict[str, int]:
        """`ns` and `dt`: zero, which means unknown, where they would wrap."""
        values = {"ns": self.samples, "dt": round(self.interval)}
        return {word: value if value < 2**16 else 0 for word, value in values.items()}

    def put_in_file_header(self, header: Array, layout: Layout) -> None:
        """Revision 2's extended words are set where they are needed, or were in use."""
        words.put(header, "hns", layout.order, self.short_words["ns"])
        words.put(header, "hdt", layout.order, self.short_words["dt"])
        if layout.revision == 2:
            self.put_extended(header, layout.order, "exthns", "exthdt")

    def put_extended(self, headers: Array, order: str, length: str, interval: str) -> None:
        for word, value in (length, self.samples), (interval, self.interval):
            is_needed = value > LARGEST_SHORT or bool(value % 1)
            words.put(headers, word, order, np.where(is_needed | (words.get(headers, word, order) != 0), value, 0))

    def scalar(self, preferred: int = 1) -> int:
        """A time scalar under which the delay word holds the delay."""
        for scalar in preferred, *_TIME_SCALARS:
            stored = self.delay / float(words.factor(np.array(scalar)))
            if is_whole(stored, 0.01 if scalar < 10 else 1e-4) and abs(stored) <= LARGEST_SHORT:
                return scalar
        raise InputError(
            f"a first sample at {self.delay:g} {'in depth' if self.depth else 'ms'} does not fit the delay word; "
            "change o1="
        )

    def needs_floats(self, delays: Array | float) -> bool:
        """Whether SU, which has no time scalar, needs its `d1` and `f1`."""
        fits = is_whole(delays, 0.01) and np.abs(delays).max() <= LARGEST_SHORT
        return self.depth or not self.is_short or not fits

    def put_su(self, headers: Array, order: str, delays: Array | float, floats: Array | bool) -> None:
        """The delay of each trace, and `d1` and `f1` in those where `floats` is true."""
        words.put(headers, "delrt", order, np.where(np.abs(delays) <= LARGEST_SHORT, delays, 0))
        scale = 1 if self.depth else 1e3
        exact = headers.copy()
        words.put(exact, "d1", order, self.interval / 1e3 / scale)
        words.put(exact, "f1", order, np.divide(delays, scale))
        np.copyto(headers, exact, where=np.asarray(floats)[..., None])
