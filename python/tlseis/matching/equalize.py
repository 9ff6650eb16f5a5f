"""Cross-equalization by any method."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats
from tlseis.core.axis import Axis
from tlseis.core.checks import one_of, positive, survey_pair
from tlseis.core.errors import InputError, warn
from tlseis.matching.auto import design_auto
from tlseis.matching.jury import Brief
from tlseis.matching.matcher import Matcher, Stage, as_gathers
from tlseis.matching.neural.matcher import NeuralMatcher
from tlseis.matching.neural.training import check_training_keys, design_deep
from tlseis.matching.picking import design_zone, window_after_mistie
from tlseis.matching.steps import Cube, corrected
from tlseis.matching.wiener import LocalFilters, design_wiener

Equalizer = Matcher | LocalFilters | NeuralMatcher
METHODS: dict[str, Callable[..., Equalizer]] = {"auto": design_auto, "wiener": design_wiener, "deep": design_deep}


def check_keys(method: str, keys: Mapping[str, Mapping[str, Any]], given: Collection[str], saving: bool) -> None:
    """Check a command's `keys`, listed by method, before its surveys are read."""
    ours = keys[method]
    if method == "wiener":
        positive(**ours)
        if saving and ours["rect2"] is not None:
            raise InputError("filters for each trace are designed as they are applied; leave out save= or rect2=")
    if method == "deep":
        check_training_keys(**ours)
    for other, theirs in keys.items():
        for key in theirs:
            if key in given and other != method:
                warn(f"{key}= belongs to method={other} and is ignored")


def design(method: str, baseline: Cube, monitor: Cube, brief: Brief, **keys: Any) -> Equalizer:
    """Design `method` with its own `keys`, and warn if it does harm."""
    one_of("method", method, METHODS)
    dt = brief.time.si().d
    if method == "auto":
        known: dict[str, Any] = {"volume": brief.volume, "bounds": brief.bounds, "time": brief.time}
        return design_auto(baseline, monitor, dt, brief.window, **known | keys)
    if brief.bounds:
        if keys.get("rect2"):
            raise InputError("filters for each trace take no horizons; leave out rect2=, or give min1= and max1=")
        baseline, monitor = corrected(baseline, brief.bounds), corrected(monitor, brief.bounds)
    matcher = METHODS[method](baseline, monitor, dt, brief.window, **keys)
    if any(stage.kept and stage.after > 1.01 * stage.before + 0.1 for stage in matcher.stages):
        warn(f"method={method} raises NRMS on samples that it was not designed on; try method=auto")
    return matcher


def design_within(
    method: str,
    cubes: tuple[Cube, Cube],
    time: Axis,
    limits: tuple[float | None, float | None],
    horizons: tuple[Array | None, Array | None] = (None, None),
    *,
    volume: bool,
    **keys: Any,
) -> tuple[Equalizer, Brief]:
    """`design` for the baseline and the monitor, in the window of `design_zone`."""
    baseline, monitor = cubes
    brief = Brief(time, *design_zone(baseline, [monitor], time, limits, horizons), volume=volume)
    matcher = design(method, baseline, monitor, brief, **keys)
    if isinstance(matcher, Matcher) and not brief.bounds:
        again = window_after_mistie(baseline, [monitor], [matcher], time, limits)
        if again:
            brief = replace(brief, window=again)
            matcher = design(method, baseline, monitor, brief, **keys)
    return matcher, brief


def changes_baseline(matcher: Equalizer) -> bool:
    return isinstance(matcher, Matcher) and bool(list(matcher.lowering))


def is_lateral(matcher: Equalizer) -> bool:
    """Whether it moves traces sideways, and so needs more of the monitor than one gather."""
    return isinstance(matcher, Matcher) and any(step.lateral for step in matcher.correction)


def moved_gathers(matcher: Equalizer, monitor: Cube) -> Iterator[Floats] | None:
    """The corrected gathers, for `match_gather`, if the matcher `is_lateral`."""
    if not (isinstance(matcher, Matcher) and is_lateral(matcher)):
        return None
    moved = corrected(monitor, matcher.correction)
    return (moved[index : index + 1, :][0] for index in range(monitor.shape[0]))


def match_gather(matcher: Equalizer, baseline: Floats, monitor: Floats, moved: Floats | None) -> tuple[Floats, Floats]:
    """The baseline as it is used, and the matched monitor."""
    if isinstance(matcher, Matcher):
        return matcher.match(baseline, monitor, moved)
    return baseline, matcher.apply(baseline, monitor)


def cross_equalize(
    baseline: ArrayLike,
    monitor: ArrayLike,
    dt: float,
    *,
    min1: float | None = None,
    max1: float | None = None,
    method: str = "auto",
    **keys: Any,
) -> tuple[Floats, tuple[Stage, ...]]:
    """The monitor matched to the baseline, and what each stage gained.

    The surveys are (traces, samples) or (gathers, traces, samples). The design window runs from `min1` to
    `max1`, in seconds from the first sample, and is picked where they are not given. `keys` go to
    `design_auto`, `design_wiener` or `design_deep`.

    >>> import numpy as np
    >>> baseline = np.random.default_rng(0).standard_normal((20, 200))
    >>> matched, stages = cross_equalize(baseline, 3 * baseline, 0.004, min1=0.1, max1=0.5)
    >>> [stage.name for stage in stages if stage.kept], bool(np.allclose(matched, baseline, atol=1e-4))
    (['gain'], True)
    """
    positive(dt=dt)
    first, second = survey_pair(baseline, monitor)
    cubes = as_gathers(first), as_gathers(second)
    time = Axis(cubes[0].shape[-1], dt, 0, "Time", "s")
    known: dict[str, Any] = {"volume": first.ndim == 3}
    matcher, _ = design_within(method, cubes, time, (min1, max1), **known | keys)
    if changes_baseline(matcher):
        warn("the baseline was changed to be matched, and is not returned; tlseis.timelapse gives the difference")
    return matcher.apply(*cubes).reshape(second.shape), matcher.stages
