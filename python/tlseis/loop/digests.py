"""The identity of a task: a digest of its function and of all that the function is given."""

from __future__ import annotations

import hashlib
import os
import pickle
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

DIGEST_BYTES = 32


class _Describer(pickle.Pickler):
    """Pickle reaches into partials, bound methods and dataclasses. Here equal values must also give equal bytes."""

    def persistent_id(self, item: Any) -> Any:
        if type(item) is np.ndarray and not item.dtype.hasobject:
            samples = np.ascontiguousarray(item).reshape(-1).view(np.uint8)
            return repr(item.dtype), item.shape, hashlib.sha256(samples.data).digest()
        if isinstance(item, set | frozenset):
            return "set", sorted(map(task_digest, item))
        if isinstance(item, CodeType):
            return item.co_code, item.co_consts, item.co_names
        if isinstance(item, FunctionType) and ("<" in item.__qualname__ or _is_script(item.__module__)):
            enclosed = [cell.cell_contents for cell in item.__closure__ or ()]
            return item.__qualname__, item.__code__, item.__defaults__, item.__kwdefaults__, enclosed
        return None


def _is_script(module: str | None) -> bool:
    """A name identifies a function of the library, whose release a checkpoint notes, but not one of a program."""
    return module == "__main__" or (module or "").startswith("tlseis.programs.")


def task_digest(task: Any, seed: bytes = b"") -> bytes:
    """The SHA-256 of a value. One that cannot be looked into gets a random digest, and so is never replayed."""
    digest = hashlib.sha256(seed)
    describer = _Describer(SimpleNamespace(write=digest.update), protocol=4)
    describer.fast = True  # no memo: whether two equal parts are one object must not count
    try:
        describer.dump(task)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError, RecursionError):
        return os.urandom(DIGEST_BYTES)
    return digest.digest()
