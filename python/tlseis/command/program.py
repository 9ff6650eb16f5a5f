"""A running program: its parameters, its files, and how it ends.

Every output is registered here. `run` commits them together when `main` returns, and discards them
together when it does not.
"""

from __future__ import annotations

import os
import shlex
import signal
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import IO, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from tlseis.command.claims import Claims
from tlseis.command.launch import wants_manual
from tlseis.command.manual import COMMON_KEYS, LOOP_KEYS, Manual
from tlseis.command.par import Parameters
from tlseis.core.checks import real
from tlseis.core.errors import InputError, ResultWarning
from tlseis.core.files import SharedFile, StagedFile, watch_inputs, writing
from tlseis.core.scratch import place_scratch
from tlseis.core.text import printable
from tlseis.core.tuning import hold_blas_to_one_thread
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.reader import Reader
from tlseis.formats.rsf.writer import Writer

NEUTRAL_KEYS = frozenset({*COMMON_KEYS, *(key.name for key in LOOP_KEYS)})
"""Keys that do not change a result, and so appear neither in its history nor in a checkpoint."""
_UNWINDING_SECONDS = 2.0
"""A second signal within this time is the same request: batch systems and `timeout` send several."""


@dataclass
class _State:
    name: str = "tlseis"
    inputs: dict[str, Reader] = field(default_factory=dict)
    other_inputs: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, Writer | StagedFile] = field(default_factory=dict)
    cleanups: list[Callable[[], None]] = field(default_factory=list)
    parameters: Parameters | None = None
    claims: Claims = field(default_factory=Claims)
    deaf_until: float = 0.0
    status: int = 0
    """The exit status of a program that has written all its outputs."""


state = _State()


def Par() -> Parameters:  # noqa: N802 - sfdoc and Madagascar's users know it by this name
    """The program's `key=value` parameters."""
    if state.parameters is None:
        state.parameters = Parameters(sys.argv[1:])
    return state.parameters


def command_line(full: bool = False) -> str:
    """The command as a shell would take it. Unless `full`, only with the keys that shape the result."""
    keys = {k: v for k, v in Par().values.items() if full or (k not in NEUTRAL_KEYS and k[:1] != "-")}
    return " ".join([state.name, *(f"{key}={shlex.quote(value)}" for key, value in keys.items())])


def say(message: str) -> None:
    """Tell the user something, as one line on standard error."""
    with suppress(OSError):
        if sys.stderr is not None:  # print would turn to standard output
            print(f"{state.name}: {printable(message)}", file=sys.stderr, flush=True)


def _named(tag: str) -> str:
    Par().need(tag)
    return Par().values[tag]


def unused_path(tag: str) -> str:
    """The file that `tag=` names, which this command may then write, and must use for nothing else."""
    path = _named(tag)
    state.claims.write(path, f"{tag}={path}")
    return path


class Input(Reader):
    """Standard input, or the RSF file that `tag=` names."""

    def __init__(self, tag: str = "in") -> None:
        if tag == "in" and (sys.stdin is None or os.isatty(0)):
            raise InputError("no data on standard input; add < file.rsf, or see --help")
        super().__init__(sys.stdin.buffer if tag == "in" else _named(tag))
        state.inputs[tag] = self


class Output(Writer):
    """Standard output, or the RSF file that `tag=` names. Its header starts as that of the first input."""

    def __init__(self, tag: str = "out") -> None:
        par = Par()
        super().__init__(
            binary_stdout() if tag == "out" else unused_path(tag),
            program=state.name,
            binary=(par.string("out") or par.string("--out")) if tag == "out" else None,
            datapath=par.string("datapath"),
            protected=state.claims.paths(),
        )
        state.outputs[tag] = self
        if self.binary:
            state.claims.write(self.binary, f"the binary of {self.name}, {self.binary},")
        if state.inputs:
            self.inherit(next(iter(state.inputs.values())))
        self.keys["command"] = command_line()[:900]  # Madagascar reads lines of up to 1024 bytes

    def write(self, samples: ArrayLike) -> None:
        if not np.isfinite(block := real(self.name, samples)).all():
            raise InputError(f"{self.name}: the result overflows 32-bit floats; scale the input down")
        super().write(block)


def binary_stdout() -> IO[bytes]:
    if sys.stdout is not None and os.isatty(1):
        raise InputError("standard output is a terminal; add > FILE or a pipe")
    return _stdout()


def _stdout() -> IO[bytes]:
    if sys.stdout is None:
        raise InputError("standard output is closed; add > FILE or a pipe")
    if path := paths.path_of(sys.stdout.buffer):
        state.claims.write_stdout(path)
    return sys.stdout.buffer


def print_bytes(data: bytes) -> None:
    """Write text or a figure to standard output, leaving nothing behind on a full disk."""
    target = SharedFile(_stdout())
    try:
        with writing(paths.path_of(target.file) or "standard output"):
            target.write(data)
    except BaseException:
        target.take_back()
        raise


