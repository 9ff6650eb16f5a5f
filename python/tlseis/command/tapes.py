"""SEG-Y and SU files as inputs and outputs of a running program."""

from __future__ import annotations

import os
import sys
from typing import IO

from tlseis.command import program
from tlseis.core.errors import InputError, naming
from tlseis.core.files import open_input, write_all, writing
from tlseis.core.scratch import scratch_file
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.segy.geometry import Placement
from tlseis.formats.segy.headers import time_words
from tlseis.formats.segy.reader import Survey
from tlseis.formats.segy.template import Template
from tlseis.formats.segy.writer import choose_layout, write_like, write_new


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


def export(data: Reader, like: Survey | None, placement: Placement, form: str | None, endian: str | None) -> None:
    """Write `data` to the file that `tape=` names."""
    time, *traces = [data.axis(number) for number in range(1, max(len(data.all_axes), 2) + 1)]
    with naming(data.name):
        template = Template(like, [time, *traces], timed="d1" in data.keys) if like else None
    tape = program.output_file("tape")
    layout = choose_layout(tape.name, form, endian, time.n, template)
    step = max(1, 2**17 // time.n)
    total = data.size // time.n
    blocks = (data.take((min(step, total - start), time.n)) for start in range(0, total, step))
    with writing(tape.name):
        if template is None:
            with naming(data.name):
                time_words(time, layout)
            axes = [axis for axis in traces if axis.n > 1 or axis.label] or traces[:1]
            write_new(tape.file, blocks, [time, *axes], layout, placement, program.command_line())
        elif tape.direct:
            scratch = scratch_file()
            write_like(scratch, blocks, template, layout)
            scratch.seek(0)
            _copy(scratch, tape.file)
        else:
            write_like(tape.file, blocks, template, layout)
