import numpy as np
import pytest

from logged_well import las_text, logs
from tlseis.core.errors import InputError, ResultWarning
from tlseis.core.text import decode_lines
from tlseis.formats.las import parse_logs
from tlseis.formats.logs import FOOT, read_logs, read_site

DEPTH, VELOCITY, DENSITY = logs(thickness=30)
DENSITY[10:20] = np.nan
CLEAN = las_text({"DEPT.M": DEPTH, "DT.US/M": 1e6 / VELOCITY, "RHOB.G/CC": DENSITY / 1e3})
HEAD, BODY = CLEAN.split("~A\n")
ROWS = [line.split() for line in BODY.splitlines()]


def read(text, encoding="utf-8"):
    return read_logs(parse_logs(decode_lines(text.encode(encoding))))


def rows(delimiter):
    return "".join(delimiter.join(row) + "\r\n" for row in ROWS)


def assert_clean(found):
    np.testing.assert_allclose(found[:3], [DEPTH, VELOCITY, DENSITY], rtol=1e-4)


@pytest.mark.parametrize(
    "curves",
    [
        {"DEPTH.FT": DEPTH / FOOT, "DTCO.us/ft": FOOT * 1e6 / VELOCITY, "RHOZ.K/M3": DENSITY},
        {"DEPT.F": DEPTH / FOOT, "DTS.US/F": 2e5 + 0 * DEPTH, "AC.USEC/F": FOOT * 1e6 / VELOCITY, "DEN.kg/m3": DENSITY},
        {"MD.m": DEPTH[::-1], "VP.km/s": VELOCITY[::-1] / 1e3, "DRHO.g/cc": DEPTH, "RHOB.g/cm3": DENSITY[::-1] / 1e3},
        {"MD.m": 1.1 * DEPTH, "TVD.m": DEPTH, "VEL.ft/s": VELOCITY / FOOT, "RHOB.": DENSITY},
    ],
)
def test_any_usual_name_and_unit(curves):
    assert_clean(read(las_text(curves)))


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{line},,\n" for line in [*HEAD.splitlines(), "~A"]) + rows(","),
        "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
        HEAD.replace(" ", "\t") + "~A\n" + rows("\t"),
        HEAD + "~A\n" + rows(";").replace(".", ","),
        HEAD.replace("WRAP. NO", "WRAP. YES") + "~A\n" + "".join(f"{a}\n{b} {c}\n" for a, b, c in ROWS),
        "Depth (m),DT (µs/m),RHOB [g/cc]\n" + rows(",").replace("-999.2500", ""),
        "Well 1;;\nDEPT;DT;RHOB\nm;us/m;g/cm3\n" + rows(";").replace(".", ",") + ";;\n",
        "DEPT.M DT.US/M RHOB.G/CC\n" + BODY,
    ],
    ids=["padded", "quoted", "tabs", "decimal-commas", "wrapped", "csv", "units-row", "columns"],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_as_a_spreadsheet_saves_it(text, encoding):
    assert_clean(read(text, encoding))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("DT.US/M", "GR.API"), "no sonic log among its curves, DEPT, GR, RHOB"),
        (CLEAN.replace("US/M", "US/F"), "sonicunit="),
        (CLEAN.replace("DEPT.M", "DEPT."), "depthunit="),
        (CLEAN[:-8], "2 values for 3 curves"),
        (CLEAN.replace(ROWS[5][0], "4O1"), "'4O1' is not a number"),
        (HEAD, "truncated"),
        ("", "neither LAS nor a table"),
    ],
    ids=range(7),
)
def test_faults_are_named(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_a_missing_unit_that_the_size_settles_is_told():
    with pytest.warns(ResultWarning, match="us/m"):
        assert_clean(read(CLEAN.replace("US/M", "")))


def test_the_site_is_in_metres():
    items = "XCOORD. 5000 :\nYCOORD. 7000 :\nEKB.FT 100 :\nGL. -50 :\n"
    site = read_site(parse_logs(las_text({"DEPT.M": DEPTH}, items).splitlines()))
    assert site == ((5000, 7000), pytest.approx(30.48), -50)
