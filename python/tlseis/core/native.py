"""Compiled kernels. Each `_name.c` is built into the wheel where a compiler exists, and has a NumPy twin."""

from __future__ import annotations

import ctypes
import importlib.util
import math
import os
from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from tlseis.core.arrays import Array


@cache
def _load(name: str) -> ctypes.CDLL | None:
    spec = importlib.util.find_spec(f"tlseis.{name}")
    return ctypes.CDLL(spec.origin) if spec and spec.origin else None


def library(name: str) -> ctypes.CDLL | None:
    """The kernel `name`, such as "transforms._patches", or None if it is not built or `TLSEIS_NUMPY` is set.

    Calls through ctypes release the interpreter's lock, so threads run them side by side.
    """
    return None if os.environ.get("TLSEIS_NUMPY") else _load(name)


def pointer(array: Array) -> ctypes.c_void_p:
    """The address of an array's samples. The caller keeps the array alive."""
    return ctypes.c_void_p(array.ctypes.data)


def empty(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """An array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    space = np.empty(size + 64, np.uint8)
    start = -space.ctypes.data % 64
    return space[start : start + size].view(dtype).reshape(shape)


def aligned(array: Array) -> Array:
    """A contiguous copy that starts on a cache line."""
    copy = empty(array.shape, array.dtype)
    copy[...] = array
    return copy
