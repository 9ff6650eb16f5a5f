"""Modelled shots against analytic Green's functions."""

import ctypes.util

import numpy as np
import pytest

from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, ResultWarning
from tlseis.core.parallel import limit_threads
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.shots import Modeller, model_shots
from tlseis.modelling.wavelet import Wavelet
from wave_solutions import acoustic_2d, acoustic_3d, explosion, force, misfit, receivers_from_source

AXES = [Axis(60, 8.0, -16.0), Axis(120, 9.0, 1000.0)]
TIME = Axis(200, 0.004)
RICKER = Wavelet.ricker(20)
CUBE = [Axis(16, 12.0), Axis(22, 13.0), Axis(12, 14.0)]
IN_CUBE = Geometry([Axis(1, 1, 21.0), Axis(1, 1, 25.0)], [Axis(2, 70.0, 183.0), Axis(2, 70.0, 70.0)], 17.0, 151.0)


def uniform(value, axes=AXES):
    return np.full([axis.n for axis in reversed(axes)], value, np.float32)


def line(sz, rz):
    return Geometry([Axis(1, 1, 1043.0)], [Axis(4, 250.0, 1303.3)], sz, rz)


def distances(geometry):
    source, receivers = next(geometry.shots())
    return np.linalg.norm(receivers - source, axis=1)


@pytest.mark.parametrize("depths", [(203.0, 341.5), (-16.0, -16.0)], ids=["between nodes", "along the absorbing top"])
def test_2d_matches_the_green_function(depths):
    geometry = line(*depths)
    (shot,) = model_shots(uniform(2000), AXES, geometry, TIME, 20)
    assert misfit(shot, acoustic_2d(distances(geometry), 2000, RICKER, TIME)) < 0.01


def test_a_given_wavelet_keeps_its_clock_and_amplitude():
    times = 0.05 + 0.003 * np.arange(90)
    wavelet = Wavelet(1e-9 * np.sin(110 * times) * np.exp(-(((times - 0.17) / 0.03) ** 2)), 0.003, 0.05)
    time, geometry = Axis(500, 0.0013, 0.1), line(100.0, 50.0)
    (shot,) = model_shots(uniform(2000), AXES, geometry, time, wavelet)
    assert misfit(shot, acoustic_2d(distances(geometry), 2000, wavelet, time)) < 0.01


def test_free_surface_and_density_contrast_act_as_mirrors():
    """With one velocity, a step in density reflects at every angle with (3 - 1) / (3 + 1)."""
    geometry, top, step = line(-3.0, 5.0), AXES[0].o, AXES[0].values[45] - 4
    density = uniform(1000)
    density[:, 45:] = 3000
    time = Axis(140, 0.004)
    (shot,) = model_shots(uniform(2000), AXES, geometry, time, 20, density=density, free=True)
    source, receivers = next(geometry.shots())
    expected = 0
    for bounces in -1, 0, 1:
        for sign in 1, -1:
            depth = top + 2 * bounces * (step - top) + sign * (source[1] - top)
            path = np.linalg.norm(receivers - [source[0], depth], axis=1)
            expected = expected + sign * (-0.5) ** abs(bounces) * acoustic_2d(path, 2000, RICKER, time)
    assert misfit(shot[:2], expected[:2]) < 0.05


def test_sharpest_allowed_densities_are_stable_and_reciprocal():
    random = np.random.default_rng(1)
    density = random.choice([500.0, 5000.0], (120, 60))
    density[:, :10] = 1000
    velocity = random.uniform(2000, 3000, (120, 60))
    stations = Axis(2, 500.0, 1204.0)
    geometry = Geometry([stations], [stations], 5.0, 5.0)
    shots = model_shots(velocity, AXES, geometry, Axis(1000, 0.004), 15, density=density, free=True)
    assert misfit(shots[0, 1], shots[1, 0]) < 1e-3
    assert np.abs(shots[0, 1, -200:]).max() < 0.7 * np.abs(shots[0, 1]).max()


def test_without_the_direct_wave_the_reflection_is_left():
    velocity, geometry = uniform(2000), line(0.0, 10.0)
    velocity[:, 40:] = 2300
    whole, alone = (model_shots(v, AXES, geometry, TIME, 20) for v in (velocity, uniform(2000)))
    assert misfit(model_shots(velocity, AXES, geometry, TIME, 20, direct=False), whole - alone) < 0.01


