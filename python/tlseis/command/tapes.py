"""SEG-Y and SU files as inputs and outputs of a running program."""

from __future__ import annotations

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from tlseis.command import program
from tlseis.core.errors import InputError, naming
from tlseis.core.files import StagedFile, open_input, write_all, writing
from tlseis.core.scratch import scratch_file
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.ground import read_ground
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.segy.copies import CopiedHeaders
from tlseis.formats.segy.headers import NewHeaders
from tlseis.formats.segy.options import Placement
from tlseis.formats.segy.reader import Survey
from tlseis.formats.segy.sampling import Sampling
from tlseis.formats.segy.template import Template
from tlseis.formats.segy.writer import copied_form, new_layout, write_like, write_new


def _copy(source: IO[bytes], target: IO[bytes]) -> None:
    while block := os.read(source.fileno(), 2**20):
        write_all(target, block)


def open_seekable(tag: str) -> tuple[IO[bytes], str]:
    """The file that `tag=` names, or standard input, and its name. A pipe is first copied to a scratch file."""
    if tag in program.Par():
        name = program.input_path(tag)
        file = open_input(name)
    elif os.isatty(0):
        raise InputError(f"need {tag}=, or a file on standard input; see --help")
    else:
        file = sys.stdin.buffer
        name = paths.path_of(file) or "standard input"
        if paths.path_of(file):
            program.state.other_inputs[tag] = name
    if paths.is_regular(file):
        return file, name
    scratch = scratch_file()
    with writing("the scratch file (see TMPDATAPATH)"):
        _copy(file, scratch)
    scratch.seek(0)
    return scratch, name


def export(data: Reader, like: Survey | None, placement: Placement) -> None:
    """Write `data` to the file that `tape=` names. `placement.reading` has the keys for the form of that file."""
    first = data.axis(1)
    traces = [data.axis(number) for number in range(2, max(len(data.all_axes), 2) + 1)]
    tape = program.output_file("tape")
    step, total = max(1, 2**17 // first.n), data.size // first.n
    blocks = (data.take((min(step, total - start), first.n)) for start in range(0, total, step))
    if like:
        form = copied_form(tape.name, placement.reading, like)
        with naming(data.name):
            template = Template(like, traces)
            is_untimed = "d1" not in data.keys and first.n == like.axes[0].n
            copies = CopiedHeaders(like, None if is_untimed else first, form, placement.reading.depth)
        with _target(tape, seekable=True) as file:
            write_like(file, blocks, template, copies)
        return
    axes = [axis for axis in traces if axis.n > 1 or axis.label] or traces[:1]
    with naming(data.name):
        sampling = Sampling.of(first, placement.reading.depth)
        layout = new_layout(tape.name, placement.reading, sampling)
        headers = NewHeaders(sampling, axes, layout, placement, read_ground(data.keys, axes))
    with _target(tape, seekable=False) as file:
        write_new(file, blocks, headers, layout, program.command_line())


@contextmanager
def _target(tape: StagedFile, seekable: bool) -> Iterator[IO[bytes]]:
    """Where to write: the file itself, or a scratch file that is then copied to a pipe, or compressed."""
    is_packed = tape.name.lower().endswith(".gz")
    if not is_packed and not (seekable and tape.direct):
        with writing(tape.name):
            yield tape.file
        return
    with scratch_file() as scratch:
        with writing("the scratch file (see TMPDATAPATH)"):
            yield scratch
        scratch.seek(0)
        packer = zlib.compressobj(1, wbits=31) if is_packed else None  # gzip; more effort gains little on floats
        while block := scratch.read(2**20):
            tape.write(packer.compress(block) if packer else block)
        if packer:
            tape.write(packer.flush())
