import json

import numpy as np
import pytest

from grounds import SPOT, TIME, earth, lattice, line, write_tape
from segy_files import read_back
from tlseis import rsf
from tlseis.core.axis import Axis
from tlseis.formats.rsf.ground import read_ground
from tlseis.formats.rsf.reader import Reader
from tlseis.qc.measures import snr

RUN = "sftimelapse base=b.sgy min1=0.03 max1=0.22 jobs=1 summary=s.json"
BINS = 12.5 * np.arange(40)


def write_pair(sh, ours, theirs, firsts=(1001, 1001)):
    for name, places, first, change in zip(("b", "m"), (ours, theirs), firsts, (0, 1), strict=True):
        noise = np.random.default_rng(change).normal(0, 0.01, (*places.shape[:-1], TIME.n))
        write_tape(sh / f"{name}.sgy", places, earth(places, 0.5, change) + noise, first)


def complaints(sh):
    findings = json.loads((sh / "s.json").read_text())["findings"]
    return [finding for finding in findings if finding["kind"] in ("ground", "input")]


def assert_change_at(places, traces):
    live = traces.any(axis=-1)
    assert snr((earth(places, 0.5, 1) - earth(places, 0.5))[live], traces[live]) > 8
    assert np.hypot(*(places[np.abs(traces).max(axis=-1) == np.abs(traces).max()] - SPOT).T) < 15


@pytest.mark.parametrize(
    ("distances", "firsts", "keys", "count"),
    [(BINS + 100, (None, None), "", 32), (BINS, (1001, 1009), "pair=order", 40)],
    ids=["coordinates only", "in order"],
)
def test_the_change_goes_back_under_the_baselines_headers(sh, distances, firsts, keys, count):
    write_pair(sh, line(BINS), line(distances), firsts)
    sh(f"{RUN} monitor=m.sgy {keys} > d.rsf")
    assert not complaints(sh)
    sh("sftlsegy < d.rsf tape=d.sgy like=b.sgy")
    traces, _, x, y = read_back(sh / "d.sgy", "cdpx", "cdpy")
    assert len(traces) == count
    assert_change_at(np.column_stack([x, y]) / 100, traces)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(lattice((10, 14)), lattice((12, 12), degrees=-20)), (line(BINS), line(BINS[::-1] + 5, bend=2))],
    ids=["turned", "crooked and reversed"],
)
def test_a_converted_monitor_leaves_none_of_its_place_in_the_result(sh, ours, theirs):
    write_pair(sh, ours, theirs, (1001, 1004))
    sh(f"sftlsegy tape=m.sgy | {RUN} > d.rsf")
    with Reader(sh / "d.rsf") as result:
        places = read_ground(result.keys, result.axes[1:])
        assert_change_at(places, result.read())
    first = tuple(round(axis.o) - 1001 for axis in result.axes[:0:-1])
    for corner in places.reshape(-1, 2)[0], [float(result.keys[key]) for key in ("x0", "y0")]:
        np.testing.assert_allclose(corner, ours[first], atol=0.02, rtol=0)


def test_a_file_with_only_its_first_position_that_was_cut_since(sh):
    theirs = line(BINS + 37.5)
    write_pair(sh, line(BINS), theirs)
    axes = [TIME, Axis(40, 1, 1001, "CDP")]
    rsf.write(sh / "whole.rsf", earth(theirs, 0.5, 1), axes, x0=theirs[0, 0], y0=theirs[0, 1], bin2=12.5)
    header, mark, samples = (sh / "whole.rsf").read_bytes().partition(b"\x0c\x0c\x04")
    (sh / "m.rsf").write_bytes(header + b"sfwindow\n\tn2=35\n\to2=1006\n" + mark + samples[5 * 4 * TIME.n :])
    sh(f"{RUN} < m.rsf > d.rsf")
    assert not complaints(sh)
    assert sh.axes("d.rsf")[1] == Axis(32, 1, 1009, "CDP")
    assert_change_at(line(BINS[8:]), sh.read("d.rsf"))
