"""A table of picks placed on a survey: by line numbers, by position along a line, or by map coordinates."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.axis import si_unit
from tlseis.core.errors import InputError, warn
from tlseis.formats.horizons.interpolation import ON_NODE, along_line, on_plane
from tlseis.formats.horizons.placing import LABELS, ON_TRACE, Traces, area_of, check_covers, ground_of, missed, span_of
from tlseis.formats.horizons.table import Table
from tlseis.formats.horizons.times import without_nulls

_LAYOUTS = {
    2: ["cdp z"],
    3: ["inline crossline z", "x y z", "crossline inline z"],
    4: ["cdp x y z", "x y cdp z", "x y z cdp"],
    5: ["inline crossline x y z", "x y inline crossline z", "x y z inline crossline"],
}
"""What columns with no names may be, the most usual first."""
_MOST_LINES = 1e5  # line numbers are whole, and smaller than this; coordinates seldom are


@dataclass(frozen=True)
class _Picks:
    """One reading of a table. `points` are sample numbers on the `chosen` axes, or with none chosen, (x, y)."""

    roles: list[str]
    points: Array
    chosen: list[int]
    share: float
    """How many of the points lie within the survey."""


def place_table(table: Table, traces: Traces) -> tuple[Array, str]:
    """A table's value at each trace, to broadcast over the traces, and its unit where the table states one."""
    picks = _best_reading(table, traces)
    column = picks.roles.index("z")
    points, values = _distinct(picks.points, without_nulls(table.columns[column]))
    if np.isnan(values).all():
        raise InputError("the horizon has only null values")
    found = _by_cells(points, values, picks.chosen, traces) if picks.chosen else _by_ground(points, values, traces)
    if np.isnan(found).all():
        spans = (span_of(role, c) for role, c in zip(picks.roles, table.columns, strict=True) if role not in ("z", ""))
        ground = traces.ground()
        raise missed(", ".join(spans), traces if ground is None else f"{traces}, {area_of(ground)}")
    return found, table.units[column] or table.declared_unit


def _best_reading(table: Table, traces: Traces) -> _Picks:
    """The first that lies wholly within the survey, else the first that touches it."""
    layouts = _layouts(table)
    readings = []
    for picks in (picks for roles in layouts for picks in _readings(table, roles, traces)):
        readings.append(picks)
        if picks.share > 0.99:
            break
    fitting = [picks for picks in readings if picks.share > 0.99] or [picks for picks in readings if picks.share]
    if not fitting and set(layouts[0]) - {""} == {"x", "y", "z"}:
        ground_of(traces)
    if not readings:
        raise InputError(
            f"the horizon's columns ({', '.join(filter(None, layouts[0]))}) do not fit the data's axes ({traces}); "
            "export it by those axes, and name its columns in a header row"
        )
    best = (fitting or readings)[0]
    if best.roles[:2] == ["crossline", "inline"] and len(layouts) > 1:
        warn("the horizon's columns have no names, and fit best as crossline, inline, time; a header row would tell")
    if best.share and best.chosen and {"x", "y"} <= set(best.roles) and traces.coordinates is not None:
        _check_agreement(best, table.columns[[best.roles.index("x"), best.roles.index("y")]].T, traces)
    return best


def _check_agreement(picks: _Picks, stated: Array, traces: Traces) -> None:
    """Line numbers may be those of another survey, and the coordinates beside them then show it."""
    ground = ground_of(traces)
    cells = np.rint(np.nan_to_num(picks.points, nan=-1)).astype(int)
    inside = ((cells >= 0) & (cells < [traces.axes[at].n for at in picks.chosen])).all(axis=1)
    index = [cells[inside, picks.chosen.index(at)] if at in picks.chosen else 0 for at in range(len(traces.axes))]
    whole = np.reshape(np.asarray(traces.coordinates), (*traces.shape, 2))
    apart = np.hypot(*(whole[tuple(index[::-1])] - stated[inside]).T)
    step = np.hypot(*np.diff(ground.reshape(-1, 2)[:100], axis=0).T)
    if np.isfinite(apart).any() and np.isfinite(step).any() and np.nanmedian(apart) > 2 * np.nanmedian(step):
        warn(
            f"the horizon is placed by its line numbers, but its x and y lie {np.nanmedian(apart):.0f} m from those "
            "traces; if it was picked on another survey, export it by x and y alone"
        )


