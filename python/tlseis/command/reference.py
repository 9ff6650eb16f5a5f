"""The program reference in Markdown, made from the programs' manuals: `python -m tlseis.command.reference`."""

from __future__ import annotations

import importlib
import pkgutil
import re

from tlseis.command.launch import manual_of
from tlseis.command.manual import LOOP_KEYS, Key, Manual

_INTRODUCTION = """# Programs

`make docs` writes this page from the programs themselves; `--help` prints the same for each.

The monitor is always standard input and the baseline `base=`, and a difference is monitor minus baseline.
Axis 1 is time, or depth; axis 2 is trace; later axes count gathers. Axes of length 1 do not count.
An unknown key is a warning. [formats.md](formats.md) covers `par=`, `datapath=` and `out=`.
"""


def commands() -> list[str]:
    folder = importlib.import_module("tlseis.programs").__path__
    return sorted(f"sf{module.name[1:]}" for module in pkgutil.iter_modules(folder))


def _table(keys: list[Key]) -> list[str]:
    rows = [f"| `{key.name}=` | {key.kind} | {key.default} | {key.meaning.replace('|', '/')} |" for key in keys]
    return ["| key | type | default | meaning |", "| --- | --- | --- | --- |", *rows, ""]


def _section(manual: Manual) -> list[str]:
    text, _, examples = manual.body.partition("Example")
    commands = [line.strip() for line in re.sub(r"(^s?|\nExamples?):", "\n", examples).splitlines() if line.strip()]
    own = [key for key in manual.keys if key not in LOOP_KEYS]
    loop = ["It also takes the [gather loop's keys](#the-gather-loop).", ""] if own != manual.keys else []
    head = [f"## {manual.name}", "", manual.summary, "", text.strip(), "", "```sh", *commands, "```", ""]
    return [*head, *_table(own), *loop]


def reference() -> str:
    manuals = [manual_of(command) for command in commands()]
    lines = [_INTRODUCTION, "| program | job |", "| --- | --- |"]
    lines += [f"| [{manual.name}](#{manual.name}) | {manual.summary} |" for manual in manuals]
    lines += ["", "## The gather loop", "", "See [scale.md](scale.md).", "", *_table(list(LOOP_KEYS))]
    return "\n".join([*lines, *(line for manual in manuals for line in _section(manual))])


if __name__ == "__main__":
    print(reference(), end="")
