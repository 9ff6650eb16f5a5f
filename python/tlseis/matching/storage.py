"""Designed matchers as JSON text: names and numbers only, so that loading runs no code. See docs/matching.md."""

from __future__ import annotations

import base64
import json
import math
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np

import tlseis.matching.stages  # noqa: F401  (each stage's file declares its kinds of step)
from tlseis.core.arrays import Array
from tlseis.core.errors import InputError
from tlseis.matching.cleaning import Noise
from tlseis.matching.correction import Correction
from tlseis.matching.matcher import Matcher, Stage
from tlseis.matching.neural.matcher import SEGMENTS, NeuralMatcher, weight_shapes
from tlseis.matching.steps import Step, Steps

FORMAT = "tlseis-matcher"
VERSION = 2
_TYPES = ("<f4", "<f8", "<i4")


def _pack(values: Array) -> dict[str, Any]:
    kind = _TYPES[2 if values.dtype.kind == "i" else values.itemsize == 8]
    return {"shape": values.shape, "type": kind, "base64": base64.b64encode(values.astype(kind).tobytes()).decode()}


def encode(matcher: Matcher | NeuralMatcher, method: str, dt: float) -> bytes:
    """A matcher designed by `method` on samples `dt` seconds apart."""
    content = {"format": FORMAT, "version": VERSION, "method": method, "dt": dt, **asdict(matcher)}
    if isinstance(matcher, Matcher):
        for name, steps in ("correction", matcher.correction), ("lowering", matcher.lowering):
            content[name] = [{"kind": step.kind, **vars(step)} for step in steps]
    return json.dumps(content, default=_pack, indent=1).encode() + b"\n"


def _array(packed: dict[str, Any], ndim: int | None = None) -> Array:
    if packed["type"] not in _TYPES or ndim not in (None, len(packed["shape"])):
        raise ValueError("an array has the wrong type")
    values = np.frombuffer(base64.b64decode(packed["base64"], validate=True), packed["type"]).reshape(packed["shape"])
    if (ndim and not values.size) or not np.isfinite(values).all():
        raise ValueError("an array is empty or not finite")
    return values.astype(values.dtype.newbyteorder("="))


def _number(value: Any, low: float = -1e38, high: float = 1e38) -> float:
    if not low <= value <= high:
        raise ValueError("a number is out of range")
    return float(value)


def _noise(content: dict[str, Any]) -> Noise:
    spectrum, dip = _array(content["spectrum"], 2), content["dip"]
    if spectrum.min() <= 0 or spectrum.shape[1] not in (16, 32):
        raise ValueError("the noise spectrum is impossible")
    rms, relative = (_number(content[key], 0) for key in ("rms", "relative"))
    steepest, strength = None if dip is None else _number(dip, 1e-6), _number(content.get("strength", 1), 0.1, 10)
    return Noise(spectrum, rms, relative, steepest, bool(content["shrink"]), strength)


def _step(stored: dict[str, Any]) -> Step:
    kind, values = Step.kinds[stored["kind"]], dict[str, Any]()
    for field in fields(kind):
        value, expected = stored[field.name], str(field.type)
        if value is None and expected.endswith("None"):
            values[field.name] = None
        elif expected.startswith("Array"):
            values[field.name] = _array(value, 2 if field.name in kind.per_trace else None)
        else:
            values[field.name] = int(_number(value)) if expected == "int" else _number(value)
    step = kind(**values)
    if not step.is_sound():
        raise ValueError("a step cannot be applied")
    return step


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had one step, and left the baseline alone."""
    if content["method"] == "deep":
        return content
    return content | {
        "correction": [{**content["correction"], "kind": Correction.kind}],
        "lowering": [],
        "tapers": None,
    }


def _build(content: dict[str, Any]) -> Matcher | NeuralMatcher:
    stages = tuple(
        Stage(str(x["name"]), bool(x["kept"]), _number(x["before"], 0), _number(x["after"], 0), str(x["detail"]))
        for x in content["stages"]
    )
    if content["method"] == "deep":
        stored = content["weights"]
        shapes = weight_shapes(stored["context"]["shape"][1] // 2 if "context" in stored else 0)
        weights = {name: _array(stored[name], len(shape)).astype(np.float32) for name, shape in shapes.items()}
        if content["segment"] not in SEGMENTS or any(weights[name].shape != shape for name, shape in shapes.items()):
            raise ValueError("a network has the wrong shape")
        period, gain = _number(content["period"], 1, 1e7), _number(content["gain"])
        return NeuralMatcher(weights, int(content["segment"]), period, gain, stages)
    correction, lowering = (Steps(tuple(map(_step, content[key]))) for key in ("correction", "lowering"))
    tapers = None
    if content["tapers"] is not None:
        ours, theirs = (int(_number(taper, 0, 1e6)) for taper in content["tapers"])
        tapers = ours, theirs
    noise = None if content["noise"] is None else _noise(content["noise"])
    return Matcher(correction, noise, stages, lowering, tapers)


def read(file: IO[bytes], dt: float, traces: tuple[int, ...]) -> tuple[Matcher | NeuralMatcher, str]:
    """The matcher and its method, if it suits a survey of `traces`, (gathers, traces), sampled at `dt`."""
    stranger = InputError("this is not a saved matcher; give a file that sftlxeq save= wrote")
    start = file.read(4096)
    if b"{" not in start[:64]:  # so that a survey given by mistake is not read whole
        raise stranger
    try:
        content = json.loads(start + file.read())
        if content.get("format") != FORMAT:
            raise stranger
        if content["version"] > VERSION:
            raise InputError(f"matcher format {content['version']} needs a newer tlseis")
        if content["version"] == 1:
            content = _from_version_1(content)
        matcher, method, designed = _build(content), str(content["method"]), _number(content["dt"], 0)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError("the saved matcher is truncated or damaged; design it again with save=") from error
    if not math.isclose(designed, dt, rel_tol=1e-4):
        raise InputError(f"it was designed on samples {designed:g} s apart, not {dt:g} s; design one for these data")
    for extent in matcher.correction.extents() + matcher.lowering.extents() if isinstance(matcher, Matcher) else ():
        if extent != traces:
            spelled = [" x ".join(map(str, shape[::-1])) for shape in (extent, traces)]
            raise InputError(f"its statics are for {spelled[0]} traces, not {spelled[1]}; design one for these data")
    return matcher, method
