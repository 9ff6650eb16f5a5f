import numpy as np
import pytest

from support import ricker
from tlseis.core.axis import Axis
from tlseis.transforms.resample import resample

FINE = Axis(500, 0.002)


@pytest.mark.parametrize("target", [Axis(240, 0.004, 0.02), Axis(300, 0.003, 0.0007), Axis(900, 0.001, 0.05)])
def test_a_wavelet_lands_on_any_axis(target):
    moved = resample(ricker(FINE.values - 0.5, 30), FINE, target)
    assert np.abs(moved - ricker(target.values - 0.5, 30)).max() < 2e-3


def test_frequencies_above_the_new_nyquist_do_not_fold_back():
    tone = np.sin(2 * np.pi * 180 * FINE.values).astype(np.float32)
    assert np.abs(resample(tone, FINE, Axis(200, 0.004, 0.1))).max() < 5e-3


def test_a_trend_survives_to_both_ends_and_a_mute_stays_zero():
    target = Axis(499, 0.002, 0.0005)
    assert np.allclose(resample((1 + FINE.values).astype(np.float32), FINE, target), 1 + target.values, atol=1e-4)
    assert not resample((FINE.values > 0.3).astype(np.float32), FINE, target)[:150].any()
