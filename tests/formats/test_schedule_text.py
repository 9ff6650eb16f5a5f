import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tlseis.command.schedules import Schedule
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, ResultWarning
from tlseis.core.text import decode_lines
from tlseis.formats.schedule import parse_schedule

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        "0.5 100\n2.25 112.5\n",
        "\ufefftime,position\r\n0.5,100\r\n\r\n2.25,112.5",
        "# Line 7\n# time (s)   x (m)\n 0.5   100\n 2.25  112.5\n",
        "Survey 2001\n\nZeit;Position\n0,5;100\n2,25;112,5\n;\n",
        "sep=;\nt;x;\n0.5;100;\n2.25;112.5;",
        "0,5 100\n2,25 112,5",
        '"Position [km]"\t"Time [ms]"\n0.1\t500\n0.1125\t2250\n',
        'shot,source_x,firing_time_s,note\n1,100,0.5,"a, b"\n2,"112.5",2.25,ok\n',
        "time,position\nms,m\n500,100\n2250,112.5",
        "shot,gun,time,position\nno,no,s,km\n1,1,0.5,0.1\n2,1,2.25,0.1125",
        "shot\ttime\tx\n\tms\tm\n1\t500\t100\n2\t2250\t112.5",
        "time  x\n(ms)  (km)\n----  ----\n500  0.1\n2250  0.1125",
        "[km];[ms]\n0,1;500\n0,1125;2250",
        "shot,time,easting,northing\n1,0.5,100,6500000\n2,2.25,112.5,6500000",
        "SP,Northing (m),Easting (m),Depth (m),Time (s),note\n1,7,100,6,0.5,\n2,7,112.5,6,2.25,late",
        "Shot time (ms) Source x (km)\n500 0.1\n2250 0.1125",
        "Source position in km   Firing time in ms\n0.1 500\n0.1125 2250",
        "# firing times in ms\n500 100\n2250 112.5",
        "time_ms_utc,x_km_utm\n500,0.1\n2250,0.1125",
        "FireTimeMs,SourceXKm\n500,0.1\n2250,0.1125",
        "timems,xkm\n500,0.1\n2250,0.1125",
        "t,s\n0.5,100\n2.25,112.5",
        "shot (km),time (ms past the hour)\n0.1,500\n0.1125,2250",
        "gun sec x\nport 0.5 100\nstbd 2.25 112.5",
        "time gun x\n0,5 port 100\n2,25 stbd 112,5",
        "shot time x depth\n- ms  km km\n1 500 0.1 6\n2 2250 0.1125 6",
        "t;x\n0,500;100\n2,250;112,5",
        't;x;note\n0.5;100;"two\nlines"\n2.25;112.5;',
        "ms,x\n500,100\n2250,112.5",
        "Time (min),x\n0.00833333333,100\n0.0375,112.5",
        "500 ms,0.1km\n2.25 s,112.5 m",
        "Line:,7\ntime,x\n0.5,100  # first, at 2 knots\n2.25,112.5",
        "line time x\nL7 0.5 100\nL7 2.25 112.5",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_navigators_spellings_read_alike(text, encoding):
    np.testing.assert_allclose(parse_schedule(decode_lines(text.encode(encoding)), "m"), [[0.5, 100], [2.25, 112.5]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0.5 100\n2 2.5 112", "has 3"),
        ("0.5\n2.5", "has 1"),
        ("time,x\n", "no rows"),
        ("0.5,100\n2.5,n/a", "line 2"),
        ("0.5,n/a\n2.5,112", "line 1"),
        ("nan,100\n2.5,112", "line 1"),
        ("t,x\n#DIV/0!,100\n2.5,112", "line 2"),
        ("0.5,100\n2.5", "line 2 has 1"),
        ("0.5;1,250\n2.5;1,275", "decimals or thousands"),
        ("0.5;987,5\n2.5;1.275", "decimals or thousands"),
        ("shot,time\n1,0.1\n2,0.3", "no column is a position.*shot numbers"),
        ("Time (s),Shot no.\n0.1,1\n0.3,2", "no column is a position"),
        ("time,depth,source_id\n0.1,6,1\n0.3,6,2", "no column is a position"),
        ("shot,x\n1,100\n2,125", "no column is a firing time"),
        ("time,gps time,x\n1,2,3", "could each be the firing time"),
        ("time (samples),x\n10,100", "is in samples"),
        ("time (10 ms),x\n10,100", "is in 10 ms"),
        ("time (ms),x\ns,m\n1,2", "keep one"),
        ("14:05,100\n14:06,125", "hours or minutes"),
        ("14:05:00,100\n14:65:00,125", "line 2"),
        ("01/02/2024 10:00:00,100\n02/02/2024 10:00:05,125", "YYYY-MM-DD"),
    ],
)
def test_doubtful_tables_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_schedule(text.splitlines())


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("time,x\n14:05:00.100,0\n14:05:01.25,1", [50700.1, 50701.25]),
        ("0;14:05:00,5\n1;2:05:01 PM", [50700.5, 50701]),
        ("time x\nhh:mm:ss.sss m\n23:59:59.5 0\n00:00:01 1", [86399.5, 86401]),
        ("00:00:01,2\n23:59:58,0\n00:00:03,3\n23:59:59,1", [86401, 86398, 86403, 86399]),
        ("2024-02-28T23:59:59Z,0\n2024-03-01T00:00:01Z,1", [86399, 172801]),
        ("date time x\n2024-02-28 10:00:00 0\n2024-02-29 10:00:01 1", [36000, 122401]),
        ("31/12/2023 23:59:59,0\n01/01/2024 00:00:01,1", [86399, 86401]),
        ("time (hhmmss),x\n95959.5,0\n100001,1", [35999.5, 36001]),
        ("59:58.5,0\n00:01.0,1", [3598.5, 3601]),
    ],
)
def test_clock_times_count_from_the_first_midnight(text, times):
    np.testing.assert_allclose(parse_schedule(text.splitlines())[:, 0], times, rtol=1e-12)


