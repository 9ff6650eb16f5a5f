"""How any program treats its files, seen through sftlmask and sftlrecover."""

import os
import pty
import shutil
import subprocess

import numpy as np
import pytest

from support import ROOT
from synthetic import MASKS, PAIR, RECOVER, TIME, TRACE, write_pair
from tlseis.formats.rsf.reader import Reader

COPY = "sftlmask < base.rsf keep=1"


@pytest.fixture(autouse=True)
def pair(sh):
    write_pair(sh)


def test_pipes_and_packed_files_carry_samples_axes_and_history(sh):
    sh(f"{COPY} | sftlmask mask=bm.rsf out=stdout > x.rsf")
    np.testing.assert_array_equal(sh.read("x.rsf"), PAIR[0] * MASKS[0][:, None])
    assert sh.axes("x.rsf") == [TIME, TRACE]
    assert (sh / "x.rsf").read_bytes().count(b'command="sftlmask') == 2
    assert not (sh / "x.rsf@").exists()


def test_the_data_path_rules_in_their_order(sh):
    for name in ["home", "env", "dot", "key"]:
        (sh / name).mkdir()
    env = {"HOME": str(sh / "home"), "DATAPATH": ""}

    def binary(keys=""):
        sh(f"{COPY} {keys} > x.rsf", env)
        with Reader(sh / "x.rsf") as reader:
            return os.path.relpath(reader.binary, sh.folder)

    assert binary() == "x.rsf@"
    (sh / "home/.datapath").write_text("datapath=home/\n")
    assert binary() == "home/x.rsf@"
    env["DATAPATH"] = "env/"
    assert binary() == "env/x.rsf@"
    (sh / ".datapath").write_text(f"datapath=nowhere/\n{os.uname().nodename} datapath=dot/\n")
    assert binary() == "dot/x.rsf@"
    assert binary("datapath=key") == "key/x.rsf@"
    assert binary("datapath=key out=mine") == "mine"


def test_headers_of_one_name_in_two_folders_keep_their_own_samples(sh):
    sh(f"mkdir a b d; {COPY} datapath=d/ > a/x.rsf; sftlmask < monitor.rsf keep=1 datapath=d/ > b/x.rsf")
    np.testing.assert_array_equal([sh.read("a/x.rsf"), sh.read("b/x.rsf")], PAIR)


def test_a_folder_of_results_can_be_moved(sh):
    sh(f"mkdir a; {COPY} > a/x.rsf")
    shutil.move(sh / "a", sh / "b")
    np.testing.assert_array_equal(sh.read("b/x.rsf"), PAIR[0])


def test_no_input_is_overwritten(sh):
    sh(f"{COPY} > x.rsf; mv x.rsf old.rsf; sftlmask < old.rsf > x.rsf")
    np.testing.assert_array_equal(sh.read("old.rsf"), PAIR[0])
    sh.refuses("sftlrecover < monitor.rsf base=base.rsf bout=./base.rsf > m.rsf", "bout=./base.rsf", "in use")
    sh.refuses("sftlrecover < monitor.rsf base=base.rsf bout=d.rsf diff=d.rsf > m.rsf", "diff=d.rsf", "in use")


def test_awkward_names_stay_names(sh):
    sh("""sftlmask < base.rsf maskout='a "b" n1=1.rsf' > 'c d=é.rsf'""")
    assert sh.read('a "b" n1=1.rsf').shape == (TRACE.n,)
    assert sh.read("c d=é.rsf").shape == PAIR[0].shape


def test_a_failure_keeps_the_results_of_an_earlier_run(sh):
    sh(f"{RECOVER} > m.rsf")
    before = sh.read("d.rsf")
    sh.refuses(
        f"head -c 9000 monitor.rsf | {RECOVER.replace('< monitor.rsf', '')} > n.rsf", "standard input", "truncated"
    )
    np.testing.assert_array_equal(sh.read("d.rsf"), before)


@pytest.mark.parametrize("keys", ["> m.rsf", "out=stdout > m.rsf"])
def test_a_full_disk_leaves_nothing(sh, keys):
    sh.refuses(f"ulimit -f 20; {RECOVER} {keys}", "cannot write")
    sh.refuses(f"ulimit -f 20; {COPY} {keys}", "m.rsf", "cannot write")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
@pytest.mark.parametrize("command", [RECOVER, "sftlplot < base.rsf", "sftlqc < base.rsf base=base.rsf nrms=n.rsf"])
def test_a_full_device(sh, command):
    sh.refuses(f"{command} > /dev/full", "No space left")


def test_a_closed_pipe_ends_quietly(sh):
    write_pair(sh, 8)
    assert sh(f"{COPY} | head -c 10 > /dev/null").stderr == ""


def test_an_unknown_key_is_a_warning_with_the_nearest_name(sh):
    assert "the nearest is maxgap=" in sh(f"{COPY} maxgaps=3 --wrapper=y > x.rsf").stderr


def test_a_terminal_gets_the_manual_and_progress(sh):
    def on_terminal(command):
        ours, theirs = pty.openpty()
        with sh.start(f"stty cols 80 rows 24; {command}", stdin=theirs, stdout=theirs, stderr=subprocess.STDOUT):
            pass
        text = os.read(ours, 2**16).decode()
        os.close(ours), os.close(theirs)
        return text

    assert "Example: sftlmask" in on_terminal("sftlmask")
    assert "100%" in on_terminal(f"{COPY} > x.rsf")
    assert "standard output is a terminal" in on_terminal(COPY)


def test_a_program_run_from_its_source_gives_the_samples_of_its_command(sh):
    """That is how Madagascar's tree runs it, with NumPy and its threads started first."""
    write_pair(sh)
    script = RECOVER.replace("sftlrecover", f'python "{ROOT}/user/timelapse/Mtlrecover.py"')
    sh(f"{script} > script.rsf; {RECOVER} > command.rsf", env={"OPENBLAS_NUM_THREADS": "2"})
    np.testing.assert_array_equal(sh.read("script.rsf"), sh.read("command.rsf"))