def _layouts(table: Table) -> list[list[str]]:
    """The roles that the columns may have."""
    roles = list(table.roles)
    if "inline" in roles and "crossline" not in roles:
        roles = ["crossline" if role == "cdp" else role for role in roles]  # "line" and "trace"
    if "z" not in roles and roles.count("") == 1:
        roles[roles.index("")] = "z"
    if roles.count("z") == 1 and (set(roles) & {"cdp", "crossline", "inline", "x"}):
        return [roles]
    layouts = [layout.split() for layout in _LAYOUTS.get(len(roles), [])] + [["z", "cdp"]] * (roles == ["z", ""])
    layouts = [each for each in layouts if all(role in ("", wanted) for role, wanted in zip(roles, each, strict=True))]
    large = [bool((np.abs(c) > _MOST_LINES).any() or (np.abs(c - np.rint(c)) > 1e-3).any()) for c in table.columns]
    layouts.sort(key=lambda each: any(flag and role in LABELS for flag, role in zip(large, each, strict=True)))
    if not layouts:
        raise InputError(
            f"cannot tell which of the {len(roles)} columns hold the position and the time; "
            "name them in a header row: inline and crossline, cdp, or x and y, and one time"
        )
    return layouts


def _readings(table: Table, roles: list[str], traces: Traces) -> Iterator[_Picks]:
    """The ways to place a table whose columns have `roles`: by line numbers, then by coordinates."""
    columns = dict(zip(roles, table.columns, strict=True))
    units = dict(zip(roles, table.units, strict=True))
    if axes := _axes_for(columns, traces):
        cells = []
        for role, at in axes.items():
            axis = traces.axes[at]
            (size, kind), (ours, our_kind) = si_unit(units[role]), si_unit(axis.unit)
            cells.append(axis.cells(columns[role] * (size / ours if kind == our_kind else 1)))
        points, chosen = np.column_stack(cells), list(axes.values())
        inside = (points > -0.5) & (points < [traces.axes[at].n - 0.5 for at in chosen])
        yield _Picks(roles, points, chosen, inside.all(axis=1).mean())
    if "x" in columns and "y" in columns and (ground := traces.ground()) is not None:
        points = np.column_stack([columns[role] * si_unit(units[role])[0] for role in "xy"])
        low, high = (extreme(ground.reshape(-1, 2), axis=0) for extreme in (np.nanmin, np.nanmax))
        margin = 0.01 * (high - low).max()
        yield _Picks(roles, points, [], ((points > low - margin) & (points < high + margin)).all(axis=1).mean())


def _axes_for(columns: dict[str, Array], traces: Traces) -> dict[str, int]:
    """The axis that each column of line numbers, or of positions along a line, belongs to."""
    spatial = traces.spatial or [0]
    lines = [role for role in ("crossline", "inline") if role in columns]
    named: dict[str, int] = {role: at for role in lines if (at := traces.named(role)) is not None}
    if len(named) == 2:
        return named
    if len(lines) == 2 and len(spatial) > 1 and all(si_unit(traces.axes[at].unit)[1] != "m" for at in spatial[:2]):
        return dict(zip(lines, spatial[1::-1] if named.get("inline") == spatial[0] else spatial, strict=False))
    varying = [role for role in lines if np.nanmin(columns[role]) < np.nanmax(columns[role])]
    if len(varying) == 1 and (len(spatial) == 1 or len(lines) == 1):
        at = named.get(varying[0], spatial[0])
        other = "inline" if varying == ["crossline"] else "crossline"
        return {} if traces.named(other) == at else {varying[0]: at}
    if "cdp" in columns and (len(spatial) == 1 or "y" not in columns):
        return {"cdp": traces.named("cdp") or spatial[0]}
    on_plain_line = len(spatial) == 1 and traces.coordinates is None and si_unit(traces.axes[spatial[0]].unit)[1] == "m"
    if "x" in columns and ("y" not in columns or (on_plain_line and not np.ptp(columns["y"]))):
        return {"x": spatial[0]}
    return {}


