"""`Flow`, `Result` and `End` as Madagascar's users know them, on `rsf.proj` or on plain SCons."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from functools import cache
from typing import Any

from SCons.Script import DefaultEnvironment, Environment

from tlseis.book.settings import SKIPPED, field_data, with_madagascar

Names = str | Sequence[str] | None


@cache
def environment() -> Any:
    """The project's SCons environment, in which our programs are on the PATH."""
    if with_madagascar():
        from rsf.proj import project as env
    else:
        DefaultEnvironment(tools=[])
        env = Environment(tools=[], ENV=os.environ | {"DATAPATH": "./"})
    env.AppendENVPath("PATH", os.environ.get("PATH", ""))
    env.PrependENVPath("PATH", os.path.dirname(sys.executable))
    env["ENV"].setdefault("OMP_WAIT_POLICY", "passive")  # under scons -j, idle threads must not spin
    return env


def file_names(names: Names) -> list[str]:
    """Names from a list or from words; one with no ending is an RSF file."""
    listed = names.split() if isinstance(names, str) else names or []
    return [name if "." in os.path.basename(name) else name + ".rsf" for name in listed]


def optional_data(*names: str, source: str) -> list[str]:
    """Like `field_data`, for a paper that can do without them: the list is then empty, and the project goes on."""
    try:
        return field_data(*names, source=source)
    except SystemExit:
        SKIPPED.unlink()
        return []


def Flow(targets: Names, sources: Names, flow: str, *, stdin: bool = True, stdout: bool = True) -> Any:  # noqa: N802
    """Run a pipe of programs from the first source to the first target.

    The others are `${SOURCES[1]}`, `${TARGETS[1]}` and so on. Our programs are spelled in full.
    """
    env, made, used = environment(), file_names(targets), file_names(sources)
    if with_madagascar():
        suffix = os.path.splitext(made[0])[1]
        return env.Flow(made, used, flow, stdin=int(stdin), stdout=1 if stdout else -1, suffix=suffix)
    command = " ".join([*(["< $SOURCE"] if stdin and used else []), *flow.split(), *(["> $TARGET"] if stdout else [])])
    nodes = env.Command(made, used, command)
    env.Clean(nodes, [name + "@" for name in made])
    return nodes


def Result(name: str, sources: Names, flow: str) -> Any:  # noqa: N802
    """A figure, `Fig/<name>.pdf` and `.png`, from a pipe that ends in `sftlplot`.

    Sources after the first become more panels, unless the flow refers to them.
    """
    env, used = environment(), file_names(sources)
    if len(used) > 1 and "SOURCES" not in flow:
        flow += " more=" + ",".join(used[1:])
    flow += f" format=pdf png=Fig/{name}.png"
    if not with_madagascar():
        return Flow([f"Fig/{name}.pdf", f"Fig/{name}.png"], used, flow)
    nodes = env.Result(name, used, flow, suffix=".pdf")
    env.Command(f"Fig/{name}.png", nodes, env.Action(lambda target, source, env: 0, None))
    env.Precious(f"Fig/{name}.png")  # the flow above has made it
    env.Clean(nodes, f"Fig/{name}.png")
    return nodes


def End() -> None:  # noqa: N802
    """The last line of a project."""
    if with_madagascar():
        environment().End()
