"""Writing blocks of traces as SEG-Y or SU."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import IO

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, warn
from tlseis.core.files import write_all
from tlseis.formats.segy import words
from tlseis.formats.segy.copies import CopiedHeaders
from tlseis.formats.segy.headers import NewHeaders
from tlseis.formats.segy.layout import Layout
from tlseis.formats.segy.options import Reading
from tlseis.formats.segy.reader import Survey
from tlseis.formats.segy.samples import FLOATING, IEEE, encode
from tlseis.formats.segy.sampling import Sampling
from tlseis.formats.segy.template import Template

_SU_FLOATS = "SU's dt and delrt cannot hold this axis, so it is exact only in d1 and f1, which few SU programs read"


def _is_su(path: str, asked: Reading, otherwise: bool) -> bool:
    if asked.format and asked.code not in FLOATING:
        one_of("format", asked.format.lower(), ("ieee", "ibm", "double", "su"))
    name = path.lower().removesuffix(".gz")
    return asked.su if asked.format else name.endswith(".su") or (otherwise and not name.endswith(("sgy", "segy")))


def new_layout(path: str, asked: Reading, sampling: Sampling) -> Layout:
    """What `format=`, `endian=` and `revision=` ask for; else what the file's name and the axis suggest."""
    if _is_su(path, asked, False):
        if not sampling.depth and sampling.needs_floats(sampling.delay) and sampling.samples < 2**16:
            warn(_SU_FLOATS)
        return Layout(0, asked.order or "<>"[sys.byteorder == "big"], IEEE, sampling.samples)
    revision = sampling.revision(asked.revision)
    if revision == 2 and asked.revision is None:
        warn("the sample interval or the trace length needs SEG-Y revision 2, which older programs misread")
    return Layout(words.FILE_HEADER_BYTES, asked.order or ">", asked.code or IEEE, sampling.samples, revision)


def copied_form(path: str, asked: Reading, like: Survey) -> Layout:
    """The kind of file and the sample format that the keys ask for; else those of `like`, or of the file's name."""
    theirs = like.tape.layout
    su = _is_su(path, asked, theirs.su)
    if (asked.order or theirs.order) != theirs.order or (theirs.su and not su):
        raise InputError(f"a copy of the headers of {like.name} keeps its kind and byte order; write without like=")
    code = asked.code or (IEEE if su or theirs.code not in FLOATING else theirs.code)
    return Layout(0 if su else theirs.start, theirs.order, code, theirs.samples)


def _records(headers: Array, traces: Floats, layout: Layout) -> Array:
    return np.concatenate([headers, encode(traces, layout.code, layout.order)], axis=1)


def write_new(file: IO[bytes], blocks: Iterable[Floats], headers: NewHeaders, layout: Layout, command: str) -> None:
    """Every trace, in order."""
    write_all(file, headers.file_header(command).tobytes())
    done = 0
    for block in blocks:
        write_all(file, _records(headers.of(done, len(block)), block, layout).data)
        done += len(block)


def write_like(file: IO[bytes], blocks: Iterable[Floats], template: Template, headers: CopiedHeaders) -> None:
    """The traces that have a header in the template, in its order. The file must be seekable."""
    layout, name = headers.layout, template.like.name
    write_all(file, headers.file_header(template.count).tobytes())
    done = lost = 0
    for block in blocks:
        numbers = template.traces[done : done + len(block)]
        known, done = numbers >= 0, done + len(block)
        lost += int(block[~known].any(axis=1).sum())
        if known.any():
            records = _records(*headers.dress(numbers[known], block[known]), layout)
            slots = template.slots[numbers[known]]
            starts = np.flatnonzero(np.diff(slots, prepend=-2) != 1)
            for start, run in zip(starts, np.split(records, starts[1:]), strict=True):
                file.seek(layout.start + int(slots[start]) * layout.record_bytes)
                write_all(file, run.data)
    file.seek(layout.start + template.count * layout.record_bytes)
    write_all(file, headers.trailer().tobytes())
    if lost:
        warn(f"{lost} live traces have no header in {name} and are left out; without like= all are written")
    if headers.clipped:
        warn(f"{headers.clipped} statics or mute times of {name} are too large for the time scalar, and are clipped")
    if layout.su and not template.like.tape.layout.su and not headers.depth and headers.needs_su_floats:
        warn(_SU_FLOATS)
