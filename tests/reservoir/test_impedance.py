import numpy as np
import pytest

from layered_earth import layered_pair, stack
from support import needs_data, outside
from tlseis.core.errors import InputError
from tlseis.modelling.wavelet import Wavelet
from tlseis.qc.measures import snr
from tlseis.reservoir.bodies import Census
from tlseis.reservoir.impedance import invert_change
from tlseis.reservoir.velocity import velocity_change
from tlseis.reservoir.wavelets import estimate_wavelet

DT = 0.004


def invert(pair, wavelet=25.0):
    return invert_change(pair.baseline, pair.monitor, DT, wavelet)


def census(result):
    marks, change = (np.reshape(cube, (-1, *cube.shape[-2:])) for cube in (result.bodies, result.change))
    return Census(lambda: marks, change).bodies


def test_a_soft_and_a_hard_body_come_back_with_their_size():
    pair = layered_pair()
    result = invert(pair)
    assert snr(pair.change, result.change) > 15
    assert [body.mean for body in census(result)] == pytest.approx([-0.1, 0.07], rel=0.12)
    assert [body.traces for body in census(result)] == pytest.approx([64, 64], abs=2)
    noise = pair.monitor - pair.baseline - stack(pair.change, pair.wavelet)
    assert result.noise.mean() == pytest.approx(noise.std(), rel=0.2)
    assert result.residual.std() == pytest.approx(noise.std(), rel=0.05)


@pytest.mark.parametrize(
    ("kind", "options", "least"),
    [
        ("gradual", {}, 5),
        ("sharp", {"noise": "smeared"}, 12),
        ("sharp", {"nrms": 0}, 25),
        ("sharp", {"lines": 16, "traces": 32}, 12),
    ],
)
def test_other_changes_and_noises(kind, options, least):
    pair = layered_pair(kind, **options)
    assert snr(pair.change, invert(pair).change) > least


@pytest.mark.parametrize("noise", ["white", "band", "smeared"])
def test_noise_alone_gives_no_change(noise):
    result = invert(layered_pair("none", noise=noise))
    assert not result.bodies.any() and result.change.std() < 1e-3


def test_noise_that_grows_with_time_gives_no_body():
    pair = layered_pair("none")
    monitor = pair.baseline + (pair.monitor - pair.baseline) * np.geomspace(0.3, 3, 250)
    assert not invert(pair._replace(monitor=monitor)).bodies.any()


def test_the_units_of_the_data_do_not_matter_and_a_swap_changes_the_sign():
    pair, ricker = layered_pair(traces=48), Wavelet.ricker(25)
    huge = Wavelet(1e20 * ricker.samples, ricker.dt, ricker.start)
    swapped = invert_change(1e20 * pair.monitor, 1e20 * pair.baseline, DT, huge)
    assert snr(invert(pair).change, -swapped.change) > 40


def test_dead_traces_and_mutes_are_no_change():
    pair = layered_pair()
    pair.monitor[[5, 50, 51, 100]] = pair.baseline[140:] = pair.monitor[:30, :40] = 0
    live = pair.monitor.any(axis=-1) & pair.baseline.any(axis=-1)
    result = invert(pair)
    assert snr(pair.change[live], result.change[live]) > 14 and len(census(result)) == 2
    assert not result.change[~live].any()


def test_a_record_that_is_mostly_reservoir():
    pair = layered_pair()
    baseline, monitor, change = (section[:, 70:135] for section in pair[:3])
    assert snr(change, invert_change(baseline, monitor, DT, 25).change) > 15


def test_frequencies_that_the_wavelet_lacks_do_not_make_it_ring():
    pair = layered_pair(nrms=8, traces=80)
    assert snr(pair.change, invert(pair, 20.0).change) > 5


def test_a_wavelet_in_the_wrong_unit_of_time_is_refused():
    with pytest.raises(InputError, match="unit1="):
        invert(layered_pair(traces=8), 0.025)


def test_an_estimated_wavelet_gives_the_shape_of_the_change():
    pair = layered_pair()
    change = invert(pair, estimate_wavelet(pair.baseline, DT)).change
    assert np.corrcoef(change.ravel(), pair.change.ravel())[0, 1] > 0.8


@needs_data
def test_hess():
    wavelet = Wavelet(outside("hess/wavelet"), 0.008, -0.24)
    result = invert_change(outside("hess/base"), outside("hess/monitor"), 0.008, wavelet)
    assert snr(outside("hess/true-change"), result.change) > 14.4


def test_a_body_whose_arms_meet_on_a_later_line_is_one():
    marks = np.zeros((3, 5, 6))
    marks[:, 0, 1:3] = marks[:, 4, 1:3] = marks[2, :, 2] = -1
    marks[0, 0, 3] = 1
    found = Census(lambda: marks, 0.1 * marks)
    soft, hard = found.bodies
    assert (soft.samples, soft.traces, soft.mean) == (15, 9, pytest.approx(-0.1))
    assert (list(soft.first), list(soft.last), hard.samples) == ([0, 0, 1], [2, 4, 2], 1)
    assert np.array_equal(list(found.outlines()), (marks < 0) + 2 * (marks > 0))


@pytest.mark.parametrize(("dilation", "expected"), [(None, -0.02), (3, -0.015)])
def test_a_slower_bed_is_found_from_the_delay_that_it_builds(dilation, expected):
    shift = np.expm1(0.02) * np.clip(DT * np.arange(100) - 0.1, 0, 0.1)
    change = velocity_change(shift, DT, dilation)
    assert change[27:48] == pytest.approx(expected, rel=1e-3) and not change[52:].any()