@pytest.mark.parametrize(
    "cells", [("1 250,5", "2 000"), ("1,250.5", "2,000"), ("1'250.5", "2'000"), ("1.250,5", "2.000,0")]
)
def test_marks_for_thousands(cells):
    assert parse_schedule([f"0.5;{cell}" for cell in cells])[:, 1].tolist() == [1250.5, 2000]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,x,y\n1,500,100\n2,500.2,125", "runs north"),
        ("time,x,y\n1,100,500\n2,125,520", "runs askew"),
        ("time,x\nmsek,\n1,100\n2,125", "msek is no known unit"),
        ("time (ticks),x\n1,100\n2,125", "ticks is no known unit"),
    ],
)
def test_what_is_assumed_is_said(text, said):
    with pytest.warns(ResultWarning, match=said):
        assert parse_schedule(text.splitlines(), "m").tolist() == [[1, 100], [2, 125]]


def test_shot_numbers_without_a_name_are_told_by_the_grid():
    schedule, time = Schedule("s.txt", np.column_stack([np.arange(6) / 5, np.arange(1.0, 7)])), Axis(900, 0.004)
    assert schedule.shots(time, Axis(12, 1.0), time)[1].tolist() == [1, 2, 3, 4, 5, 6]
    with pytest.raises(InputError, match=r"s\.txt: no column is a position"):
        schedule.shots(time, Axis(12, 125.0), time)


@pytest.mark.filterwarnings("ignore::tlseis.core.errors.ResultWarning")
@given(st.text('0123456789.,;\t \n"#e-timx()\0', max_size=60) | st.text(max_size=30))
def test_fuzzed_tables_are_read_or_refused(text):
    with contextlib.suppress(InputError):
        rows = parse_schedule(decode_lines(text.encode()))
        assert rows.shape[1] == 2 and np.isfinite(rows).all()
