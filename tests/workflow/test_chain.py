import numpy as np
import pytest

from distortions import DT, delayed, noise, rms, textured
from tlseis.core.axis import Axis
from tlseis.loop.gathers import Loop
from tlseis.loop.volume import Volume
from tlseis.workflow.design import design_chain
from tlseis.workflow.passes import Passes
from tlseis.workflow.settings import Settings
from tlseis.workflow.surveys import Surveys

EARTH, TIME, TRACE = textured(1, 64), np.arange(300), np.arange(64)[:, None]
BASE, MONITOR = EARTH + noise(EARTH, 0.1, 1), EARTH + noise(EARTH, 0.1, 2)


def process(*cubes, **keys):
    live = np.array([cube.any(axis=-1) for cube in cubes])
    surveys = Surveys(tuple(Volume.of(cube, cube.shape) for cube in cubes), np.ones(live.shape[1:], bool), live)
    passes, settings = Passes(Loop(jobs=1), False, 48), Settings(0.12, 0.7, **keys)
    chain = design_chain(
        surveys, passes, Axis(300, DT, unit="s"), settings, spread=None, aligning=True, measuring=True, tell=print
    )
    return chain, chain.run(surveys, passes)


def difference(result):
    return (result.unshrunk[:, :] - result.baseline[:, :])[0]


def test_total_holds_the_statics_and_edited_traces_are_filled_in_every_date():
    statics = 4 + np.random.default_rng(0).normal(0, 1, 64)
    monitor = delayed(MONITOR, statics)
    monitor[0, 30] += noise(EARTH, 3, 3)[0, 0]
    _, (first, second) = process(BASE, monitor, MONITOR * (TRACE != 9))
    error = first.total[:, :][0, :, 50:250] / DT - statics[:, None]
    assert rms(np.delete(error, 30, axis=0)) < 0.1 and rms(difference(first)[30]) < 0.3
    assert [np.flatnonzero(result.filled).tolist() for result in (first, second)] == [[30], [9]]


def test_mutes_and_their_tapers_leave_no_difference_even_in_filled_traces():
    ramp = np.clip((TIME - 20 - TRACE) / 20, 0, 1, dtype=np.float32)
    _, [result] = process(BASE * (TIME < 280), MONITOR * ramp * (TRACE != 40))
    assert not difference(result)[(ramp < 0.9) | (TIME >= 280)].any()
    assert difference(result)[(TIME > 70 + TRACE) & (TIME < 260)].all()
    assert np.array_equal(result.matched[:, :][0][ramp < 0.9], result.baseline[:, :][0][ramp < 0.9])


def test_a_mistie_crops_nothing_and_blanks_only_what_was_not_recorded():
    _, [result] = process(BASE, np.roll(MONITOR, 2, axis=1))
    left = difference(result)
    assert not left[-2:].any() and rms(left[[0, -3]]) == pytest.approx(0.14, abs=0.03) and not result.filled.any()


def test_the_quiet_samples_lie_between_the_horizons_and_within_the_window():
    bottom = 0.5 + DT * TRACE.T
    bottom[0, 5] = np.nan
    chain, _ = process(BASE, MONITOR, top=np.full((1, 64), 0.2), bottom=bottom)
    expected = (TIME >= 50) & (np.minimum(125 + TRACE, 175) >= TIME) & (TRACE != 5)
    tile = slice(0, 1), slice(4, 60)
    assert chain.window == slice(50, 176) and np.array_equal(chain.quiet(tile)[0], expected[4:60])
    assert np.array_equal(chain.excerpt(tile, 0).quiet((slice(None), slice(None))), chain.quiet(tile))
