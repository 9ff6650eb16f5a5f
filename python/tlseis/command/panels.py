"""A gather of an RSF file as a figure's panel."""

from __future__ import annotations

from tlseis.core.axis import Axis
from tlseis.core.checks import positive
from tlseis.core.errors import InputError
from tlseis.formats.rsf.header import to_float, to_int
from tlseis.formats.rsf.reader import Reader
from tlseis.qc.figures import Panel


def per_panel(key: str, text: str, count: int) -> list[str]:
    """A key's value for each of `count` panels, from one value or a list."""
    values = text.split(",")
    if len(values) not in (1, count):
        raise InputError(f"{key}= has {len(values)} values for {count} panels; give one, or one for each")
    return values * (count // len(values))


def read_panel(file: Reader, title: str, color: str, gain: str, gather: str) -> Panel:
    """The header's `label=` and `unit=` describe the samples; a label with "difference" in it marks one."""
    count = file.count()
    chosen = count // 2 if gather == "middle" else to_int("gather", gather)
    if not 0 <= chosen < count:
        raise InputError(f"{file.name}: need 0 <= gather < {count}, got gather={chosen}")
    factor = to_float("gain", gain)
    positive(gain=factor)
    for index in range(chosen + 1 if file.seekable else count):  # a pipe is drained, or its writer would fail
        if index == chosen:
            samples = file.take(file.shape[-2:])
        else:
            file.take(file.shape[-2:], check=False)
    label = file.keys.get("label", "")
    difference = "difference" in label.lower()
    signed = difference or samples.min() < 0 or not samples.any() or color == "diverging"
    if color == "auto":
        color = "diverging" if difference else "gray" if signed else "sequential"
    scale = "signed" if signed else Axis(1, label=label or "Value", unit=file.keys.get("unit", "")).title
    return Panel(samples, file.axes[:2], title, color, factor, scale)
