import tracemalloc

import numpy as np
import pytest

import gradient_earth as earth
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, ResultWarning
from tlseis.imaging.rtm import reverse_time_migrate
from tlseis.imaging.rtm_replay import backwards, least_memory
from tlseis.modelling.acoustic import Acoustic, Wave
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.shots import model_shots

AXES = [Axis(70, 10.0), Axis(100, 10.0)]
TIME = Axis(200, 0.004)
ONE_SHOT = Geometry([Axis(1, 1, 495.0)], [Axis(100, 10.0)])


def layered(below):
    velocity = np.full((100, 70), 2000, np.float32)
    velocity[:, 45], velocity[:, 46:] = (2000 + below) / 2, below
    return velocity


OVERBURDEN = layered(2000)


def migrate(shots, velocity=OVERBURDEN, **options):
    return reverse_time_migrate(shots, velocity, AXES, ONE_SHOT, TIME, 20, **options)


@pytest.fixture(scope="module")
def reflection():
    return model_shots(layered(2200), AXES, ONE_SHOT, TIME, 20, direct=False)


def test_diffractor_and_dipping_reflector_are_within_a_cell():
    image = reverse_time_migrate(earth.shots(), earth.VELOCITY, earth.AXES, earth.FIXED, earth.TIME, earth.FREQUENCY)
    assert max(earth.misplacement(image)) < 1


def test_a_reflector_is_a_zero_phase_peak_of_about_its_coefficient(reflection):
    trace = migrate(reflection)[50]
    assert np.abs(trace).argmax() == 45
    assert trace[45] == pytest.approx(200 / 4200, rel=0.25)
    assert abs(trace[44] - trace[46]) < trace[45] / 2  # a phase error of 15 degrees


def test_a_sharp_model_leaves_no_smear_above_its_reflector():
    velocity = layered(3500)
    trace = migrate(model_shots(velocity, AXES, ONE_SHOT, TIME, 20, direct=False), velocity)[50]
    assert np.abs(trace[10:35]).max() < 0.05 * np.abs(trace).max()


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_difference_image_is_the_difference_of_images_at_any_scale(reflection, scale):
    monitor = np.roll(reflection, 2, axis=-1)
    expected = migrate(monitor) - migrate(reflection)
    found = migrate(monitor * scale, baseline=reflection * scale) / scale
    assert np.abs(found - expected).max() < 1e-4 * np.abs(expected).max()


def test_memory_changes_nothing_and_too_little_is_refused(reflection):
    assert np.array_equal(migrate(reflection, memory=3), migrate(reflection))
    with pytest.raises(InputError, match="memory=1 is too little"):
        migrate(reflection, memory=1)


@pytest.mark.parametrize("slack", [1, 1.5, 2.5])
def test_replay_reverses_the_wavefield_within_its_budget(slack):
    medium, steps = Acoustic(layered(2500), None, AXES, 8, False), range(0, 1500, 3)
    medium.set_step(0.001, 20)
    signal = np.random.default_rng(0).standard_normal((1, steps.stop)).astype(np.float32)
    forward, wave = (Wave(medium, np.array([300.0, 50.0]), signal) for _ in range(2))
    sums = [forward.advance(max(step - 3, 0), step) or forward.at(step).copy().sum() for step in steps]
    state, snapshot = sum(array.nbytes for array in wave.arrays.values()), wave.at(0).nbytes
    budget = slack * least_memory(len(steps), state, snapshot)
    tracemalloc.start()
    replayed = [field.sum() for field in backwards(wave, steps, budget)]
    held = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert replayed == sums[::-1]
    assert held < budget + 4 * snapshot < len(steps) * snapshot


def test_a_dead_shot_gives_zeros_and_a_warning(reflection):
    with pytest.warns(ResultWarning, match="all traces are zero"):
        assert not migrate(0 * reflection).any()


def test_shots_must_fit_the_geometry(reflection):
    with pytest.raises(InputError, match="shape"):
        migrate(reflection[:, 1:])
