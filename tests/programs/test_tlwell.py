import numpy as np
import pytest

from logged_well import T0, las_text, logs, trace, turned_ricker
from support import DATA, needs_data
from tlseis import Axis
from tlseis.command.wells import Place, read_surroundings
from tlseis.core.errors import InputError
from tlseis.formats.rsf.ground import ground_keys
from tlseis.formats.rsf.reader import Reader

DT = 0.004


def write_well(sh, items=""):
    depth, velocity, density = logs()
    (sh / "w.las").write_text(las_text({"DEPT.M": depth, "DT.US/M": 1e6 / velocity, "RHOB.KG/M3": density}, items))


def test_the_well_finds_its_trace_by_its_coordinates(sh):
    write_well(sh, "XCOORD.M 1052 :\nYCOORD.M 2024 :\n")
    wavelet = turned_ricker(50, -40, DT)
    cube = np.reshape([trace(*logs(seed != 6 and 1), wavelet, DT, seed=seed) for seed in range(12)], (3, 4, -1))
    axes = [Axis(cube.shape[2], DT, 0, "Time", "s"), Axis(4, 1, 100, "Crossline"), Axis(3, 1, 7, "Inline")]
    ground = np.stack(np.meshgrid(1000 + 25.0 * np.arange(4), 2000 + 25.0 * np.arange(3)), axis=-1)
    sh.write("s.rsf", cube, axes, **ground_keys(ground, axes[1:]))
    scores = sh.scores("cat s.rsf | sftlwell las=w.las wout=w.rsf synthetic=y.rsf tie=t.png")
    assert scores["trace"] == 6 and scores["correlation"] > 0.95 and scores["phase"] == pytest.approx(-40, abs=8)
    assert scores["top"] == pytest.approx(T0, abs=0.002)
    assert np.linalg.norm(sh.read("w.rsf")) == pytest.approx(np.linalg.norm(wavelet), rel=0.1)
    assert np.corrcoef(sh.read("y.rsf"), cube[1, 2])[0, 1] > 0.9
    assert (sh / "t.png").read_bytes().startswith(b"\x89PNG")
    with Reader(sh / "s.rsf") as survey:
        assert read_surroundings(survey, Place(None, (102, 8), None)).trace == 6
    with Reader(sh / "s.rsf") as survey, pytest.raises(InputError, match=r"m from .*s\.rsf"):
        read_surroundings(survey, Place(None, (None, None), (0, 90000)))


def test_with_no_stack_it_gives_logs_and_a_synthetic(sh):
    write_well(sh)
    sh(f"sftlwell las=w.las t0={T0} dt={DT} freq=25 logs=l.rsf synthetic=y.rsf")
    impedance, velocity, density, _, logged = sh.read("l.rsf")
    assert impedance == pytest.approx(velocity * density, rel=0.02) and logged.argmax() == round(T0 / DT)
    expected = trace(*logs(), turned_ricker(1, 0, DT), DT, noise=0, count=len(logged))
    assert np.abs(sh.read("y.rsf") - expected)[120:-45].max() < 0.03 * expected.max()


def test_a_file_with_no_sonic_log_is_refused(sh):
    (sh / "w.las").write_text(las_text({"DEPT.M": np.arange(9), "GR.API": np.arange(9)}))
    sh.refuses("sftlwell las=w.las logs=l.rsf", "w.las", "no sonic log", "sonic=")


@needs_data
def test_penobscot(sh):
    scores = sh.scores(f"sftlwell < {DATA}/field/penobscot.rsf las={DATA}/wells/L-30.las trace=177")
    assert scores["correlation"] > 0.55 > 0.35 > scores["chance"]
