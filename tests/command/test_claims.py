"""A program touches only what it made."""

import os

import numpy as np
import pytest

from tlseis.command.claims import Claims
from tlseis.core.errors import InputError

COPY = "sftlmask < a.rsf keep=1"
SCORE = "sftlqc < a.rsf base=b.rsf"
SAMPLES = np.arange(1, 6001, dtype="f4").reshape(30, 200)
EARLIER = b"an earlier line\n" * 63


@pytest.fixture(autouse=True)
def files(sh):
    sh.write("a.rsf", SAMPLES), sh.write("b.rsf", 2 * SAMPLES)
    (sh / "log").write_bytes(EARLIER)


@pytest.mark.parametrize("command", [SCORE, f"{COPY} out=stdout"])
def test_a_failed_write_keeps_the_log(sh, command):
    sh.refuses(f"ulimit -f 1; {command} >> log", "log: cannot write")
    assert (sh / "log").read_bytes() == EARLIER


def test_the_message_survives_in_the_file_of_the_output(sh):
    assert sh.attempt(f"ulimit -f 1; {COPY} typo=1 out=stdout > log 2>&1").returncode == 1
    warning, error = (sh / "log").read_text().splitlines()
    assert warning.startswith("sftlmask: warning: typo=") and error.startswith("sftlmask: log: cannot write")


def test_messages_amid_packed_samples_are_no_result(sh):
    sh.write("a.rsf", np.ones((3, 4, 5)))
    done = sh.attempt(f"TQDM_MININTERVAL=0 {COPY} out=stdout verb=y > x.rsf 2>&1")
    assert done.returncode == 1 and b"something else wrote into its samples" in (sh / "x.rsf").read_bytes()


@pytest.mark.parametrize(
    "command",
    [
        "sftlplot < a.rsf more=b.rsf png=b.rsf > a.png",
        f"{SCORE} >> b.rsf",
        f"{SCORE} nrms=log >> log",
        f"{COPY} par=keys maskout=keys > x.rsf",
    ],
)
def test_no_file_of_the_command_is_overwritten(sh, command):
    (sh / "keys").write_text("seed=1")
    before = {path: path.read_bytes() for path in sh.folder.iterdir()}
    sh.refuses(command, "in use")
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_found_under_another_name_and_after_the_output(sh, link):
    link(sh / "b.rsf", sh / "alias")
    claims = Claims()
    claims.write(str(sh / "alias"), "png=alias")
    claims.read(str(sh / "a.rsf"))
    with pytest.raises(InputError, match="png=alias is in use"):
        claims.read(str(sh / "b.rsf"))


def test_a_stream_by_its_name_is_appended_to(sh):
    sh(f"{COPY} maskout=/dev/fd/3 3>> log > x.rsf")
    assert (sh / "log").read_bytes().startswith(EARLIER + b"\n")


def test_out_is_written_or_said_not_to_be(sh):
    sh(f"{COPY} out=samples > /dev/null")
    assert (sh / "samples").read_bytes() == SAMPLES.tobytes()
    assert "out=piped is not written" in sh(f"{COPY} out=piped | cat > x.rsf").stderr
    assert "out= is ignored" in sh(f"{SCORE} out=scores").stderr
