from dataclasses import replace

import numpy as np
import pytest

from gradient_earth import AXES, FIXED, TIME, VELOCITY, misplacement, section, shots
from support import needs_madagascar
from tlseis.qc.measures import snr

SHOT_AXES = [TIME, *FIXED.receivers, *FIXED.sources]
MIGRATE = "sftlmig < shots.rsf vel=v.rsf freq=20"


@pytest.fixture
def line(sh):
    sh.write("v.rsf", VELOCITY, AXES)
    sh.write("shots.rsf", shots(), SHOT_AXES)
    return sh


def in_km(axis):
    return replace(axis, d=axis.d / 1000, o=axis.o / 1000, unit="km")


def test_the_image_is_the_same_in_any_units_and_on_any_cores(line):
    line(f"{MIGRATE} jobs=1 > one.rsf; cat shots.rsf | sftlmig vel=v.rsf freq=20 jobs=2 checkpoint=c > two.rsf")
    assert max(misplacement(line.read("one.rsf"))) < 1
    np.testing.assert_array_equal(line.read("one.rsf"), line.read("two.rsf"))
    line.write("v.rsf", VELOCITY / 1000, [in_km(axis) for axis in AXES])
    line(f"{MIGRATE} > km.rsf")
    assert line.axes("km.rsf") == [in_km(axis) for axis in AXES]
    assert snr(line.read("one.rsf"), line.read("km.rsf")) > 60


def test_a_baseline_gives_the_image_of_the_change(line):
    line.write("base.rsf", shots(diffractor=0), SHOT_AXES)
    for ic in "cicd", "icd":
        line(f"{MIGRATE} base=base.rsf ic={ic} > change.rsf")
        power = line.read("change.rsf").astype(float) ** 2
        assert power[52:69, 32:49].sum() > 0.7 * power.sum()


def test_a_baseline_shot_from_elsewhere_is_refused(line):
    for name, index in ("one", 0), ("other", 1):
        line.write(f"{name}.rsf", shots()[index], [*SHOT_AXES[:2], SHOT_AXES[2].cut(slice(index, index + 1))])
    line.refuses("sftlmig < one.rsf base=other.rsf vel=v.rsf freq=20 > image.rsf", "sources differ", "other.rsf")


def test_a_file_with_no_source_is_a_zero_offset_section(line):
    line.write("stack.rsf", section(), [TIME, AXES[1]])
    line.write("stacks.rsf", [section(), 2 * section()], [TIME, AXES[1], replace(TIME, n=2)])
    line("sftlmig < stack.rsf vel=v.rsf > image.rsf; sftlmig < stacks.rsf vel=v.rsf section=y > images.rsf")
    assert max(misplacement(line.read("image.rsf"))) < 1
    assert snr(2 * line.read("image.rsf"), line.read("images.rsf")[1]) > 100


@needs_madagascar
def test_madagascar_windows_tell_a_shot_from_a_section(line):
    line("sfwindow < shots.rsf n3=1 f3=1 | sftlmig vel=v.rsf freq=20 > shot.rsf")
    assert np.abs(line.read("shot.rsf")[58:63, 38:43]).max() == np.abs(line.read("shot.rsf")[:, 20:50]).max()
    line.write("cube.rsf", np.stack([section()] * 2, axis=1), [TIME, replace(AXES[1], n=2, label="Offset"), AXES[1]])
    line("sfwindow < cube.rsf n2=1 | sftlmig vel=v.rsf > image.rsf")
    assert max(misplacement(line.read("image.rsf"))) < 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("ic=icd", ["base="]),
        ("ic=best", ["cicd"]),
        ("sz=5000", ["shots.rsf", "v.rsf", "sz="]),
        ("offset=y", ["receivers", "outside"]),
        ("freq=", ["freq=", "wavelet="]),
        ("freq=0.02", ["wavelength"]),
        ("base=v.rsf", ["shapes differ"]),
        ("nref=0", ["nref"]),
        ("fmax=0.05", ["fmax=0.05", "Hz"]),
        ("vel=bad.rsf", ["bad.rsf", "above zero"]),
    ],
)
def test_bad_input_is_refused(line, keys, words):
    line.write("bad.rsf", VELOCITY * (VELOCITY > 1800), AXES)
    line.refuses(f"{MIGRATE} {keys} > image.rsf", *words)
