import shutil
import subprocess

import pytest

from support import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="no gcc")


@pytest.fixture
def extensions(monkeypatch):
    """The kernels as setup.py declares them."""
    setuptools, declared = pytest.importorskip("setuptools"), {}
    monkeypatch.setattr(setuptools, "setup", declared.update)
    monkeypatch.chdir(ROOT)
    exec((ROOT / "setup.py").read_text(), {})
    return declared["ext_modules"]


@pytest.mark.parametrize("cflags", ["-ffast-math", "-Ofast", "-funsafe-math-optimizations", "-ffinite-math-only"])
def test_fast_math_is_undone_by_the_build_and_refused_without_it(extensions, cflags):
    def preprocess(*flags):
        return subprocess.run(["gcc", "-E", cflags, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    header, kernel = "python/tlseis/core/lanes.h", extensions[0]
    assert b"need IEEE arithmetic" in preprocess(header).stderr
    assert preprocess(*kernel.extra_compile_args, header).returncode == 0
    link = ["gcc", "-###", cflags, "-x", "c", "/dev/null", *kernel.extra_link_args]
    assert b"crtfastmath" not in subprocess.run(link, capture_output=True, check=True).stderr
