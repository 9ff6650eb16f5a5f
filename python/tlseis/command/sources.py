"""A survey of the running program, whether it comes as RSF, SEG-Y or SU."""

from __future__ import annotations

import os
from typing import IO

from tlseis.command import program
from tlseis.command.tapes import open_seekable
from tlseis.core.text import decode_lines
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.header import END_OF_HEADER
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.segy.geometry import Placement
from tlseis.formats.segy.reader import Survey
from tlseis.workflow.sources import Source


def _is_rsf(file: IO[bytes]) -> bool:
    """An RSF header is text, and both kinds of tape have zero bytes in their first headers."""
    start = os.pread(file.fileno(), 4096, 0).partition(END_OF_HEADER)[0]
    return "\0" not in "".join(decode_lines(start)) and (b"=" in start or not start)


def open_source(tag: str, placement: Placement, dt: float | None) -> Source:
    """The survey that `tag=` names, or standard input. `placement` and `dt` are for tapes alone."""
    file, name = open_seekable(tag)
    if not _is_rsf(file):
        survey = Survey(file, name, placement, dt)
        return Source(name, survey.axes, survey.blocks(), None, survey.ground(), str(survey))
    reader = program.state.inputs[tag] = Reader(name if paths.path_of(file) and os.path.isfile(name) else file)
    program.state.other_inputs.pop(tag, None)
    reader.name = name
    reader.dt  # noqa: B018 - refuses a header with no interval
    axes = [reader.axis(number) for number in range(1, max(len(reader.all_axes), 2) + 1)]
    return Source(name, axes, reader.blocks(check=False), reader)