def _distinct(points: Array, values: Array) -> tuple[Array, Array]:
    """Each place once. A repeat must agree."""
    order = np.lexsort((values, *points.T))
    order = order[np.isfinite(points.sum(axis=1))[order]]
    if len(order) < len(values) or (order[1:] < order[:-1]).any():  # exports are mostly in order, and need no copy
        points, values = points[order], values[order]
    repeat = np.append(False, (points[1:] == points[:-1]).all(axis=1))[: len(points)]
    clash = np.flatnonzero(repeat[1:] & (np.diff(values) > 1e-4 * np.abs(values[1:])))
    if len(clash):
        raise InputError(
            f"one place has two times, {values[clash[0]]:g} and {values[clash[0] + 1]:g}; "
            "export one horizon, and for a 2-D survey one line, to a file"
        )
    return (points[~repeat], values[~repeat]) if repeat.any() else (points, values)


def _by_cells(points: Array, values: Array, chosen: list[int], traces: Traces) -> Array:
    check_covers(chosen, traces)
    wanted = traces.indices(*chosen)
    flat = wanted.reshape(-1, len(chosen))
    single = [column for column in range(len(chosen)) if not np.ptp(points[:, column])]
    if len(chosen) == 1:
        found = along_line(points[:, 0], values, flat[:, 0])
    elif single:
        across, along = single[0], 1 - single[0]
        found = along_line(points[:, along], values, flat[:, along])
        found[np.abs(flat[:, across] - points[0, across]) > ON_NODE] = np.nan
    else:
        found = on_plane(points, values, flat)
    return found.reshape(wanted.shape[:-1])


def _by_ground(points: Array, values: Array, traces: Traces) -> Array:
    """Picks that were made on the survey's own traces keep to them; others are a surface over the map."""
    ground = ground_of(traces)
    flat = ground.reshape(-1, 2)
    placed = np.flatnonzero(~np.isnan(flat[:, 0]))
    if len(traces.spatial) == 1 and len(placed) > 1:
        along, aside = _project(points, flat[placed], placed)
        beside = (along > -0.5) & (along < len(flat) - 0.5)
        near = beside & (aside < 0.5)
        if near.any() and near.sum() >= 0.9 * beside.sum():
            return along_line(along[near], values[near], np.arange(len(flat))).reshape(ground.shape[:-1])
    if len(traces.spatial) == 2:
        sample = placed[:: len(placed) // 9973 + 1]
        indices = np.column_stack([traces.indices(*traces.spatial).reshape(-1, 2)[sample], np.ones(len(sample))])
        fit = np.linalg.lstsq(indices, flat[sample], rcond=None)[0]
        inverse = np.linalg.pinv(fit[:2])
        cells = (points - fit[2]) @ inverse
        regular = np.abs((indices @ fit - flat[sample]) @ inverse).max() < ON_TRACE
        if regular and np.abs(cells - np.rint(cells)).max() < ON_TRACE:
            return _by_cells(*_distinct(np.rint(cells), values), traces.spatial, traces)
    return on_plane(points, values, flat).reshape(ground.shape[:-1])


def _project(points: Array, line: Array, numbers: Array) -> tuple[Array, Array]:
    """How far along a line of traces with these `numbers` each point is, and how far to its side, in traces."""
    from scipy.spatial import KDTree

    nearest = KDTree(line).query(points)[1]
    step = np.gradient(line, numbers, axis=0)[nearest]
    offset, squared = points - line[nearest], np.maximum((step**2).sum(axis=1), 1e-12)
    aside = np.abs(offset[:, 0] * step[:, 1] - offset[:, 1] * step[:, 0]) / squared
    return numbers[nearest] + (offset * step).sum(axis=1) / squared, aside
