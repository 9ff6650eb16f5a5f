"""Map coordinates in RSF keys come back the same, whatever happens to the axes."""

from dataclasses import replace

import numpy as np
import pytest

from segy_files import write_cube, write_segy
from tlseis.core.axis import Axis
from tlseis.core.errors import collect_warnings
from tlseis.formats.rsf.ground import ground_keys, read_ground, released_origin
from tlseis.formats.rsf.header import assignments, format_keys
from tlseis.formats.segy.reader import Survey

AXES = [Axis(9, 2, 200, "Crossline"), Axis(6, 1, 100, "Inline")]


def turned(lines=6, traces=9):
    line, trace = np.indices((lines, traces))
    z = 438_000 + 6_470_000j + (12.5 * trace + 25j * line) * np.exp(0.6j)
    return np.stack([z.real, z.imag], axis=-1)


def crooked(count):
    z = 438_000 + 6_470_000j + np.cumsum(12.5 * np.exp(1j * np.sin(np.arange(count) / 15)))
    return np.stack([z.real, z.imag], axis=-1)


def stored(coordinates, axes):
    lines = format_keys(ground_keys(coordinates, axes)).splitlines()
    assert max(map(len, lines)) < 1000
    return {key: value for key, value in assignments(lines, "header") if value}


def test_a_turned_grid_survives_cuts_and_transposition():
    truth, keys = turned(), stored(turned(), AXES)
    np.testing.assert_allclose(read_ground(keys, AXES), truth, atol=1e-5, rtol=0)
    cut = [AXES[1].cut(slice(None, None, -1)), AXES[0].cut(slice(2, 8, 3))]
    np.testing.assert_allclose(read_ground(keys, cut), truth[::-1, 2:8:3].swapaxes(0, 1), atol=1e-5, rtol=0)
    one_line = keys | {"n3": "1", "o3": "104", "label3": "Inline"}
    np.testing.assert_allclose(read_ground(one_line, AXES[:1]), truth[4], atol=1e-5, rtol=0)
    assert read_ground(keys, [*AXES, Axis(2, label="Date")]).shape == (2, 6, 9, 2)


def test_keys_say_nothing_of_an_axis_that_is_gone_or_means_something_else():
    keys = stored(turned(), AXES)
    assert read_ground(keys, AXES[:1]) is None
    assert read_ground(keys, [replace(AXES[0], d=12.5, unit="m"), AXES[1]]) is None
    assert read_ground({}, AXES) is None


def test_one_inline_says_nothing_of_the_next():
    keys = stored(turned()[:1], [AXES[0], AXES[1].cut(slice(1))])
    found = read_ground(keys, AXES)
    assert np.isfinite(found[0]).all() and np.isnan(found[1:]).all()
    np.testing.assert_array_equal(read_ground(keys, AXES[:1]), found[0])


def test_a_crooked_line_is_kept_to_a_fraction_of_a_bin():
    truth, axes = crooked(2000), [Axis(3, 50, 100, "Offset"), Axis(2000, 1, 7, "CDP")]
    keys = stored(np.repeat(truth[:, None], 3, axis=1), axes)
    found = read_ground(keys, [axes[1].cut(slice(5, None, 2))])
    assert np.hypot(*(found - truth[5::2]).T).max() < 0.26


def test_several_crooked_lines():
    truth = crooked(90) + np.array([0, 0, 40, 7, 95, 30]).reshape(3, 1, 2)
    axes = [Axis(90, 1, 1, "Crossline"), Axis(3, 1, 1, "Inline")]
    assert np.abs(read_ground(stored(truth, axes), axes[::-1]) - truth.swapaxes(0, 1)).max() < 0.26


@pytest.mark.parametrize("damage", [{"ground": "2"}, {"ground_origin": "1 x"}, {"ground_step1": "1"}])
def test_unknown_or_damaged_keys_are_ignored_aloud(damage):
    with collect_warnings() as notes:
        assert read_ground(stored(turned(), AXES) | damage, AXES) is None
    assert len(notes) == 1


def test_a_survey_gives_the_coordinates_of_its_holes_only_on_a_regular_grid(tmp_path):
    order = np.delete(np.arange(54), [0, 20])
    x, y = np.rint(turned().reshape(-1, 2)[order].T)
    write_cube(tmp_path / "cube.sgy", np.ones((6, 9, 4)), order=order, cdpx=x, cdpy=y)
    x, y = np.rint(100 * np.delete(crooked(60), 9, axis=0).T)
    write_segy(tmp_path / "line.sgy", np.ones((59, 4)), cdp=np.delete(np.arange(60), 9), sx=x, sy=y, scalco=-100)
    with open(tmp_path / "cube.sgy", "rb") as cube, open(tmp_path / "line.sgy", "rb") as line:
        survey, found = Survey(cube, "cube"), Survey(line, "line").coordinates()
    np.testing.assert_allclose(survey.coordinates(), turned(), atol=0.3, rtol=0)
    np.testing.assert_allclose(released_origin(survey.ground_keys()).bins, (12.5, 25), atol=0.05)
    assert np.isnan(found[9]).all() and np.nanmax(np.abs(found - crooked(60))) < 0.01
