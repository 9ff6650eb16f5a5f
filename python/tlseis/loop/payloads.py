"""A task's outcome as the bytes of a checkpoint: a line of JSON, then its arrays. Nothing is pickled."""

from __future__ import annotations

import dataclasses
import importlib
import io
import json
from typing import Any

import numpy as np

from tlseis.loop.workers import Outcome


def _field_names(kind: Any) -> list[str] | None:
    """The fields of a named tuple or a dataclass of the library. No other class is ever built from a file."""
    if not isinstance(kind, type) or not kind.__module__.startswith("tlseis."):
        return None
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(kind._fields) if issubclass(kind, tuple) and hasattr(kind, "_fields") else None


def _rebuild(name: str, values: list[Any]) -> Any:
    module, _, kind_name = name.rpartition(".")
    kind: Any = getattr(importlib.import_module(module), kind_name) if module.startswith("tlseis.") else None
    names = _field_names(kind)
    if names is None:
        raise ValueError(f"{name} is not a type of result")
    if issubclass(kind, tuple):
        return kind(*values)
    built = object.__new__(kind)  # as it was stored: __post_init__ has had its turn
    for field, value in zip(names, values, strict=True):
        object.__setattr__(built, field, value)
    return built


def encode(outcome: Outcome) -> bytes:
    arrays = io.BytesIO()

    def describe(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic):
            np.save(arrays, item, allow_pickle=False)
            return {"npy": "array" if isinstance(item, np.ndarray) else "scalar"}
        if (names := _field_names(kind := type(item))) is not None:
            fields = [describe(getattr(item, name)) for name in names]
            return {"type": f"{kind.__module__}.{kind.__name__}", "fields": fields}
        if isinstance(item, dict):
            return {"dict": [describe(pair) for pair in item.items()]}
        if isinstance(item, list):
            return {"list": [describe(part) for part in item]}
        if isinstance(item, slice):
            return {"slice": describe((item.start, item.stop, item.step))}
        return [describe(part) for part in item] if isinstance(item, tuple) else item

    return json.dumps(describe(outcome)).encode() + b"\n" + arrays.getvalue()


def decode(payload: bytes | bytearray) -> Outcome:
    stream = io.BytesIO(payload)

    def build(item: Any) -> Any:
        match item:
            case {"npy": form}:
                array = np.load(stream, allow_pickle=False)
                return array if form == "array" else array[()]
            case {"type": name, "fields": fields}:
                return _rebuild(name, list(build(fields)))
            case {"dict": pairs}:
                return dict(build(pairs))
            case {"list": parts}:
                return list(build(parts))
            case {"slice": parts}:
                return slice(*build(parts))
            case list():
                return tuple(build(part) for part in item)
        return item

    result, notes = build(json.loads(stream.readline()))
    return result, notes
