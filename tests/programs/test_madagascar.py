"""Our programs beside a real Madagascar."""

import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from support import ROOT, RSFROOT, madagascar_python, needs_madagascar
from synthetic import MASKS, PAIR, RECOVER, TIME, TRACE, write_pair
from tlseis.command.launch import manual_of
from tlseis.command.manual import LOOP_KEYS
from tlseis.command.reference import commands
from tlseis.qc.measures import snr

pytestmark = needs_madagascar


def test_its_pipes_lead_into_ours_and_back(sh):
    said = sh("sfspike n1=50 n2=20 k1=10 mag=3 | sftlmask keep=0.5 | sftlrecover | sfattr want=max").stdout
    assert float(re.search(r"max = +(\S+)", said)[1]) == pytest.approx(3, abs=0.05)


@pytest.mark.parametrize("keys", ["", "out=stdout", "datapath=samples/"])
def test_its_programs_read_and_remove_our_files(sh, keys):
    write_pair(sh)
    (sh / "samples").mkdir()
    sh(f"{RECOVER} {keys} > m.rsf; sfwindow < m.rsf j2=2 | sfdd form=xdr > w.rsf")
    assert "n2=61" in sh("sfin m.rsf").stdout
    np.testing.assert_array_equal(sh.read("w.rsf"), sh.read("m.rsf")[::2])
    assert [(axis.d, axis.o, axis.unit) for axis in sh.axes("w.rsf")] == [(TIME.d, 0, "s"), (25, TRACE.o, "m")]
    sh("sfrm m.rsf")
    assert not list(sh.folder.rglob("m.rsf*"))


def test_sfomp_splits_the_gathers(sh):
    write_pair(sh, 4)
    sh("sfcp < monitor.rsf > m.rsf; sfcp < base.rsf > b.rsf")
    keys = "mask=mm.rsf bmask=bm.rsf"
    sh(f"sftlrecover < m.rsf base=b.rsf {keys} > whole.rsf")
    sh(f"sfomp split=3 sftlrecover _base=b.rsf {keys} < m.rsf > split.rsf", env={"OMP_NUM_THREADS": "2"})
    np.testing.assert_array_equal(sh.read("split.rsf"), sh.read("whole.rsf"))


def test_blending_passes_sfdottest(sh):
    write_pair(sh, 2)
    sh("sftlschedule length=750 ox=100 speed=40 recharge=0.5 > s.rsf; sftlblend < base.rsf schedule=s.rsf > r.rsf")
    said = sh("sfdottest sftlblend schedule=s.rsf mod=base.rsf dat=r.rsf").stderr
    forward, adjoint = map(float, re.findall(r"=\s*(\S+)", said)[-2:])
    assert forward == pytest.approx(adjoint, rel=1e-4) and forward != 0


def test_a_users_own_flow(sh):
    write_pair(sh)
    (sh / "SConstruct").write_text(
        "from rsf.proj import *\n"
        "Flow('filled', 'monitor mm', 'scale dscale=2 | sftlrecover mask=${SOURCES[1]} | scale dscale=0.5')\n"
        "Result('filled', 'sftlplot format=pdf', suffix='.pdf')\n"
        "End()\n"
    )
    sh("scons -Q", env=madagascar_python())
    filled = sh.read("filled.rsf")
    assert snr(PAIR[1], filled) > 25 and np.array_equal(filled[MASKS[1]], PAIR[1][MASKS[1]])
    assert (sh / "Fig" / "filled.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not os.environ.get("RSFSRC"), reason="no configured source tree of Madagascar: set RSFSRC")
def test_our_folder_builds_in_its_tree_and_sfdoc_knows_every_key(sh):
    """In a copy of the tree, so that the user's installation stays as it is."""
    source, tree, root = Path(os.environ["RSFSRC"]), sh / "src", sh / "root"
    left_out = {"book", "user", "build", ".git", ".sconsign.dblite"}
    shutil.copytree(source, tree, ignore=lambda folder, _: left_out if Path(folder) == source else ())
    for needed in "book/Recipes", "book/gallery":
        shutil.copytree(source / needed, tree / needed)
    shutil.copytree(ROOT / "user" / "timelapse", tree / "user" / "timelapse")
    (tree / "config.py").write_text((source / "config.py").read_text().replace(RSFROOT, str(root)))
    wanted = [
        root / "lib" / "python{}.{}".format(*sys.version_info),
        *(root / "bin" / x for x in ["sfdoc", *commands()]),
    ]
    sh(f"scons -Q -C src {' '.join(map(str, wanted))}")

    installed = madagascar_python(root) | {"RSFROOT": str(root), "PAGER": "cat"}
    for command in commands():
        shown = re.sub(".\b", "", sh(f"python root/bin/sfdoc {command}", env=installed).stdout)
        for key in manual_of(command).keys:
            assert f"{key.name}={key.default}" in shown or key in LOOP_KEYS, f"{command} {key.name}=\n{shown}"
    write_pair(sh)
    sh(f"root/bin/{RECOVER} > theirs.rsf; {RECOVER} > ours.rsf")
    np.testing.assert_array_equal(sh.read("theirs.rsf"), sh.read("ours.rsf"))
