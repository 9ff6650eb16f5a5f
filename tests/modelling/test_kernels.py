import os
import shutil

import pytest

from tlseis.modelling import kernels

pytest.importorskip("devito")

SMALLEST = (2, 2, 8, False, False)


def test_a_damaged_kernel_is_built_again_whatever_devito_is_set_to(tmp_path, monkeypatch):
    sound = kernels.load("acoustic", *SMALLEST)
    shutil.copytree(kernels._cache_folder(), tmp_path / "tlseis")
    for library in tmp_path.glob("tlseis/*.so"):
        os.truncate(library, 5000)
    settings = {"DEVITO_MPI": "1", "DEVITO_PLATFORM": "nvidiaX", "DEVITO_LANGUAGE": "openacc"}
    for name, value in (settings | {"XDG_CACHE_HOME": str(tmp_path)}).items():
        monkeypatch.setenv(name, value)
    kernels._load.cache_clear()
    again = kernels.load("acoustic", *SMALLEST)
    assert (again.arrays, again.scalars) == (sound.arrays, sound.scalars)
    assert sum(library.stat().st_size > 5000 for library in tmp_path.glob("tlseis/*.so")) == 1
