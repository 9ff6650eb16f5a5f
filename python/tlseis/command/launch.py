"""The installed `sf` commands: `tlseis.command.launch:sftlrecover` runs `user/timelapse/Mtlrecover.py`.

Nothing heavy is imported until the program itself is, so `--help` is immediate.
"""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable

from tlseis.command.manual import Manual
from tlseis.core.tuning import hold_blas_to_one_thread, keep_freed_memory


def manual_of(command: str) -> Manual:
    spec = importlib.util.find_spec(f"tlseis.programs.M{command[2:]}")
    assert spec and spec.origin
    with open(spec.origin, encoding="utf-8") as source:
        return Manual(command, source.read())


def wants_manual() -> bool:
    arguments = sys.argv[1:]
    return "--help" in arguments or "-h" in arguments or (not arguments and os.isatty(0))


def __getattr__(command: str) -> Callable[[], None]:
    if not command.startswith("sf"):
        raise AttributeError(command)

    def launch() -> None:
        if wants_manual():
            sys.stdout.write(manual_of(command).text())
            return
        hold_blas_to_one_thread()  # before NumPy loads, so that no pool of threads is started
        for name in [name for name in os.environ if name.startswith("DEVITO_")]:
            del os.environ[name]  # meant for the user's own Devito jobs; even importing PyLops would read them
        try:
            keep_freed_memory()
            program = importlib.import_module(f"tlseis.programs.M{command[2:]}")
        except KeyboardInterrupt:
            sys.exit(130)
        program.rsf.run(program.main)

    return launch
