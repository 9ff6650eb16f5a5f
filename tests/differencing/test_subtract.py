import numpy as np
import pytest

from support import needs_data, outside, ricker
from tlseis.core.errors import InputError, ResultWarning
from tlseis.differencing.correlation import padded_length
from tlseis.differencing.subtract import OUTPUTS, difference

TIME = 0.004 * np.arange(400)
BASE = np.array([ricker(TIME - 0.3 - lag, 25) for lag in (0, 0.01, 0.02)])
NEW = 0.3 * ricker(TIME - 1.1, 25)


def test_ccd_equals_the_dense_matrices():
    n, width, damping = 41, 5.0, 0.02
    baseline, monitor = np.random.default_rng(0).standard_normal((2, n))
    lags = np.arange(1 - n, n)
    correlate = np.array([[baseline[j - lag] if 0 <= j - lag < n else 0 for j in range(n)] for lag in lags])
    notched = (1 - np.exp(-((lags / width) ** 2))) * (correlate @ monitor)
    normal = correlate.T @ correlate + damping * (baseline @ baseline) * np.eye(n)
    wanted = np.linalg.solve(normal, correlate.T @ notched) * (monitor - baseline)
    found = difference(baseline, monitor, method="ccd", width=width, damping=damping)
    np.testing.assert_allclose(found, wanted, atol=1e-5)


@pytest.mark.parametrize("phase", ["base", "monitor"])
def test_pccd_equals_the_convolution_of_spectra(phase):
    baseline, monitor = np.random.default_rng(1).standard_normal((2, 30))
    n = padded_length(30)
    spectra = {"base": np.fft.fft(baseline, n), "monitor": np.fft.fft(monitor, n)}
    pseudo = spectra["monitor"] * np.exp(-1j * np.angle(spectra["base"]))
    gaussian = np.fft.fft(np.exp(-((np.fft.fftfreq(n, 1 / n) / 4) ** 2))) / n
    notched = pseudo - sum(gaussian[k] * np.roll(pseudo, k) for k in range(n))
    wanted = np.fft.ifft(notched * np.exp(1j * np.angle(spectra[phase]))).real[:30]
    found = difference(baseline, monitor, method="pccd", width=4, output="filtered", phase=phase)
    np.testing.assert_allclose(found, wanted, atol=1e-5)


@pytest.mark.parametrize("method", ["ccd", "pccd"])
def test_a_change_of_gain_is_suppressed_and_a_new_event_is_kept(method):
    monitor = 1.5 * BASE + NEW
    filtered, weighted = (difference(BASE, monitor, 0.004, method=method, output=kind) for kind in OUTPUTS[1:])
    early, late = np.s_[:, :150], np.s_[:, 200:]
    assert np.abs(filtered[early]).max() < 0.2 * np.abs(BASE).max()
    np.testing.assert_allclose(filtered[late], np.tile(NEW, (3, 1))[late], atol=0.02)
    weight = weighted[monitor != BASE].astype(float) / (monitor - BASE)[monitor != BASE]
    assert weight.min() >= 0 and weight.max() <= 1
    assert weighted[late].max() > 0.8 * NEW.max()


@pytest.mark.parametrize("method", ["ccd", "pccd"])
@pytest.mark.parametrize("output", OUTPUTS)
def test_scale_and_time_unit_do_not_matter(method, output):
    wanted = difference(BASE, BASE + NEW, 0.004, method=method, output=output)
    for scale in 1e-12, 1e12:
        found = difference(scale * BASE, scale * (BASE + NEW), 4.0, method=method, output=output)
        np.testing.assert_allclose(found / scale ** (2 if output == "product" else 1), wanted, atol=2e-4)


@pytest.mark.parametrize("method", ["ccd", "pccd"])
def test_dead_traces_give_zeros_and_a_warning(method):
    baseline = BASE * np.float32([[1], [0], [1]])
    with pytest.warns(ResultWarning, match="dead in one survey"):
        change = difference(baseline, BASE + NEW, method=method)
    assert change[0].any() and not change[1].any()
    assert not difference(0 * BASE, 0 * BASE, method=method, output="weighted").any()


@pytest.mark.parametrize("bad", [{"method": "xcd"}, {"output": "r"}, {"width": 0}, {"width": 30}, {"damping": 0}])
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        difference(BASE, BASE, 0.004, **({"method": "ccd"} | bad))


@needs_data
def test_pccd_lifts_the_sleipner_plume():
    change = difference(outside("sleipner/1994"), outside("sleipner/2001"), 0.002, method="pccd").astype(float)
    elsewhere = np.ones(change.shape, bool)
    elsewhere[100:240, 420:] = False
    assert 10 * np.log10(np.mean(change[110:225, 430:541] ** 2) / np.mean(change[elsewhere] ** 2)) > 24
