"""What identifies the running program's job, so that a checkpoint serves no other."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from typing import Any

from tlseis.command import program
from tlseis.core.files import open_input
from tlseis.formats.rsf.reader import Reader
from tlseis.loop.checkpoint import A_FILE


def describe_job() -> dict[str, Any]:
    """The running program, its keys and its inputs. Files count by their content, not their names."""
    state = program.state
    files = {*state.inputs, *state.other_inputs, *state.outputs}
    keys = {
        key: A_FILE if key in files else value
        for key, value in program.Par().values.items()
        if key not in program.NEUTRAL_KEYS and not key.startswith("--")
    }
    contents = {tag: _digest(reader.stored_bytes()) for tag, reader in state.inputs.items() if reader.seekable}
    for tag, path in state.other_inputs.items():
        if os.path.isfile(path):
            with open_input(path) as file:
                contents[tag] = _digest(iter(lambda: file.read(2**20), b""))
    grids = {tag: _grid(reader) for tag, reader in state.inputs.items()}
    return {"program": state.name, "keys": keys, "grids": grids, "contents": contents}


def _grid(reader: Reader) -> list[list[float | str]]:
    return [[axis.n, axis.d, axis.o, axis.unit] for axis in reader.axes]


def _digest(blocks: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()
