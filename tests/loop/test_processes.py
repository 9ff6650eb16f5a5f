"""Recovery in forked workers: what comes back from them, and that none outlives the program."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from synthetic import RECOVER, write_holed, write_pair

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked on Linux alone")

SLOW = f"exec {RECOVER} jobs=2 niter=100000 > m.rsf"


def busy_workers(job):
    while len(workers := psutil.Process(job.pid).children()) < 2 or min(w.cpu_times().user for w in workers) < 0.05:
        assert job.poll() is None, job.stderr.read()
        time.sleep(0.01)
    return workers


def test_warnings_and_refusals_are_those_of_one_core(sh):
    cube = write_holed(sh, 5)
    one, two = (sh(f"sftlmask < holed.rsf | sftlrecover jobs={jobs} > m.rsf").stderr for jobs in (1, 2))
    assert "gather 3" in two and one == two
    cube[3, :, 7] = np.nan
    sh.write("bad.rsf", cube[[0, 1, 4, 3]])
    one, two = (sh.refuses(f"sftlrecover < bad.rsf jobs={jobs} > n.rsf", "bad.rsf", "NaN") for jobs in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("work", "status", "words"),
    [("int", 70, "in perform"), ("bytearray", 1, "not enough memory"), ("exec", 1, "gather 1: no good")],
)
def test_an_error_in_a_worker_reaches_the_program(sh, work, status, words):
    argument = {"int": "x", "bytearray": 2**60, "exec": "import tlseis; raise tlseis.InputError('no good')"}[work]
    (sh / "Mtry.py").write_text(
        '"""Fail."""\nfrom tlseis import rsf\nfrom tlseis.command.gathers import map_gathers\n'
        f"def main():\n    list(map_gathers({work}, [({argument!r},)] * 3, 3, rsf.Par(), fork=True))\nrsf.run(main)"
    )
    done = sh.attempt("python Mtry.py", env={"OMP_NUM_THREADS": "2"})
    assert done.returncode == status and words in done.stderr, done.stderr


def test_a_killed_worker_is_one_line_and_no_result(sh):
    write_pair(sh, 6)
    with sh.start(SLOW, stderr=subprocess.PIPE) as job:
        for worker in busy_workers(job):
            worker.kill()
        said = job.communicate(timeout=60)[1].decode()
    assert job.returncode == 1 and said.count("\n") == 1 and "gather 1: its worker process died" in said, said
    assert not (sh / "m.rsf").read_bytes() and not (sh / "d.rsf").exists()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_workers_end_with_the_program_and_say_nothing(sh, stop):
    """A terminal or a batch system signals the whole group. Standard error ends only when no worker holds it."""
    write_pair(sh, 6)
    with sh.start(SLOW, stderr=subprocess.PIPE, start_new_session=True) as job:
        busy_workers(job)
        (os.kill if stop == signal.SIGKILL else os.killpg)(job.pid, stop)
        said = job.communicate(timeout=20)[1]
    assert (job.returncode, said) == (
        (-9, b"") if stop == signal.SIGKILL else (128 + stop, b"sftlrecover: interrupted\n")
    )
