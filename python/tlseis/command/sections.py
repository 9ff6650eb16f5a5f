"""RSF files as zero-offset sections."""

from __future__ import annotations

from tlseis.command.models import VelocityFile, position_axis, read_depth
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, naming
from tlseis.formats.rsf.reader import Reader
from tlseis.modelling.geometry import check_span


def is_section(records: Reader, offset: bool | None) -> bool:
    """Whether a header describes a zero-offset section and not shots: by its labels, else by having no source."""
    across, along = (records.axis(number).label.strip().lower() for number in (2, 3))
    if records.axis(3).n > 1 or offset or across.startswith(("offset", "receiver")):
        return False
    return "o3" not in records.keys or along.startswith("offset") or across.startswith(("midpoint", "cmp", "cdp"))


def read_section(records: Reader, model: VelocityFile, rz: float | None) -> tuple[Axis, float]:
    """The positions and the depth of a section's traces in metres, which must lie inside the model."""
    positions, depth = position_axis(records, 2, model), read_depth("rz", rz, records, model)
    with naming(f"{records.name} on {model.name}"):
        if positions.n < 2:
            raise InputError("a section needs its traces on axis 2; use sfwindow, or give o3= for a shot")
        check_span("traces", "x", positions.limits, model.axes[1], "check o2=, d2= and unit2=, or extend the model")
        check_span("traces", "z", (depth, depth), model.axes[0], "change rz=")
        if abs(positions.d) * positions.n < model.axes[1].d:
            raise InputError(f"all traces, {abs(positions.d):g} m apart, lie in one cell; correct unit2= with sfput")
    return positions, depth
