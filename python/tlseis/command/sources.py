"""A survey of the running program, whether it comes as RSF, SEG-Y or SU."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import IO

from tlseis.command import program
from tlseis.command.tapes import open_seekable
from tlseis.core.errors import InputError, collect_warnings, warn
from tlseis.core.files import open_input, write_all, writing
from tlseis.core.scratch import scratch_file
from tlseis.core.text import decode_lines
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.ground import read_ground
from tlseis.formats.rsf.header import END_OF_HEADER
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.segy.options import Placement
from tlseis.formats.segy.reader import Survey
from tlseis.workflow.ground.origins import anchor_of
from tlseis.workflow.sources import Source


def _is_rsf(file: IO[bytes]) -> bool:
    """An RSF header is text, and both kinds of tape have zero bytes in their first headers."""
    start = os.pread(file.fileno(), 4096, 0).partition(END_OF_HEADER)[0]
    return "\0" not in "".join(decode_lines(start)) and (b"=" in start or not start)


def open_source(tag: str, placement: Placement, dt: float | None) -> Source:
    """The survey that `tag=` names, or standard input. `placement` and `dt` are for tapes alone."""
    return _source(tag, *open_seekable(tag), placement, dt)


def open_sources(tag: str, placement: Placement, dt: float | None) -> list[Source]:
    """The surveys that `tag=` lists with commas, or standard input. A file whose name holds a comma is one file."""
    listed = program.Par().string(tag) or ""
    if "," not in listed or os.path.exists(listed):
        return [open_source(tag, placement, dt)]
    sources = []
    for count, name in enumerate(split_names(tag, listed), 1):
        own_tag = f"{tag} {count}" if count > 1 else tag
        program.state.other_inputs[own_tag] = name
        sources.append(_source(own_tag, _seekable(open_input(name)), name, placement, dt))
    return sources


def split_names(tag: str, listed: str) -> list[str]:
    """The file names in the value of `tag=`. Neighbours that together name a file are kept together."""
    parts, names = listed.split(","), []
    while parts:
        taken = next((n for n in range(len(parts), 1, -1) if os.path.exists(",".join(parts[:n]))), 1)
        name, parts = ",".join(parts[:taken]), parts[taken:]
        names.append(name if os.path.exists(name) else name.strip())
    if not all(names):
        raise InputError(f"{tag}={listed} has an empty name; put one file between each two commas")
    return names


def _seekable(file: IO[bytes]) -> IO[bytes]:
    if paths.is_regular(file):
        return file
    scratch = scratch_file()
    with file, writing("the scratch file (see TMPDATAPATH)"):
        while block := file.read(2**20):
            write_all(scratch, block)
    scratch.seek(0)
    return scratch


def _source(tag: str, file: IO[bytes], name: str, placement: Placement, dt: float | None) -> Source:
    if not _is_rsf(file):
        return _tape(file, name, placement, dt)
    reader = program.state.inputs[tag] = Reader(name if paths.path_of(file) and os.path.isfile(name) else file)
    program.state.other_inputs.pop(tag, None)
    reader.name = name
    reader.dt  # noqa: B018 - refuses a header with no interval
    axes = [reader.axis(number) for number in range(1, max(len(reader.all_axes), 2) + 1)]
    coordinates = read_ground(reader.keys, axes[1:])
    anchor = anchor_of(reader) if coordinates is None else None
    return Source(name, axes, reader.blocks(check=False), reader, coordinates, anchor)


def _tape(file: IO[bytes], name: str, placement: Placement, dt: float | None) -> Source:
    with collect_warnings() as notes:
        survey = Survey(file, name, placement, dt)
    source = Source(name, survey.axes, survey.blocks(), None, survey.coordinates(), None, str(survey), numbered=True)
    for note in notes:
        if "plain list" in note and source.coordinates is not None:
            source = replace(source, unnumbered=note)
        else:
            warn(note)
    return source


def masked(sources: Sequence[Source], mask: Reader | None) -> list[Source]:
    """The surveys under a mask of their traces, or of those of one line. A further last axis counts the surveys."""
    if mask is None:
        return [source.masked(None) for source in sources]
    given, live, results = [axis.n for axis in mask.axes if axis.n > 1], mask.read().ravel() != 0, []
    for index, source in enumerate(sources):
        wanted = [axis.n for axis in source.axes[1:] if axis.n > 1]
        if given == [*wanted, len(sources)]:
            results.append(source.masked(live.reshape(len(sources), -1)[index]))
        elif given in (wanted, wanted[:1]):
            results.append(source.masked(live))
        else:
            raise InputError(f"{mask.name}: a mask of shape {given} does not fit the traces of {source.name}, {wanted}")
    return results
