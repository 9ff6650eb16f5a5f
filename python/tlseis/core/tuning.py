"""Settings of a whole process that works on gathers: a program, or a Dask worker."""

import os
import sys

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def hold_blas_to_one_thread() -> None:
    """The gather loop owns the cores, and a threaded BLAS rounds by its number of threads.

    A BLAS reads the variables as it loads; one that has loaded must be told.
    """
    if _ONE_THREAD.items() <= os.environ.items():
        return
    if "numpy" in sys.modules:
        from threadpoolctl import threadpool_limits

        threadpool_limits(1, "blas")
    os.environ.update(_ONE_THREAD)


def keep_freed_memory() -> None:
    """Ask glibc to reuse the arrays of one gather for the next: fresh pages cost a tenth of the time or more."""
    import ctypes

    trim_threshold, mmap_threshold = -1, -3
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(trim_threshold, 32 << 20)
        mallopt(mmap_threshold, 8 << 20)
