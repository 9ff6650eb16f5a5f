from dataclasses import replace

import numpy as np
import pytest

from tlseis.core.axis import Axis
from tlseis.differencing.subtract import difference

AXES = [Axis(90, 0.004, 0, "Time", "s"), Axis(7, 10, 0, "Offset", "m"), Axis(3)]
BASE, MONITOR = np.random.default_rng(0).standard_normal((2, 3, 7, 90), np.float32)
SUBTRACT = "sftldiff < monitor.rsf base=base.rsf"


@pytest.fixture
def pair(sh):
    sh.write("base.rsf", BASE, AXES)
    sh.write("monitor.rsf", MONITOR, AXES)
    return sh


def test_the_default_is_monitor_minus_baseline(pair):
    pair(f"{SUBTRACT} > change.rsf")
    np.testing.assert_array_equal(pair.read("change.rsf"), MONITOR - BASE)
    assert pair.axes("change.rsf") == AXES


@pytest.mark.parametrize("method", ["ccd", "pccd"])
def test_width_is_in_seconds_whatever_the_unit_of_time(pair, method):
    pair.write("monitor.rsf", MONITOR, [replace(AXES[0], d=4, unit="ms"), *AXES[1:]])
    pair(f"{SUBTRACT} method={method} width=0.02 output=filtered > change.rsf")
    wanted = difference(BASE, MONITOR, 0.004, method=method, width=0.02, output="filtered")
    np.testing.assert_allclose(pair.read("change.rsf"), wanted, atol=1e-4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("method=xcd", ["pccd"]),
        ("method=pccd width=30", ["monitor.rsf", "seconds"]),
        ("base=", ["base="]),
        ("base=short.rsf", ["short.rsf", "shapes differ"]),
    ],
)
def test_bad_input_is_refused(pair, keys, words):
    pair.write("short.rsf", BASE[0], AXES[:2])
    pair.refuses(f"{SUBTRACT} {keys} > change.rsf", *words)
