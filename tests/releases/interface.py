"""The programs, keys and public Python names of the installed tlseis, found only through what is public."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

MODULES = ("tlseis", "tlseis.rsf", "tlseis.book")
_KEY = re.compile(r"^  (\w+)=(\S*) +(bool|int|float|string|file) ", re.MULTILINE)


def programs():
    folder = importlib.import_module("tlseis.programs").__path__
    return sorted(f"sf{module.name[1:]}" for module in pkgutil.iter_modules(folder))


def keys(program):
    """Each key of `--help` as "type=default". To the user a file's name is a string."""
    manual = subprocess.check_output([Path(sys.executable).parent / program, "--help"], text=True)
    found = _KEY.findall(manual.partition("\nKeys:\n")[2])
    return {key: f"{kind.replace('file', 'string')}={default}" for key, default, kind in found}


def keeps_key(new, old):
    """Whether a key takes all that it took, with the same default. A number may become a text, such as a list."""
    (kind, _, default), (old_kind, _, old_default) = new.partition("="), old.partition("=")
    if (old_kind, kind) in (("int", "float"), ("int", "string"), ("float", "string")):
        return default == old_default or bool(default and old_default and float(default) == float(old_default))
    return new == old


def _spell(default):
    if isinstance(default, bool | int | float | str | tuple | None) or dataclasses.is_dataclass(default):
        return repr(default)
    return f"<{type(default).__name__}>"


def signature(function):
    """The arguments as a definition would list them, without annotations."""
    words = []
    for argument in inspect.signature(function).parameters.values():
        if argument.kind == argument.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {argument.VAR_POSITIONAL: "*", argument.VAR_KEYWORD: "**"}.get(argument.kind, "")
        default = "" if argument.default is argument.empty else f"={_spell(argument.default)}"
        words.append(f"{stars}{argument.name}{default}")
    return words


def _members(name, kind):
    """Methods with their signatures. Properties and fields have None."""
    found = {}
    for owner in reversed([owner for owner in kind.__mro__ if owner.__module__.startswith("tlseis")]):
        for member in [*inspect.get_annotations(owner), *vars(owner)]:
            if not member.startswith("_"):
                value = getattr(kind, member, None)
                found[f"{name}.{member}"] = signature(value) if inspect.isroutine(value) else None
    return found


def names():
    """Every public name, and every public member of a public class, with its signature."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            exception = inspect.isclass(value) and issubclass(value, Exception)
            found[path] = signature(value) if callable(value) and not exception else None
            if inspect.isclass(value):
                found |= _members(path, value)
    return found | _members("tlseis.rsf.Par()", type(importlib.import_module("tlseis.rsf").Par()))


def accepts(new, old):
    """Whether every call that signature `old` took means the same to `new`."""

    def positional(words):
        return words[: next((at for at, word in enumerate(words) if word.startswith("*")), len(words))]

    def keeps(ours, theirs):
        return ours == theirs or ours.startswith(f"{theirs}=")

    ours, theirs = positional(new), positional(old)
    in_order = len(ours) >= len(theirs) and all(map(keeps, ours, theirs))
    all_kept = all(any(keeps(word, kept) for word in new) for kept in old if kept != "*")
    return in_order and all_kept and all(word in old or "=" in word or word.startswith("*") for word in new)
