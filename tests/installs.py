"""The main job, from a wheel and from a git URL, each in a new environment outside the checkout: `make installs`."""

import shlex
import shutil
import sys

import numpy as np
import pytest

from support import ROOT
from synthetic import PAIR, RECOVER, write_pair
from tlseis.command.reference import commands
from tlseis.qc.measures import snr


def copy_checkout(sh):
    """The files that git knows, as they stand now, in a repository of their own."""
    for name in sh(
        f"git -C {shlex.quote(str(ROOT))} ls-files --cached --others --exclude-standard"
    ).stdout.splitlines():
        if (ROOT / name).exists():
            (sh / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, sh / "source" / name)
    sh("cd source && git init -q && git add . && git -c user.name=test -c user.email=test@invalid commit -qm test")


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_main_job_runs_on_the_core_install(sh, origin):
    copy_checkout(sh)
    sh(f"{shlex.quote(sys.executable)} -m venv fresh")
    if origin == "wheel":
        sh("fresh/bin/pip wheel --quiet --no-deps --wheel-dir wheels ./source")
    package = "wheels/*.whl" if origin == "wheel" else f"git+{(sh / 'source').as_uri()}"
    sh(f"fresh/bin/pip install --quiet --no-compile {package}")
    shutil.rmtree(sh / "source")
    fresh = {"PATH": f"{sh / 'fresh/bin'}:/usr/bin:/bin", "PYTHONPATH": ""}

    write_pair(sh)
    sh(f"{RECOVER} > m.rsf; sftlplot < d.rsf > d.png", env=fresh)
    assert snr(PAIR[1] - PAIR[0], sh.read("d.rsf")) > 25 and (sh / "d.png").read_bytes().startswith(b"\x89PNG")
    sh("sftimelapse < m.rsf base=b.rsf min1=0.1 max1=0.4 report=qc.html > change.rsf", env=fresh)
    assert np.any(sh.read("change.rsf")) and "<style>" in (sh / "qc.html").read_text()

    [installed] = sh.folder.glob("fresh/lib/python*/site-packages/tlseis")
    kernels = {path.name.split(".")[0] for path in installed.rglob("*.so")}
    assert kernels == {path.stem for path in (ROOT / "python").rglob("*.c")}
    assert (installed / "py.typed").exists() and not list(installed.parent.glob("rsf*"))
    assert all((sh / "fresh/bin" / command).exists() for command in commands())
    sh("sftlearth n1=30 n2=30 > v.rsf", env=fresh)
    sh.refuses("sftlmodel < v.rsf freq=20 nt=50 > s.rsf", '".[model]"', env=fresh)
