"""Copies of another file's headers, made true to the samples that go under them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.formats.segy import words
from tlseis.formats.segy.coordinates import FOOT
from tlseis.formats.segy.layout import Layout
from tlseis.formats.segy.reader import Survey
from tlseis.formats.segy.samples import FLOATING
from tlseis.formats.segy.sampling import LARGEST_SHORT, Sampling
from tlseis.formats.segy.tape import brief
from tlseis.formats.segy.vertical import (
    DEPTH_CARD,
    LARGEST_WHOLE_DEPTH,
    SAYS_DEPTH,
    SEGY_DEPTH,
    SU_DEPTH,
    is_su_float,
    texts,
)
from tlseis.formats.segy.words import FILE_HEADER_BYTES, NAMED, TEXT_BYTES
from tlseis.transforms.resample import positions, resample

_TIMES = ("sut", "gut", "sstat", "gstat", "tstat", "laga", "lagb", "muts", "mute")
_CARD = 80


class CopiedHeaders:
    """The headers of `like` for traces on the axis `first`, or on `like`'s own if that is None.

    `form` has the kind of file and the sample format to write, and `layout` completes it. `clipped` counts the
    statics and mutes that their words could not hold.
    """

    def __init__(self, like: Survey, first: Axis | None, form: Layout, depth: bool | None) -> None:
        self._like = like
        self.clipped = 0
        tape, was_depth = like.tape, like.axes[0].unit != "s"
        metres = FOOT if tape.word("mfeet") == 2 and not form.su else 1
        self._theirs = Sampling.of(like.axes[0], metres=metres)
        self._per_unit = self._theirs.axis.d / like.axes[0].d
        is_open = depth is None and was_depth and first is not None and first.si().unit != "s"
        ours = Sampling.of(first, True if is_open else depth, metres) if first else self._theirs
        on_theirs = positions(self._theirs.axis, ours.axis)
        self._moved = ours.samples != self._theirs.samples or not np.array_equal(on_theirs, np.arange(ours.samples))
        if not self._moved:
            length = int(tape.lengths[like.seismic].max())
            ours = self._theirs._replace(samples=length, depth=ours.depth or was_depth)
        if (
            like.vertical.tick == 1
            and ours.depth
            and not form.su
            and ours.interval / 1e3 in range(LARGEST_WHOLE_DEPTH + 1)
        ):
            self._stored = ours._replace(interval=ours.interval / 1e3)
        else:
            self._stored = ours
        self._sampling, self._was_depth = ours, was_depth
        self.depth = ours.depth
        self._scalar = self._choose_scalar() if self._moved and not form.su else 1
        revision = max(tape.layout.revision, int(self._scalar != 1))
        self.layout = form._replace(samples=ours.samples, swapped=False)
        if not form.su:
            self.layout = tape.layout._replace(code=form.code, samples=ours.samples, revision=revision, swapped=False)
        if ours.samples != tape.layout.samples or ours.interval != self._theirs.interval or form.su:
            self._stored.check(self.layout)

    def _choose_scalar(self) -> int:
        """The file's own time scalar if it serves, so that its statics and mutes stay as they are."""
        old, scaled = self._like.tape.headers["sctrh"], self._like.vertical.scaled
        scalar = self._sampling.scalar(int(old[0]) if scaled and old[0] in words.SCALARS else 1)
        if scalar != 1 and not scaled and old.any():
            raise InputError(
                f"a first sample at {self._sampling.delay:g} ms needs a time scalar, but {self._like.name} has "
                "something else in bytes 215-216; start on a whole millisecond, or write without like="
            )
        return scalar

    def file_header(self, count: int) -> Array:
        """All that comes before the first of `count` traces."""
        tape, layout = self._like.tape, self.layout
        if layout.su:
            return np.zeros(0, np.uint8)
        header = tape.opening()
        values = {"format": layout.code}
        if layout.revision and layout.revision not in (tape.word("rev"), tape.word("revmin")):
            blocks = (layout.start - FILE_HEADER_BYTES) // TEXT_BYTES
            values |= {"rev": layout.revision, "revmin": 0, "trflag": 1, "exth": blocks}
            if layout.revision == 2:
                header[NAMED["extra_headers"].byte - 1 : FILE_HEADER_BYTES] = 0
                values |= {"extra_headers": layout.extra, "byte_order": 0x01020304}
        elif tape.word("trace_count", since=2):
            values["trace_count"] = count
        if tape.word("trailers", since=2) and not len(tape.trailer()):
            values["trailers"] = 0
        if layout.revision and tape.lengths.strides[0]:
            values["trflag"] = 1
        if layout.revision < 2 and tape.word("exthns") == tape.layout.samples:
            values["exthns"] = layout.samples
        for word, value in values.items():
            words.put(header, word, layout.order, value)
        self._stored.put_in_file_header(header, layout)
        self._state_domain(header)
        return header

    def _state_domain(self, header: Array) -> None:
        """Mend the text header where the result is in another domain, or its interval would be misread."""
        found = texts(self._like.tape)
        if self._was_depth and not self.depth:
            for encoding, text in found.items():
                for match in SAYS_DEPTH.finditer(text):
                    header[slice(*match.span(1))] = list("TIME ".encode(encoding))
        is_tiny = self._moved and self._sampling.interval <= LARGEST_WHOLE_DEPTH
        if self.depth and (is_tiny or not self._was_depth):
            encoding = max(found, key=lambda name: found[name].count(" "))
            cards = [found[encoding][at : at + _CARD] for at in range(0, TEXT_BYTES, _CARD)]
            at = next((at for at, card in enumerate(cards) if not card[4:].strip(" \0")), len(cards) - 3)
            header[at * _CARD : (at + 1) * _CARD] = list(f"C{at + 1:2} {DEPTH_CARD:76}".encode(encoding))

    def trailer(self) -> Array:
        return np.zeros(0, np.uint8) if self.layout.su else self._like.tape.trailer()

    def dress(self, numbers: Array, traces: Floats) -> tuple[Array, Floats]:
        """The headers of traces `numbers`, and their new samples from each header's own delay."""
        like, layout, order = self._like, self.layout, self.layout.order
        headers = like.tape.records(numbers)[:, : layout.header_bytes].copy()
        delays = (
            np.full(len(numbers), self._sampling.delay)
            if self._moved
            else like.vertical.delays[numbers] * self._per_unit
        )
        if not self._moved:
            traces = self._from_own_delays(traces, (like.vertical.delays[numbers] - like.axes[0].o) / like.axes[0].d)
        if layout.su:
            self._as_su(headers, delays)
        else:
            self._as_segy(headers)
        if like.tape.layout.code not in FLOATING:
            words.put(headers, "trwf", order, 0)
        words.put(headers, "trid", order, self._codes(words.get(headers, "trid", order), numbers, traces))
        return headers, traces

    def _from_own_delays(self, on_axis: Floats, lags: Array) -> Floats:
        samples = self.layout.samples
        if samples == on_axis.shape[1] and not lags.any():
            return on_axis
        traces = np.empty((len(on_axis), samples), np.float32)
        for lag in np.unique(lags):
            traces[lags == lag] = resample(on_axis[lags == lag], Axis(on_axis.shape[1]), Axis(samples, 1, lag))
        return traces

    def _codes(self, codes: Array, numbers: Array, traces: Floats) -> Array:
        """A dead trace that now has samples is live, and the codes of depth follow the result."""
        live = self._like.seismic[numbers] | traces.any(axis=1)
        if self.depth and self.layout.su:
            return np.where(live, SU_DEPTH, codes)
        code_of_live = self._like.tape.headers["trid"][self._like.seismic.argmax()]
        usual = code_of_live if self.depth and code_of_live in (SU_DEPTH, SEGY_DEPTH) else 1
        is_stale = np.isin(codes, (SU_DEPTH, SEGY_DEPTH)) & (self._was_depth and not self.depth)
        return np.where(is_stale | (live & ~self._like.seismic[numbers]), usual, codes)

    def _as_segy(self, headers: Array) -> None:
        layout, order = self.layout, self.layout.order
        for word, value in self._stored.short_words.items():
            words.put(headers, word, order, value)
        if layout.extension:
            self._stored.put_extended(headers, order, "ext_ns", "ext_dt")
            words.put(headers, "ext_headers", order, layout.extra * (words.get(headers, "ext_headers", order) != 0))
        if self._moved:
            if self._like.vertical.scaled or self._scalar != 1:
                self._rescale_times(headers, self._scalar)
            words.put(headers, "delrt", order, self._sampling.delay / words.factor(np.array(self._scalar)))

    def _as_su(self, headers: Array, delays: Array) -> None:
        """SU has `d1` and `f1` where SEG-Y has the midpoint, and no time scalar."""
        theirs, order = self._like.tape.layout, self.layout.order
        if theirs.su:
            d1, f1 = (words.get(headers, word, order) for word in ("d1", "f1"))
            in_use = is_su_float(d1) | ((d1 == 0) & is_su_float(f1))
        else:
            in_use = np.zeros(len(headers), bool)
            no_ends = ~headers[:, NAMED["sx"].place.start : NAMED["gy"].place.stop].any(axis=1)
            for axis in "xy":
                for end in "sg":
                    headers[no_ends, NAMED[end + axis].place] = headers[no_ends, NAMED["cdp" + axis].place]
                if not any(word.byte in range(181, 189) for word in self._like.grid.words):
                    words.put(headers, "cdp" + axis, order, 0)
            if self._like.vertical.scaled:
                self._rescale_times(headers, 1)
        unset = in_use & (words.get(headers, "dt", order) == 0)
        words.put(headers, "ns", order, self._sampling.samples)
        words.put(headers, "dt", order, np.where(unset, 0, self._sampling.short_words["dt"]))
        self._sampling.put_su(headers, order, delays, in_use | self.needs_su_floats)

    @cached_property
    def needs_su_floats(self) -> bool:
        delays = self._sampling.delay if self._moved else brief(self._like.vertical.delays)[0] * self._per_unit
        return self._sampling.needs_floats(delays)

    def _rescale_times(self, headers: Array, scalar: int) -> None:
        """Statics and mutes share the delay's scalar, so they follow it when it changes."""
        order = self.layout.order
        old = words.get(headers, "sctrh", order)
        gain = words.time_factor(old) / words.factor(np.array(scalar))
        for word in _TIMES:
            scaled = words.get(headers, word, order) * gain
            held = np.clip(scaled, -LARGEST_SHORT - 1, LARGEST_SHORT)
            self.clipped += int(np.count_nonzero(held != scaled))
            words.put(headers, word, order, held)
        words.put(headers, "sctrh", order, np.where(gain == 1, old, 0 if scalar == 1 else scalar))
