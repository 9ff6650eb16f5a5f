import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlseis.core import native, parallel
from tlseis.qc.measures import snr
from tlseis.transforms.patches import PatchFrame
from tlseis.transforms.shrinkage import Shrinkage


@given(st.lists(st.integers(1, 37), min_size=2, max_size=3), st.sampled_from([8, 32]), st.sampled_from([4, 16]))
def test_the_frame_is_tight_and_has_its_adjoint(shape, length, width):
    random, frame = np.random.default_rng(0), PatchFrame(tuple(shape), length, width)
    x = random.standard_normal(shape)
    coefficients = frame.forward(x)
    np.testing.assert_allclose(frame.adjoint(coefficients), x, atol=1e-5)
    y = random.standard_normal((*frame.coefficient_shape, 2)).view(complex)[..., 0]
    assert np.vdot(coefficients, y).real == pytest.approx(np.vdot(x, frame.adjoint(y)), abs=1e-4)


@pytest.mark.skipif(native.library("transforms._patches") is None, reason="the kernels are not built")
@pytest.mark.parametrize(
    ("shape", "length", "band"), [((37, 150), 64, 0.375), ((5, 9, 70), 32, 0.5), ((19, 9, 70), 96, 0.1)]
)
@pytest.mark.parametrize("surveys", [1, 3])
def test_the_kernel_equals_scipy(monkeypatch, shape, length, band, surveys):
    wide = PatchFrame(shape, length, 32, band)
    padded = wide.pad(np.random.default_rng(0).standard_normal((surveys, *shape)).astype("f4"))
    for frame in wide, wide.narrowed():
        ours, theirs = np.empty_like(padded), np.empty_like(padded)
        with monkeypatch.context() as patch, parallel.limit_threads(3):
            patch.setattr("tlseis.transforms.shrinkage._THREADED_SAMPLES", 0)
            Shrinkage(frame, surveys)(padded, 0.9 * padded, 0.5, 0.2, ours)
            patch.setenv("TLSEIS_NUMPY", "1")
            Shrinkage(frame, surveys)(padded, 0.9 * padded, 0.5, 0.2, theirs)
        assert snr(theirs, ours) > 100 and snr(padded, ours) < 40