def input_path(tag: str) -> str:
    """The name of an input that is not RSF."""
    state.other_inputs[tag] = _named(tag)
    state.claims.read(state.other_inputs[tag])
    return state.other_inputs[tag]


def output_file(tag: str) -> StagedFile:
    """An output that is not RSF. It appears together with the others."""
    file = state.outputs[tag] = StagedFile(unused_path(tag))
    return file


@cache
def _scratch_folder() -> str | None:
    return paths.scratch_folder(paths.datapath(Par().string("datapath")), Par().string("tmpdatapath"))


def stop_if_dry_run() -> None:
    """`sfomp` asks for the output's header alone, with `--dryrun=y`."""
    output = state.outputs.get("out")
    if Par().bool("--dryrun", False) and isinstance(output, Writer):
        del state.outputs["out"]
        output.prepare(header_only=True)
        output.commit()
        _abandon(0)


def _warn_of_unknown_keys(manual: Manual) -> None:
    par = Par()
    known = [*(key.name for key in manual.keys), *NEUTRAL_KEYS]
    for word in par.stray:
        say(f"warning: {word} is not key=value and is ignored")
    for key in [key for key in par.values if key not in known and not key.startswith("--")]:
        import difflib

        nearest = difflib.get_close_matches(key, known, n=1, cutoff=0)
        say(f"warning: {key}= is not a key of this program and is ignored; the nearest is {nearest[0]}=")
        del par.values[key]


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"warning: {message}")


def _interrupt(number: int, _: object) -> None:
    if time.monotonic() >= state.deaf_until:
        state.deaf_until = time.monotonic() + _UNWINDING_SECONDS
        raise KeyboardInterrupt(number)


def _claim_given_files() -> None:
    """`par=` files, and what the shell opened. Standard output is free while it is empty and unused."""
    for name in Par().files:
        state.claims.keep(name)
    for descriptor in 0, 1, 2:
        with suppress(OSError), open(descriptor, "rb", buffering=0, closefd=False) as stream:  # it may be closed
            path = paths.path_of(stream)
            if path and descriptor == 0:
                state.claims.read(path)
            elif path and (descriptor == 2 or os.path.getsize(path)):
                state.claims.keep(path)


def _perform(main: Callable[[], None], manual: Manual) -> None:
    """Run `main` and commit its outputs. From the first commit or the first fault on, signals are not heard."""
    try:
        _claim_given_files()
        _warn_of_unknown_keys(manual)
        main()
        if Par().string("out", "stdout") != "stdout" and "out" not in state.outputs:
            say("warning: out= is ignored: it places the samples of RSF on standard output, and there is none")
        outputs = [output for _, output in sorted(state.outputs.items(), key=lambda item: item[0] == "out")]
        for output in outputs:
            output.prepare()
        state.claims.check()
    finally:
        state.deaf_until = float("inf")
    for output in outputs:
        output.commit()


def _clean_up() -> None:
    while state.cleanups:
        with suppress(Exception):
            state.cleanups.pop()()


def _abandon(status: int, message: str | None = None) -> NoReturn:
    state.deaf_until = float("inf")
    for output in state.outputs.values():
        output.discard()
    if message:  # only now, since it may go to the file that was cut back
        say(message)
    _clean_up()
    os._exit(status)  # worker threads may be minutes from the end of their gathers


def run(main: Callable[[], None]) -> None:
    """Run a program's `main`: print its manual if asked, and turn bad input into one line."""
    source = main.__code__.co_filename
    stem = os.path.basename(source).removesuffix(".py")
    state.name = "sf" + stem[1:] if stem.startswith("M") else stem
    with open(source, encoding="utf-8") as file:
        manual = Manual(state.name, file.read())
    if wants_manual():
        sys.stdout.write(manual.text())
        return
    hold_blas_to_one_thread()
    place_scratch(_scratch_folder)
    watch_inputs(state.claims.read)
    warnings.showwarning = _show_warning
    warnings.simplefilter("always", ResultWarning)
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        if number == signal.SIGTERM or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
    try:
        _perform(main, manual)
    except InputError as error:
        _abandon(1, str(error))
    except BrokenPipeError:
        # A reader that has seen enough is no fault, unless it cost the user the other outputs.
        _abandon(128 + signal.SIGPIPE if set(state.outputs) - {"out"} else 0)
    except OSError as error:
        _abandon(1, f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        names = ", ".join(reader.name for reader in state.inputs.values()) or "this job"
        _abandon(1, f"not enough memory for {names}; try fewer jobs= or smaller gathers")
    except KeyboardInterrupt as stop:
        resume = "; the same command resumes it" if "checkpoint" in (state.parameters or ()) else ""
        _abandon(128 + (stop.args[0] if stop.args else signal.SIGINT), f"interrupted{resume}")
    except Exception:
        sys.excepthook(*sys.exc_info())
        _abandon(70)
    _clean_up()
    state.deaf_until = time.monotonic() + _UNWINDING_SECONDS  # a script may go on, and must then hear Ctrl-C again
    if state.status:
        sys.exit(state.status)
