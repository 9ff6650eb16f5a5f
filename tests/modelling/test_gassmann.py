import numpy as np
import pytest

from tlseis.core.errors import InputError
from tlseis.modelling.gassmann import BRINE, HYDROCARBONS, QUARTZ, Fluid, Mineral, Pores, saturate, substitute


def moduli(rock):
    vp, vs, density = (np.asarray(value, float) for value in rock)
    return density * (vp**2 - 4 / 3 * vs**2) / 1e9, density * vs**2 / 1e9


def test_published_dry_sandstone_with_gas_and_with_brine():
    """The example in S. Contenti's rppy (github.com/sconten/rppy): 12 GPa dry, 12.29 with gas, 17.6 with brine."""
    pores = Pores(Fluid(0.133e9, 300), Fluid(3.013e9, 1050))
    bulk, _ = moduli(saturate([0, 1], 0.2, pores, Mineral(36e9, 45e9, 2650), dry=(12e9, 10e9)))
    assert bulk[0] == pytest.approx(12.29, abs=0.005) and bulk[1] == pytest.approx(17.6, abs=0.05)


def test_published_oil_sand_flooded_with_brine():
    """The example in pysubsurface (github.com/DIG-Kaust/pysubsurface): 86% quartz and 14% clay, from Sw = 0.4 to 1.

    It takes the new density from the minerals, where ours keeps the measured one, so the moduli are compared.
    """
    hill = (0.86 * 36.6e9 + 0.14 * 20.9e9 + 1 / (0.86 / 36.6e9 + 0.14 / 20.9e9)) / 2
    pores = Pores(Fluid(0.21991347e9, 552.621), Fluid(2.17604965e9, 933.196))
    wet = substitute(1, 0.2, (11000 * 0.3048, 6500 * 0.3048, 2200), 0.4, pores, QUARTZ._replace(bulk=hill))
    assert moduli(wet) == pytest.approx(moduli((3481.772, 1939.430, 2298.799)), rel=2e-3)


def test_limits_are_the_mineral_and_woods_suspension():
    bulk, shear = moduli(saturate(1, [0, 0.5]))
    assert bulk * 1e9 == pytest.approx([QUARTZ.bulk, 1 / (0.5 / QUARTZ.bulk + 0.5 / BRINE.bulk)], rel=1e-5)
    assert shear * 1e9 == pytest.approx([QUARTZ.shear, 0], rel=1e-5)


@pytest.mark.parametrize("mixing", ["uniform", "patchy"])
def test_substitution_agrees_with_saturating_the_dry_frame(mixing):
    before, after, porosity = np.random.default_rng(0).uniform(0, [1, 1, 0.39], (50, 3)).T
    pores = Pores(HYDROCARBONS["co2"], mixing=mixing)
    found = substitute(after, porosity, saturate(before, porosity, pores), before, pores)
    np.testing.assert_allclose(found, saturate(after, porosity, pores), rtol=1e-4)


def test_a_little_gas_does_most_unless_it_is_patchy():
    shares = []
    for mixing in "uniform", "patchy":
        wet, little, dry = moduli(saturate([1, 0.9, 0], 0.3, Pores(HYDROCARBONS["gas"], mixing=mixing)))[0]
        shares.append((wet - little) / (wet - dry))
    assert shares[0] > 0.8 and shares[1] < 0.15


def test_rock_without_pores_is_untouched_and_an_impossible_one_refused():
    assert substitute(0.5, 0, (1500, 0, 1000)) == (1500, 0, 1000)
    with pytest.raises(InputError, match="no dry frame gives this rock at sample 2"):
        substitute(0.5, 0.2, ([3000, 1600], 900, 2000))
