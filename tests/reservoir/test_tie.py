import numpy as np
import pytest

from logged_well import STEP, T0, logs, trace, turned_ricker
from tlseis import Axis
from tlseis.core.errors import InputError
from tlseis.reservoir.tie import tie_well
from tlseis.reservoir.well import Well

DT = 0.004


def tie(well, samples):
    return tie_well(well, samples[None], Axis(len(samples), DT), slice(None), 0.1)


@pytest.mark.parametrize(("phase", "late", "stretch"), [(0, 0, 0), (50, 0.021, 0), (180, -0.03, 0.02)])
def test_the_wavelet_has_its_true_scale_and_phase(phase, late, stretch):
    wavelet = turned_ricker(700, phase, DT)
    found = tie(Well.of(*logs()).moved(T0), trace(*logs(), wavelet, DT, late=late, stretch=stretch))
    assert np.linalg.norm(found.wavelet.samples) == pytest.approx(np.linalg.norm(wavelet), rel=0.05)
    assert abs((found.phase - phase + 180) % 360 - 180) < 6
    assert found.well.times[0] == pytest.approx(T0 + late, abs=0.002)
    assert found.is_sound and found.correlation > 0.95


def test_gaps_in_the_logs_are_left_out_of_the_fit():
    depth, velocity, density = logs()
    wavelet = turned_ricker(1, 30, DT)
    samples = trace(depth, velocity, density, wavelet, DT)
    velocity[2000:2150] = density[:700] = density[4000:4300] = np.nan
    found = tie(Well.of(depth, velocity, density).moved(T0), samples)
    assert np.linalg.norm(found.wavelet.samples) == pytest.approx(np.linalg.norm(wavelet), rel=0.1)
    assert found.phase == pytest.approx(30, abs=10)
    assert not found.used[(found.logs.depth > depth[2020]) & (found.logs.depth < depth[2130])].any()


def test_another_wells_trace_is_no_sound_tie():
    assert not tie(Well.of(*logs(1)).moved(T0), trace(*logs(2), turned_ricker(1, 0, DT), DT)).is_sound


def test_a_log_below_the_record_is_refused():
    with pytest.raises(InputError, match="t0="):
        tie(Well.of(*logs()).moved(5), np.ones(300))


def test_times_are_those_of_water_replacement_and_log():
    depth = 325 + STEP * np.arange(4001)
    well = Well.of(depth, np.full(depth.shape, 2500.0), np.full(depth.shape, np.nan))
    assert well.times[-1] == pytest.approx(0.8)
    assert well.time_of_top(25, -148, 2000) == pytest.approx(0.2 + 0.152)
    assert np.exp(well.in_time(Axis(300, DT)).log_impedance) == pytest.approx(2500 * 310 * 2500**0.25)
