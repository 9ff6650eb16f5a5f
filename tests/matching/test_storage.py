import io
import json
import pickle

import numpy as np
import pytest

from distortions import DT, WINDOW, delayed, noise, reflections
from tlseis.core.errors import InputError
from tlseis.matching import storage
from tlseis.matching.auto import design_auto
from tlseis.matching.neural.matcher import NeuralMatcher, weight_shapes

VERSION_1 = b"""{"format": "tlseis-matcher", "version": 1, "method": "auto", "dt": 0.004,
"correction": {"taps": {"shape": [1], "type": "<f8", "base64": "AAAAAAAAAEA="}, "delay": 1.0, "delays": null,
               "gains": {"shape": [1, 2], "type": "<f4", "base64": "AACAPwAAQEA="}},
"noise": null, "stages": [{"name": "gain", "kept": true, "before": 60, "after": 6, "detail": "times 2"}]}"""


def read(text, dt=DT, traces=(1, 2)):
    return storage.read(io.BytesIO(text), dt, traces)[0]


@pytest.mark.parametrize("text", [VERSION_1, VERSION_1.decode().replace("\n", "\r\n").encode("utf-8-sig")])
def test_version_1_opens(text):
    matcher = read(text)
    assert np.allclose(matcher.correct([[1, 2, 3], [1, 2, 3]]), [[4, 6, 0], [12, 18, 0]])
    assert matcher.stages[0].gain == pytest.approx(20)


def test_a_saved_matcher_gives_the_same_bytes():
    baseline = reflections()
    monitor = 2 * delayed(baseline, np.sin(np.arange(48))) + noise(baseline, 0.3, 1)
    matcher = design_auto(baseline, monitor, DT, WINDOW)
    loaded = read(storage.encode(matcher, "auto", DT), traces=(1, 48))
    assert matcher.noise and loaded.stages == matcher.stages
    assert np.array_equal(loaded.apply(baseline, monitor), matcher.apply(baseline, monitor))


@pytest.mark.parametrize(
    "step",
    [
        {"kind": "os.system"},
        {"kind": "move", "axis": 2, "shift": 1},
        {"kind": "move", "axis": 1, "shift": 1e9},
        {"kind": "absorption", "start": 0, "rate": None, "starts": None, "rates": None, "pivot": 0},
    ],
)
def test_a_step_that_cannot_be_applied_is_refused(step):
    content = json.loads(storage.encode(read(VERSION_1), "auto", DT))
    assert content["version"] == 2 and [each["kind"] for each in content["correction"]] == ["filter"]
    with pytest.raises(InputError, match="damaged"):
        read(json.dumps(content | {"lowering": [step]}).encode())


def test_network_weights_come_back_and_their_shapes_are_checked():
    weights = {name: np.random.default_rng(0).random(shape, np.float32) for name, shape in weight_shapes(3).items()}
    loaded = read(storage.encode(NeuralMatcher(weights, 100, 12.0, 2.0), "deep", DT))
    assert all(np.array_equal(loaded.weights[name], values) for name, values in weights.items())
    with pytest.raises(InputError, match="damaged"):
        read(storage.encode(NeuralMatcher(weights | {"dense1": weights["dense0"]}, 100, 12.0, 2.0), "deep", DT))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (pickle.dumps([1, 2]), "not a saved matcher"),
        (b"", "not a saved matcher"),
        (b'{"a": 1}', "not a saved matcher"),
        (VERSION_1[:-40], "truncated"),
        (VERSION_1.replace(b'"version": 1', b'"version": 3'), "newer tlseis"),
        (VERSION_1.replace(b"<f4", b"|O"), "damaged"),
        (VERSION_1.replace(b"1.0", b"NaN"), "damaged"),
        (VERSION_1.replace(b"0.004", b"0.002"), "0.002 s apart"),
        (VERSION_1.replace(b"[1, 2]", b"[2, 1]"), "statics are for 1 x 2"),
    ],
)
def test_other_files_are_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize("key", ["version", "dt", "correction", "noise", "stages"])
@pytest.mark.parametrize("value", ["text", [[]], {"x": 1}])
def test_a_value_of_the_wrong_kind_is_refused(key, value):
    with pytest.raises(InputError, match="damaged"):
        read(json.dumps(json.loads(VERSION_1) | {key: value}).encode())
