import html
import json

import numpy as np
import pytest

import tlseis
from survey_pairs import DT, changed_pair, lens
from tlseis import Axis, InputError

AXES = [Axis(250, DT, 0, "Time", "s"), Axis(80, 25, 0, "X", "m")]
WINDOW = {"min1": 0.1, "max1": 0.5}
BASELINE, MONITOR, CHANGE, _ = changed_pair((80,))
LIVE = np.arange(80) % 9 != 4


@pytest.fixture(scope="module")
def result():
    return tlseis.timelapse(BASELINE, np.where(LIVE[:, None], MONITOR, np.nan), AXES, mask=LIVE, **WINDOW)


def test_it_gives_the_numbers_and_the_findings_of_the_program(sh, result):
    sh.write("b.rsf", BASELINE, AXES)
    sh.write("m.rsf", MONITOR * LIVE[:, None], AXES)
    names = {"shift": "shifts", "signif": "significant", "bout": "baseline", "mout": "monitor"}
    names |= {name: name for name in ("total", "confidence", "filled")}
    keys = " ".join(f"{key}={key}.rsf" for key in names)
    said = sh(f"sftimelapse < m.rsf base=b.rsf min1=0.1 max1=0.5 {keys} summary=s.json > d.rsf").stderr
    for key, name in (names | {"d": "difference"}).items():
        np.testing.assert_array_equal(sh.read(f"{key}.rsf"), getattr(result, name))
    summary = json.loads((sh / "s.json").read_text())
    assert (summary["format"], summary["version"], summary["verdict"]) == ("tlseis-summary", 1, "good")
    assert all(summary[key] == result.summary[key] for key in ("scores", "bodies", "planted", "smallest"))
    assert [x["kind"] for x in summary["findings"]] == [x.kind for x in result.findings]
    assert len(said.splitlines()) == len(result.findings) and said.endswith("verdict: good\n")
    assert np.array_equal(result.filled, ~LIVE) and np.median(result.total - result.shifts) == pytest.approx(2e-3, 0.1)


def test_it_writes_its_report_and_shows_it_in_a_notebook(result, tmp_path):
    result.report(tmp_path / "qc.html")
    page = (tmp_path / "qc.html").read_text()
    assert "Verdict: good" in page and f'srcdoc="{html.escape(page)}"' in result._repr_html_()
    with pytest.raises(InputError, match="nowhere"):
        result.report(tmp_path / "nowhere" / "qc.html")


def test_several_monitors_each_get_a_verdict():
    grown = MONITOR + 1.7 * lens(AXES[0].values - 0.002, (80,), 0.66)
    with pytest.warns(tlseis.ResultWarning, match="monitor 3"):
        result = tlseis.timelapse(BASELINE, [MONITOR, grown, MONITOR[::-1, ::-1]], AXES, **WINDOW)
    assert result.difference.shape == (3, 80, 250) and result.baseline.shape == (80, 250)
    assert [x["verdict"] for x in result.summary["monitors"]] == ["good", "good", "bad"] and result.verdict == "bad"
    shares = [np.vdot(change, CHANGE) / np.vdot(CHANGE, CHANGE) for change in result.difference[:2]]
    assert shares == pytest.approx([1, 2], rel=0.15)


def test_a_horizon_keeps_the_design_window_clear_of_a_change():
    bottom = np.where(np.abs(np.arange(80) - 40) < 28, 0.55, 0.9)
    result = tlseis.timelapse(BASELINE, MONITOR, AXES, min1=0.1, wbottom=bottom)
    assert result.verdict == "good" and result.summary["window"]["max1"] > 0.8
    assert tlseis.snr(CHANGE, result.difference) > 5


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"axes": AXES[::-1]}, "axis 1 first"),
        ({"axes": [DT]}, "tlseis.Axis"),
        ({"monitor": MONITOR[:70]}, "the monitor has shape"),
        ({"monitor": []}, "the monitor has shape"),
        ({"baseline": BASELINE * np.nan}, "NaN"),
        ({"mask": LIVE[:9]}, "mask"),
        ({"skip": "nonsense"}, "skip=nonsense"),
        ({"wtop": np.ones(7)}, "horizon"),
    ],
)
def test_bad_input(keys, words):
    with pytest.raises(InputError, match=words):
        tlseis.timelapse(**{"baseline": BASELINE, "monitor": MONITOR, "axes": AXES} | keys)
