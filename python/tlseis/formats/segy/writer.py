"""Writing blocks of traces as SEG-Y or SU."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import IO

import numpy as np

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, warn
from tlseis.core.files import write_all
from tlseis.formats.segy import words
from tlseis.formats.segy.geometry import Placement
from tlseis.formats.segy.headers import NewHeaders
from tlseis.formats.segy.samples import FLOATING, IBM, IEEE, encode
from tlseis.formats.segy.tape import Layout
from tlseis.formats.segy.template import Template

_CODES = {"ieee": IEEE, "ibm": IBM, "su": IEEE}
_ORDERS = {"big": ">", "little": "<"}


def choose_layout(
    path: str, form: str | None, endian: str | None, samples: int, template: Template | None = None
) -> Layout:
    """What `format=` and `endian=` ask for; else what the template has, or the file's name suggests."""
    one_of("format", form or "ieee", _CODES)
    one_of("endian", endian or "big", _ORDERS)
    if template is None:
        su = form == "su" if form else path.lower().endswith(".su")
        order = _ORDERS[endian or (sys.byteorder if su else "big")]
        return Layout(0 if su else words.FILE_HEADER_BYTES, order, _CODES[form or "ieee"], samples)
    theirs = template.like.tape.layout
    su = (
        form == "su"
        if form
        else path.lower().endswith(".su") or (theirs.su and not path.lower().endswith(("sgy", "segy")))
    )
    if (endian and _ORDERS[endian] != theirs.order) or (theirs.su and not su):
        raise InputError(
            f"a copy of the headers of {template.like.name} keeps its kind and byte order; write without like="
        )
    code = _CODES[form or "su"] if form or su or theirs.code not in FLOATING else theirs.code
    return Layout(0 if su else theirs.start, theirs.order, code, template.samples)


def _records(headers: Array, traces: Floats, layout: Layout) -> Array:
    return np.concatenate([headers, encode(traces, layout.code, layout.order)], axis=1)


def write_new(
    file: IO[bytes], blocks: Iterable[Floats], axes: Sequence[Axis], layout: Layout, placement: Placement, command: str
) -> None:
    """Every trace, in order, with headers made from `axes`."""
    headers, done = NewHeaders(axes, layout, placement), 0
    write_all(file, headers.file_header(command).tobytes())
    for block in blocks:
        write_all(file, _records(headers.of(done, len(block)), block, layout).data)
        done += len(block)


def write_like(file: IO[bytes], blocks: Iterable[Floats], template: Template, layout: Layout) -> None:
    """The traces that have a header in the template, in its order. The file must be seekable."""
    write_all(file, template.file_header(layout)[: layout.start].tobytes())
    done = lost = 0
    for block in blocks:
        numbers = template.traces[done : done + len(block)]
        known, done = numbers >= 0, done + len(block)
        lost += int(block[~known].any(axis=1).sum())
        if known.any():
            records = _records(*template.dress(numbers[known], block[known], layout), layout)
            slots = template.slots[numbers[known]]
            starts = np.flatnonzero(np.diff(slots, prepend=-2) != 1)
            for start, run in zip(starts, np.split(records, starts[1:]), strict=True):
                file.seek(layout.start + int(slots[start]) * layout.record_bytes)
                write_all(file, run.data)
    if lost:
        warn(
            f"{lost} live traces have no header in {template.like.name} and are left out; without like= all are written"
        )
