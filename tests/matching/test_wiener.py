import numpy as np
import pytest
from scipy import ndimage

from distortions import BELOW, DT, WINDOW, delayed, event, noise, reflections
from tlseis.core.errors import InputError, ResultWarning
from tlseis.matching.equalize import cross_equalize
from tlseis.matching.wiener import design_wiener
from tlseis.qc.measures import nrms, snr

BASE = reflections(2)


def test_a_known_filter_is_recovered():
    monitor, taps = np.random.default_rng(0).standard_normal(BASE.shape), [0.1, -0.5, 2.0, 0.7, 0.0]
    matcher = design_wiener(ndimage.convolve1d(monitor, taps), monitor, DT, WINDOW, length=4 * DT, damping=1e-9)
    assert np.allclose(matcher.correction.taps, taps, atol=1e-5)


def test_one_filter_undoes_gain_and_delay_and_keeps_the_change():
    monitor = 1e-12 * delayed(BASE + event(BASE), 2.5)
    matched = design_wiener(BASE, monitor, DT, WINDOW).apply(BASE, monitor)
    assert snr(event(BASE)[BELOW], (matched - BASE)[BELOW]) > 18


def test_only_local_filters_follow_a_delay_that_varies():
    monitor = delayed(BASE, np.linspace(-2, 2, 48))
    monitor[:, 7] = 0
    whole, local = (design_wiener(BASE, monitor, DT, WINDOW, rect2=x).apply(BASE, monitor) for x in (None, 3))
    assert nrms(BASE[BELOW], local[BELOW]) < 6 < 40 < nrms(BASE[BELOW], whole[BELOW])
    assert not local[:, 7].any()


def test_filters_that_fit_the_noise_are_reported():
    with pytest.warns(ResultWarning, match="raises NRMS"):
        cross_equalize(
            *(BASE + noise(BASE, 0.3, x) for x in (1, 2)), DT, min1=0.12, max1=0.72, method="wiener", rect2=1
        )


def test_a_filter_longer_than_the_window_allows_is_refused():
    with pytest.raises(InputError, match="length=40 s"):
        design_wiener(BASE, BASE, DT, WINDOW, length=40)
