import numpy as np
import pytest

from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.workflow.ground.grid import common_grid
from tlseis.workflow.ground.moving import onto_grid
from tlseis.workflow.sources import Source

TIME = Axis(100, 0.004, 0, "Time", "s")


def rsf_source(*axes, live=True):
    return Source("a.rsf", list(axes), iter([(wave(axes) * live).reshape(-1, axes[0].n)]))


def tape(*axes):
    return Source("a.sgy", [TIME, *axes], iter(()), numbered=True)


def wave(axes):
    """A slow plane wave in seconds and metres, which has a value on any grid."""
    phase = sum(rate * x for rate, x in zip((90, 0.02, 0.01), np.ix_(*(a.si().values for a in axes)), strict=False))
    return np.asarray(2 + np.sin(phase).T, np.float32)


@pytest.mark.parametrize(
    "other",
    [
        [Axis(180, 2, 41, "", "ms"), Axis(50, 0.01, 0.103, "", "km"), Axis(12, 20, 30, "", "m")],
        [Axis(100, 0.004), Axis(30, -25, 600, "", "m"), Axis(1, 1, 50, "", "m")],
        [Axis(60, 0.006, 0.1), Axis(1, 1, 37.5, "", "m"), Axis(30, 12.5, 0, "", "m")],
    ],
)
def test_both_surveys_land_on_the_same_points(other):
    axes = [TIME, Axis(40, 12.5, 0, "", "m"), Axis(10, 25, 0, "", "m")]
    sources = [rsf_source(*axes), rsf_source(*other)]
    grid = common_grid(sources)
    assert grid.notes
    for volume, live in onto_grid(sources, grid, print):
        assert live.all() and np.abs(volume[:, :].ravel() - wave(grid.axes).ravel()).max() < 0.02


def test_a_hole_is_not_smeared_into_its_neighbours():
    own, common = [TIME, Axis(30, 10)], [TIME, Axis(29, 10, 4)]
    sources = [rsf_source(*common), rsf_source(*own, live=(np.arange(30) != 12)[:, None])]
    volume, live = onto_grid(sources, common_grid(sources), print)[1]
    assert np.flatnonzero(~live).tolist() == [12]
    assert np.abs(volume[:, :] - wave(common))[live].max() < 0.01


def test_cdp_numbers_are_not_compared_with_trace_counts():
    grid = common_grid([tape(Axis(50, 1, 1, "CDP")), rsf_source(TIME, Axis(50, 1, 0, "Trace"))])
    assert grid.axes[1].n == 50 and "in order" in grid.notes[0]
    with pytest.raises(InputError, match="pair=order"):
        common_grid([tape(Axis(50, 1, 1, "CDP")), rsf_source(TIME, Axis(60, 25, 0, "Distance", "m"))])


def test_several_monitors_share_what_all_cover():
    starts = 0, 30, -20
    sources = [rsf_source(TIME, Axis(40, 10, start)) for start in starts]
    grid = common_grid(sources)
    assert all(np.allclose(volume[:, :], wave(grid.axes)) for volume, _ in onto_grid(sources, grid, print))
    assert grid.axes[1] == Axis(35, 10, 30)