def test_surveys_with_different_time_steps_still_cancel():
    """A monitor with a faster spot takes a shorter step."""
    fast, geometry = uniform(2000), line(0.0, 0.0)
    fast[2, -3] = 5000
    modellers = [Modeller(v, AXES, geometry, Axis(110, 0.004), 20) for v in (uniform(2000), fast)]
    assert modellers[1].dt < modellers[0].dt / 2
    assert misfit(*(modeller(*next(geometry.shots()))[:2] for modeller in modellers)) < 1e-3


def test_threads_within_a_shot_change_nothing_even_if_another_library_started_them():
    openmp = ctypes.CDLL(ctypes.util.find_library("gomp"))
    openmp.GOMP_parallel(ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None), None, 2, 0)
    axes = [Axis(200, 8.0), Axis(300, 8.0)]
    geometry = Geometry([Axis(1, 1, 1200.0)], [Axis(20, 20.0, 1000.0)])
    shots = []
    for count in 1, 2:
        with limit_threads(count):
            shots.append(model_shots(uniform(2000, axes), axes, geometry, Axis(30, 0.004), 20))
    assert shots[0].any() and np.array_equal(*shots)


def test_dispersion_and_aliasing_are_warned_of():
    with pytest.warns(ResultWarning, match="grid dispersion"):
        Modeller(uniform(1000), AXES, line(0.0, 0.0), TIME, 25)
    with pytest.warns(ResultWarning, match="cuts the wavelet"):
        Modeller(uniform(2000), AXES, line(0.0, 0.0), Axis(50, 0.016), 20)


def test_3d_matches_the_green_function():
    time, wavelet = Axis(50, 0.004), Wavelet.ricker(18)
    (shot,) = model_shots(uniform(3000, CUBE), CUBE, IN_CUBE, time, wavelet)
    assert misfit(shot.reshape(4, -1), acoustic_3d(distances(IN_CUBE), 3000, wavelet, time)) < 0.01


@pytest.mark.parametrize("source", ["explosion", "fy"])
def test_3d_elastic_matches_the_p_and_s_waves_of_stokes(source):
    time, wavelet, rock = Axis(60, 0.004), Wavelet.ricker(16), (3000.0, 1750.0, 2200.0)
    vp, vs, density = (uniform(value, CUBE) for value in rock)
    (shot,) = model_shots(vp, CUBE, IN_CUBE, time, wavelet, vs=vs, density=density, source=source)
    paths = receivers_from_source(IN_CUBE)
    expected = explosion(paths, rock, wavelet, time) if source == "explosion" else force(paths, 1, rock, wavelet, time)
    assert misfit(shot.reshape(3, 4, -1), expected) < 0.03


def test_elastic_free_surface_carries_a_rayleigh_wave():
    """In a Poisson solid it travels at 0.9194 Vs, and on the surface moves 0.681 times as far along x as along z."""
    axes, time = [Axis(40, 5.0), Axis(260, 5.0)], Axis(500, 0.002)
    geometry = Geometry([Axis(1, 1, 20.0)], [Axis(2, 400.0, 850.0)])
    vs = uniform(1600, axes)
    (shot,) = model_shots(vs * 3**0.5, axes, geometry, time, 15, vs=vs, source="fz", free=True)
    lag = np.correlate(shot[1, 1], shot[1, 0], "full").argmax() - (time.n - 1)
    assert 400 / (lag * time.d) == pytest.approx(0.9194 * 1600, rel=0.01)
    assert np.linalg.norm(shot[0, 1, 350:]) / np.linalg.norm(shot[1, 1, 350:]) == pytest.approx(0.681, rel=0.1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vs": uniform(1900)}, "0.866 Vp"),
        ({"source": "fz"}, "add vs="),
        ({"source": "fy", "vs": uniform(1000)}, "source=fy is unknown"),
        ({"free": True}, "free surface"),
        ({"density": uniform(1000)[1:]}, "shape"),
        ({"density": uniform(1000) * np.linspace(0.001, 2, 60)}, "free=y"),
        ({"order": 5}, "order=5"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InputError, match=words):
        model_shots(uniform(2000), AXES, line(-16.0, 0.0), TIME, 20, **options)
