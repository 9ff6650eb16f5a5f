import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from support import ricker
from tlseis import Axis, InputError
from tlseis.core.errors import collect_warnings
from tlseis.core.windows import Window
from tlseis.qc.measures import nrms_map
from tlseis.reservoir.maps import horizon_map, measure

TIME = Axis(120, 0.004, 0.1, "Time", "s")
DIP = np.linspace(0.25, 0.4, 83)
EVENT = ricker(TIME.values - DIP[:, None], 40)
NOISE = np.random.default_rng(0).standard_normal((2, 5, TIME.n)).astype(np.float32)


def test_a_dipping_event_is_read_between_samples():
    assert np.allclose(horizon_map(EVENT, TIME, DIP, attribute="value"), 1, atol=0.003)
    assert np.allclose(horizon_map(EVENT, TIME, 0.2, 0.45, attribute="greatest"), 1, atol=0.003)
    assert np.allclose(horizon_map(EVENT, TIME, 0.2, 0.45, attribute="min"), -2 * np.exp(-1.5), atol=0.003)
    flank = horizon_map(EVENT, TIME, DIP, above=-0.001, below=0.0043, attribute="max")
    assert np.allclose(flank, ricker(np.array(0.001), 40), atol=0.003)
    assert np.ptp(horizon_map(EVENT, TIME, DIP, above=0.009, below=0.014)) < 0.003


@pytest.mark.parametrize("attribute", ["mean", "sum", "rms", "min", "max", "nrms", "drms"])
def test_a_window_from_sample_to_sample_holds_just_those_samples(attribute):
    early, late = NOISE[..., 25:51]
    change = late - early
    wanted = {
        "rms": np.sqrt((change**2).mean(axis=1)),
        "nrms": nrms_map(early, late),
        "drms": np.sqrt((late**2).mean(axis=1)) - np.sqrt((early**2).mean(axis=1)),
    }.get(attribute)
    wanted = getattr(change, attribute)(axis=1) if wanted is None else wanted
    interp = "linear" if attribute in ("min", "max") else "sinc"
    found = horizon_map(NOISE[1], TIME, 0.2, 0.3, attribute=attribute, baseline=NOISE[0], interp=interp)
    assert np.allclose(found, wanted, atol=1e-5)


def test_the_mean_of_a_ramp_is_its_middle_up_to_the_ends_of_the_record():
    top, bottom = np.array([0.1, 0.1013, 0.3, 0.5701]), np.array([0.576, 0.1021, 0.3, 0.576])
    found = horizon_map(np.tile(TIME.values, (4, 1)), TIME, top, bottom, attribute="mean")
    assert np.allclose(found, (top + bottom) / 2, atol=0.003 * TIME.d)


def test_holes_crossings_and_dead_traces_are_holes():
    top, baseline = np.array([0.2, np.nan, 0.35, 0.2, 0.7]), NOISE[0] * [[1], [1], [1], [0], [1]]
    with collect_warnings() as notes:
        found = horizon_map(NOISE[1], TIME, top, [0.3, 0.3, 0.3, 0.3, 0.8], baseline=baseline)
    assert np.isnan(found).tolist() == [False, True, True, True, True]
    assert "base above its top on 1 of 4" in notes[0] and "outside the record on 1 of 4" in notes[1]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bottom": 0.15}, "swap top= and bottom="),
        ({"below": 250}, "below=250 seems to be in ms"),
        ({"above": -0.4, "below": 0.45}, "misses the record"),
        ({"below": 0.1, "attribute": "nrms"}, "add base="),
    ],
)
def test_a_senseless_window_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        horizon_map(EVENT, TIME, 0.2, **keys)


@pytest.mark.parametrize("smooth", [0.01, 2])
@pytest.mark.parametrize("attribute", ["value", "mean", "sum", "rms", "nrms", "drms"])
def test_the_error_is_the_scatter_that_the_noise_causes(attribute, smooth):
    noise = gaussian_filter1d(np.random.default_rng(1).standard_normal((2, 1500, TIME.n)), smooth, mode="wrap")
    signal = ricker(TIME.values - 0.3, 12)
    early, late = (np.array([signal, 1.6 * signal])[:, None] + 0.03 * noise / noise.std()).astype(np.float32)
    found = measure(late, Window(np.array(40.0), np.array(61.5)), early, 0.03 * np.sqrt(2), attribute=attribute)
    assert found.errors.mean() == pytest.approx(found.values.std(), rel=0.1)
