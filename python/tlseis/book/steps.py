"""Steps of a project that are Python functions: small sums, tables, quoted numbers and graphs.

A step's function is given each RSF source as a `Cube`, and any other as a `Path`. It runs again when a source,
its own code, or a value or function of the `SConstruct` that it uses has changed.
"""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np
from SCons.Script import Action

from tlseis import rsf
from tlseis.book.project import Names, environment, file_names
from tlseis.book.settings import with_madagascar
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis

_ONE_AT_A_TIME = threading.Lock()  # Matplotlib is not safe in the threads of scons -j
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {character: "\\" + character for character in "&%$#_{}"} | {"<": "$<$", ">": "$>$"}


class Cube(NamedTuple):
    """The samples of an RSF file, axis 1 last; its axes, axis 1 first; and what the samples are."""

    samples: Array
    axes: Sequence[Axis]
    label: str = ""


def _signature(thing: Any, home: str, seen: set[int]) -> str:
    """Text that changes when a step would give another result, and stays when a line merely moves."""
    if isinstance(thing, partial):
        return _signature([thing.func, thing.args, thing.keywords], home, seen)
    if isinstance(thing, FunctionType) and home in ("", thing.__code__.co_filename) and id(thing) not in seen:
        seen.add(id(thing))
        used = {name: thing.__globals__.get(name) for name in sorted(_names(thing.__code__))}
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        parts = [thing.__code__, used, cells, thing.__defaults__, thing.__kwdefaults__]
        return _signature(parts, thing.__code__.co_filename, seen)
    if isinstance(thing, CodeType):
        return _signature([thing.co_code, thing.co_consts, thing.co_names], home, seen)
    if isinstance(thing, set | frozenset):
        return repr(sorted(_signature(item, home, seen) for item in thing))
    if isinstance(thing, dict | list | tuple):
        return repr([_signature(item, home, seen) for item in (thing.items() if isinstance(thing, dict) else thing)])
    if isinstance(thing, np.ndarray):
        return repr(thing.tolist())
    return getattr(thing, "__name__", None) or re.sub(r" at 0x\w+", "", repr(thing))


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _run_step(target: Any, source: Any, env: Any) -> None:
    env["step"][0]()


def _step(made: list[str], sources: Names, function: Callable[..., Any], save: Callable[[Any], None]) -> Any:
    env, used = environment(), file_names(sources)

    def run() -> None:
        with _ONE_AT_A_TIME:
            save(function(*(Cube(*rsf.read(name)) if name.endswith(".rsf") else Path(name) for name in used)))

    nodes = env.Command(made, used, Action(_run_step, "compute ${TARGETS}"), step=[run])
    env.Depends(nodes, env.Value(_signature(function, "", set())))
    if with_madagascar():  # rsf.proj builds only what is named a default
        env.Default(nodes)
    return nodes


def Compute(targets: Names, sources: Names, function: Callable[..., Any]) -> Any:  # noqa: N802
    """Files from a function that returns a `Cube` for an RSF target and bytes for any other, or a list of them."""
    made = file_names(targets)

    def save(results: Any) -> None:
        for name, result in zip(made, results if isinstance(results, list) else [results], strict=True):
            if isinstance(result, bytes):
                Path(name).write_bytes(result)
            else:
                rsf.write(name, result.samples, result.axes, **({"label": result.label} if result.label else {}))

    return _step(made, sources, function, save)


def _latex(value: object) -> str:
    text = f"{value:.1f}" if isinstance(value, float | np.floating) else str(value)
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", "".join(_LATEX.get(character, character) for character in text))


def Numbers(name: str, sources: Names, function: Callable[..., Mapping[str, object]]) -> Any:  # noqa: N802
    """`Fig/<name>.tex`, with a LaTeX command for each item of a dictionary. Floats get one decimal."""

    def save(numbers: Mapping[str, object]) -> None:
        lines = [f"\\newcommand{{\\{key}}}{{{_latex(value)}}}%\n" for key, value in numbers.items()]
        Path(f"Fig/{name}.tex").write_text("".join(lines))

    return _step([f"Fig/{name}.tex"], sources, function, save)


def Table(name: str, sources: Names, function: Callable[..., Sequence[Sequence[object]]]) -> Any:  # noqa: N802
    """`Fig/<name>.tex`, a tabular from rows of which the first is the header. Floats get one decimal."""

    def save(rows: Sequence[Sequence[object]]) -> None:
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in rows)
        columns = "l" + "r" * (len(rows[0]) - 1)
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
        Path(f"Fig/{name}.tex").write_text("\n".join(lines) + "\n")

    return _step([f"Fig/{name}.tex"], sources, function, save)


def Figure(name: str, sources: Names, function: Callable[..., Any]) -> Any:  # noqa: N802
    """`Fig/<name>.pdf` and `.png`, from a function that draws on the Matplotlib figure that it is given first."""
    made = [f"Fig/{name}.pdf", f"Fig/{name}.png"]

    def save(figure: Any) -> None:
        from tlseis.qc.figures import render

        for path in made:
            Path(path).write_bytes(render(figure, path[-3:]))

    return _step(made, sources, partial(_drawn, function), save)


def _drawn(function: Callable[..., Any], *sources: Any) -> Any:
    from matplotlib import figure, rcdefaults

    rcdefaults()  # a library that an earlier step imported may have set its own style
    canvas = figure.Figure(figsize=(8, 4), layout="constrained")
    function(canvas, *sources)
    return canvas
