"""The two promises: released names keep working, and files that a release stored open whole. See pin.py."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from releases import interface
from tlseis import Axis, rsf, snr

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, sh):
    """What was pinned. The release's files are put in the shell's folder."""
    with zipfile.ZipFile(request.param / "files.zip") as archive:
        archive.extractall(sh.folder)
    return json.loads((request.param / "interface.json").read_text())


def assert_same(sh, name, stored):
    assert sh.axes(name) == sh.axes(stored) and snr(sh.read(stored), sh.read(name)) > 80


def test_programs_keep_their_keys_and_defaults(release):
    assert set(release["programs"]) <= set(interface.programs())
    for program, pinned in release["programs"].items():
        keys = interface.keys(program)
        assert not [key for key, old in pinned.items() if not interface.keeps_key(keys.get(key, ""), old)], program


def test_public_names_keep_their_arguments(release):
    names = interface.names()
    assert not release["names"].keys() - names.keys()
    pinned = {name: old for name, old in release["names"].items() if old is not None}
    assert not {name: names[name] for name, old in pinned.items() if not interface.accepts(names[name], old)}


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 d=3 * e=4 c=2", True),
        ("a b=1 c=2", True),
        ("a b=1", False),
        ("a b=5 * c=2", False),
        ("a d=3 b=1 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_a_signature_may_only_grow(new, accepted):
    assert interface.accepts(new.split(), ["a", "b=1", "*", "c=2"]) == accepted


def test_rsf_opens(sh, release):
    stored = np.frombuffer((sh / "shots.rsf").read_bytes().partition(b"\x0c\x0c\x04")[2], "<f4")
    samples, axes = rsf.read(sh / "shots.rsf")
    np.testing.assert_array_equal(samples, stored.reshape(3, 32, 160))
    assert axes == [Axis(160, 0.004, 0, "Time", "s"), Axis(32, 12.5, 100, "Distance", "m"), Axis(3, 1, 1, "Line")]


def test_a_schedule_blends_as_it_did(sh, release):
    sh(f"{release['commands']['blend']} > now.rsf")
    assert_same(sh, "now.rsf", "blended.rsf")
    assert 'title="two words"' in (sh / "now.rsf").read_text()


@pytest.mark.parametrize("method", ["auto", "wiener", "deep"])
def test_a_matcher_gives_the_stored_samples(sh, release, method):
    if method == "deep":
        pytest.importorskip("torch")
    sh(f"{release['commands']['match']} load={method}.json jobs=1 > now.rsf")
    assert_same(sh, "now.rsf", f"{method}.rsf")


@pytest.mark.parametrize(
    ("job", "stored", "truth", "share"),
    [("recover", "recovered.rsf", "shots.rsf", 0.7), ("workflow", "difference.rsf", "change.rsf", 1)],
)
def test_a_checkpoint_resumes_to_a_result_as_good(sh, release, job, stored, truth, share):
    """A method that has changed since may do the work again, so the samples need not be the stored ones."""
    journal = (sh / f"{job}.ck").read_bytes()
    (sh / f"{job}.ck").write_bytes(journal[: round(share * len(journal))])
    sh(f"{release['commands'][job]} jobs=1 > now.rsf")
    assert sh.axes("now.rsf") == sh.axes(stored)
    assert snr(sh.read(truth), sh.read("now.rsf")) > min(snr(sh.read(truth), sh.read(stored)) - 1, 30)
