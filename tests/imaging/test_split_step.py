from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

from gradient_earth import AXES, FIXED, FREQUENCY, TIME, VELOCITY, misplacement, section, shots
from support import ricker
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError
from tlseis.imaging.split_step import SplitStep, migrate
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.wavelet import Wavelet
from tlseis.qc.measures import snr

ONE = replace(FIXED, sources=[Axis(1, 1.0, 700.0)])
MOVING = Geometry([Axis(5, 200.0, 403.0)], [Axis(41, 19.0, -380.0)], sz=13.0, rz=36.0, offset=True)


def image_of(records, geometry=ONE, time=TIME, wavelet=FREQUENCY, **options):
    return migrate(records, VELOCITY, AXES, geometry, time, wavelet, **options)


@pytest.mark.parametrize("geometry", [FIXED, MOVING, replace(FIXED, sz=55.0, receivers=[Axis(81, -20.0, 1600.0)])])
def test_a_diffractor_and_a_dipping_reflector_land_within_a_cell(geometry):
    assert max(misplacement(image_of(shots(geometry), geometry))) < 1


def test_a_zero_offset_section_lands_within_a_cell():
    assert max(misplacement(SplitStep(VELOCITY, AXES, TIME, None).section(section(), None, AXES[1], 0.0))) < 1


def test_more_references_place_events_better():
    plain, blended = (max(misplacement(image_of(shots(), FIXED, nref=nref))) for nref in (1, 4))
    assert blended < plain


def test_a_mirror_images_as_a_positive_zero_phase_pulse_of_the_right_size():
    depth, speed, reflectivity = 400.0, 2000.0, 0.2
    frequencies = np.fft.rfftfreq(1024, TIME.d)[1:]

    def wave(distance):
        green = -0.25j * hankel2(0, 2 * np.pi * frequencies * distance[:, None] / speed)
        return np.fft.irfft(np.pad(green * Wavelet.ricker(FREQUENCY).spectrum(frequencies), ((0, 0), (1, 0)))) / TIME.d

    record = reflectivity * wave(np.hypot(ONE.receivers[0].values - 700, 2 * depth))[:, : TIME.n]
    trace = migrate(record, np.full(VELOCITY.shape, speed), AXES, ONE, TIME, FREQUENCY)[70]
    assert trace.argmax() == 40
    assert trace[39] == pytest.approx(trace[41], rel=0.1)
    assert trace[40] == pytest.approx(reflectivity * np.sum(wave(np.array([depth])) ** 2) * TIME.d, rel=0.05)


def test_the_clocks_of_records_and_wavelet_are_honoured():
    wanted = image_of(shots(ONE))
    late = Axis(250, TIME.d, 0.2)
    assert snr(wanted, image_of(shots(ONE, time=late), time=late)) > 25
    causal = Wavelet(ricker(0.002 * np.arange(100) - 0.1, FREQUENCY), 0.002)
    assert snr(wanted, image_of(shots(ONE, time=replace(TIME, o=-0.1)), wavelet=causal)) > 25


def test_cicd_is_the_difference_of_two_images():
    before, after = shots(ONE, diffractor=0.7), shots(ONE)
    assert snr(image_of(after) - image_of(before), image_of(after, baseline=before)) > 90


def test_icd_keeps_a_new_event_and_drops_a_change_of_gain():
    before, after = shots(ONE, diffractor=0), shots(ONE, diffractor=0.3, reflector=1.3)

    def contrast(ic):
        image = np.abs(image_of(after, baseline=before, ic=ic))
        return image[55:65, 35:45].max() / image[:, 52:].max()

    assert contrast("icd") > 3 * contrast("cicd")
    assert not image_of(before, baseline=before, ic="icd").any()


@pytest.mark.parametrize(("ic", "power"), [("cicd", 1), ("icd", 2)])
def test_scale_does_not_matter(ic, power):
    before, after = shots(ONE, diffractor=0), shots(ONE)
    small, large = (image_of(s * after, baseline=s * before, ic=ic) / s**power for s in (1e-12, 1e12))
    assert snr(small, large) > 60


def test_records_that_do_not_fit_the_geometry_are_refused():
    with pytest.raises(InputError, match="shape"):
        image_of(shots())
