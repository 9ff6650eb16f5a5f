"""What tests and benchmarks share: running commands, and finding outside data and Madagascar."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from tlseis import rsf

ROOT = Path(__file__).resolve().parent.parent
RSFROOT = os.environ.get("RSFROOT")
_BESIDE = ROOT.parent / "shared" / "data"
_DATA = os.path.abspath(os.environ.get("TLSEIS_DATA") or (_BESIDE if _BESIDE.is_dir() else ROOT / "data"))


def skip_without_data(text):
    """Skip a test, or leave out a part of a benchmark, if `text` names outside data that this machine lacks.

    `make data` gets only the public files. In a folder from elsewhere, a missing file of a set is a fault.
    """
    if "PYTEST_VERSION" in os.environ and "PYTEST_CURRENT_TEST" not in os.environ:
        return  # tests are still being collected
    for folder, rest in re.findall(rf"{re.escape(_DATA)}/([\w-]+)((?:/[\w.-]+)*)", text):
        wanted = folder + (rest if os.path.exists(f"{_DATA}/CREDITS.md") else "")
        if not os.path.exists(f"{_DATA}/{wanted}"):
            pytest.skip(f"needs {wanted} of the outside data; see docs/data.md")


class _DataPath(type(Path())):
    """A path into the outside data. Every use of a path spells it, so that is where a missing set is noticed."""

    def __str__(self):
        skip_without_data(text := super().__str__())
        return text


DATA = _DataPath(_DATA)

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no outside data: run make data")
needs_madagascar = pytest.mark.skipif(not RSFROOT, reason="no Madagascar: set RSFROOT")


def environment(**extra):
    """Our programs, then Madagascar's, on the PATH, and binaries beside their headers."""
    folders = [Path(sys.executable).parent, *([Path(RSFROOT) / "bin"] if RSFROOT else []), os.environ["PATH"]]
    inherited = {key: value for key, value in os.environ.items() if key != "OMP_NUM_THREADS"}
    return inherited | {"PATH": os.pathsep.join(map(str, folders)), "DATAPATH": "./"} | extra


def madagascar_python(root=RSFROOT):
    """The environment in which Python finds `rsf.proj`."""
    return {"PYTHONPATH": str(next(Path(root).glob("lib*/python*/*-packages/rsf")).parent)}


class Shell:
    """Runs command lines in one folder, as a user types them."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def __truediv__(self, name):
        return self.folder / name

    def start(self, command, env=None, **options):
        skip_without_data(command)
        arguments = ["bash", "-o", "pipefail", "-c", command]
        options.setdefault("stdin", subprocess.DEVNULL)
        return subprocess.Popen(arguments, cwd=self.folder, env=environment(**(env or {})), **options)

    def start_checkpointed(self, command):
        """Start a job that writes m.rsf, and return it once job.ck holds some gathers."""
        process = self.start(f"exec {command} checkpoint=job.ck > m.rsf", stderr=subprocess.PIPE)
        while not (self / "job.ck").exists() or (self / "job.ck").stat().st_size <= 500_000:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.005)
        return process

    def attempt(self, command, env=None):
        with self.start(command, env, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            out, err = (text.decode(errors="replace") for text in process.communicate())
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    def __call__(self, command, env=None):
        """Run a command that must succeed."""
        done = self.attempt(command, env)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done

    def refuses(self, command, *words, env=None):
        """Run a command that must fail with one line holding all `words`, and leave no new content."""
        before = set(self.folder.iterdir())
        done = self.attempt(command, env)
        assert done.returncode == 1, done.stderr
        assert done.stderr.startswith("sf") and done.stderr.count("\n") == 1, done.stderr
        assert all(word in done.stderr for word in words), done.stderr
        assert not [path.name for path in set(self.folder.iterdir()) - before if path.stat().st_size]
        return done.stderr

    def scores(self, command):
        """The `key=value` lines that a command prints, as numbers."""
        return {key: float(value) for key, value in (line.split("=") for line in self(command).stdout.split())}

    def write(self, name, samples, axes=None, **keys):
        rsf.write(self / name, samples, axes, **keys)

    def read(self, name):
        return rsf.read(self / name)[0]

    def axes(self, name):
        return rsf.read(self / name)[1]


def outside(name):
    """The samples of an outside data file, such as "marine/base"."""
    return rsf.read(DATA / f"{name}.rsf")[0]


def ricker(time, frequency):
    squared = (np.pi * frequency * time) ** 2
    return ((1 - 2 * squared) * np.exp(-squared)).astype(np.float32)
