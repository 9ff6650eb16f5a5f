"""How the library reports bad input, doubtful results and missing extras."""

from __future__ import annotations

import importlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import ModuleType

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """Input that cannot be used. The message is one line: the cause, then the remedy."""


class ResultWarning(UserWarning):
    """A result was delivered, but something about it needs the user's attention."""


def warn(message: str) -> None:
    """Raise a `ResultWarning`, or hand the message to the enclosing `collect_warnings`."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, ResultWarning, stacklevel=2)
    else:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's `warn` messages, so that a worker can send them back with its result."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Put `subject` before any `InputError`: methods see arrays, and only their caller knows the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from error


def require(module: str, extra: str) -> ModuleType:
    """Import a module that belongs to an optional extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs {module}, which is not installed; run pip install ".[{extra}]" in the tlseis folder'
        ) from error
