import numpy as np
import pytest

from tlseis.core.axis import Axis
from tlseis.modelling.earth import MODELS, SALT, earth_model

PLANE = [Axis(101, 10.0), Axis(161, 10.0)]
CUBE = [Axis(40, 10.0), Axis(30, 10.0), Axis(20, 10.0)]


@pytest.mark.parametrize("axes", [PLANE, CUBE], ids=["2-D", "3-D"])
@pytest.mark.parametrize("model", MODELS)
def test_only_the_reservoir_changes_and_the_change_grows(model, axes):
    base, middle, last = (earth_model(model, axes, date, seed=2, weathering=0) for date in (0, 0.4, 1))
    assert base.vp.shape == tuple(axis.n for axis in reversed(axes))
    assert (last.vs < 0.7 * last.vp).all() and last.density.min() > 1000
    assert not (last.vp != base.vp)[base.porosity == 0].any()
    sign = 1 if model == "flood" else -1  # water stiffens an oil sand, and gas softens a wet one
    assert 0 < sign * (middle.vp - base.vp).sum() < sign * (last.vp - base.vp).sum()


@pytest.mark.parametrize("model", MODELS)
def test_a_seed_gives_one_geology_on_any_grid(model):
    coarse = earth_model(model, PLANE, seed=1).vp
    fine = earth_model(model, [Axis(201, 5.0), Axis(321, 5.0)], seed=1).vp[::2, ::2]
    assert np.abs(fine - coarse).mean() < np.abs(earth_model(model, PLANE, seed=2).vp - coarse).mean() / 5


def test_the_salt_model_changes_beneath_salt():
    base, monitor = (earth_model("salt", PLANE, date).vp for date in (0, 1))
    columns, rows = np.nonzero(monitor != base)
    assert np.isclose(base[columns, : rows.min()], SALT.vp).any(axis=1).all()


def test_weathering_changes_only_the_top_of_the_land_model():
    changed = earth_model("land", PLANE, 1).vp != earth_model("land", PLANE, 1, weathering=0).vp
    assert changed[:, 0].all() and not changed[:, 6:].any()
