"""Devito's operators, compiled once and kept on disk.

Importing Devito and deriving an operator take seconds, which is longer than many jobs. So the C that
it generates is compiled with an entry point that takes plain arrays, and later runs load only that.
Calls release the interpreter's lock and share no state, so threads can each run a shot.
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from tlseis.core.arrays import Array
from tlseis.core.errors import InputError, require
from tlseis.modelling.fields import aligned

_FLAGS = (
    "-O3 -fPIC -shared -fopenmp -fno-fast-math -fno-unsafe-math-optimizations "  # whatever $CC asks for
    "-fno-math-errno -fassociative-math -fno-signed-zeros -fno-trapping-math"
)
_NATIVE = {"x86_64": "-march=native -mprefer-vector-width=512", "aarch64": "-mcpu=native"}
_NEED_COMPILER = "install gcc (apt install gcc), or name a compiler with OpenMP in $CC"
_DEVITO_DEFAULTS = {"mpi": False, "language": "C", "profiling": "basic", "safe-math": False}
_building = threading.Lock()


class Kernel:
    """A compiled operator. `arrays` and `scalars` name its arguments."""

    def __init__(self, path: Path) -> None:
        os.environ.setdefault("GOMP_SPINCOUNT", "3000")  # long spins waste a shared machine
        library = ctypes.CDLL(str(path))
        self.arrays, self.scalars = (
            ctypes.c_char_p.in_dll(library, name).value.decode().split()  # type: ignore[union-attr]
            for name in ("array_names", "scalar_names")
        )
        self._defaults = list((ctypes.c_double * len(self.scalars)).in_dll(library, "scalar_defaults"))
        self._advance = library.advance

    def bind(self, arrays: Mapping[str, Array], scalars: Mapping[str, float]) -> Callable[[int, int], None]:
        """A function that runs the time steps from `first` up to `stop` on wavefields made by `zeros`."""
        used = [aligned(arrays[name]) for name in self.arrays]
        data = (ctypes.c_void_p * len(used))(*(array.ctypes.data for array in used))
        shapes = (ctypes.c_long * (4 * len(used)))(*(n for array in used for n in (*array.shape, 0, 0, 0)[:4]))
        values = (ctypes.c_double * len(self.scalars))(*map(scalars.get, self.scalars, self._defaults))

        def advance(first: int, stop: int, _alive: object = used) -> None:
            if self._advance(data, shapes, values, first, stop - 1):
                raise MemoryError

        return advance


def load(equation: str, *options: int | bool) -> Kernel:
    """The kernel of `stencils.<equation>(*options)`, built if no earlier run has left it."""
    with _building:
        return _load(equation, tuple(map(int, options)))


@cache
def _load(equation: str, options: tuple[int | bool, ...]) -> Kernel:
    devito = None
    with suppress(ImportError, ValueError):
        devito = importlib.util.find_spec("devito")
    origin = devito.origin if devito and devito.origin else require("devito", "model").__file__
    compiler = _compiler()
    path = _cache_folder() / f"{equation}-{_fingerprint(options, str(origin), compiler)}.so"
    with suppress(OSError, ValueError):
        if path.with_suffix(".sha256").read_text() == _checksum(path):  # loading a damaged library kills the process
            return Kernel(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        workshop = tempfile.TemporaryDirectory(dir=path.parent)
    except OSError:  # a read-only home only costs the next run its head start
        workshop = tempfile.TemporaryDirectory()
    with workshop as folder:
        built = Path(folder, path.name)
        _compile(compiler, "#include <omp.h>\n", built)  # Devito fails obscurely on a compiler that does not work
        _compile(compiler, (_generate if _devito_is_plain() else _generate_apart)(equation, options), built)
        try:
            kernel = Kernel(built)
        except OSError as error:
            raise InputError(f"cannot load the compiled kernel ({error}); set XDG_CACHE_HOME elsewhere") from error
        with suppress(OSError):
            built.with_suffix(".sha256").write_text(_checksum(built))
            for suffix in ".so", ".sha256":
                os.replace(built.with_suffix(suffix), path.with_suffix(suffix))
    return kernel


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _devito_is_plain() -> bool:
    """Whether Devito here would write C for this processor alone. Its settings are the user's, for other work."""
    if devito := sys.modules.get("devito"):
        settings = devito.configuration
        changed = any(settings[key] != default for key, default in _DEVITO_DEFAULTS.items())
        if changed or not isinstance(settings["platform"], devito.arch.Cpu64):
            return False
    return not any(name.startswith("DEVITO_") for name in os.environ)


def _generate(equation: str, options: tuple[int | bool, ...]) -> str:
    require("devito", "model")
    from tlseis.modelling import stencils

    return _source(getattr(stencils, equation)(*options))


def _generate_apart(equation: str, options: tuple[int | bool, ...]) -> str:
    """`_generate` in a process of its own, with Devito's defaults."""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("DEVITO_")}
    script = (
        f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as k; print(k._generate{(equation, options)!r})"
    )
    done = subprocess.run([sys.executable, "-c", script], env=plain, capture_output=True, text=True, errors="replace")
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2][:200] or f"status {done.returncode}"
        raise InputError(f"Devito failed to write the kernel ({reason}); unset the DEVITO_ variables")
    return done.stdout


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "tlseis")


def _compiler() -> list[str]:
    choices = [os.environ["CC"]] if os.environ.get("CC", "").strip() else ["gcc", "cc", "clang"]
    for name, *flags in map(shlex.split, choices):
        if found := shutil.which(name):
            return [found, *flags]
    raise InputError(f"wave propagation needs a C compiler, and {choices[0]} is not found; {_NEED_COMPILER}")


def _fingerprint(options: tuple[int | bool, ...], devito: str, compiler: list[str]) -> str:
    """All that the machine code depends on. Nodes of a cluster share a home, but not always a processor."""
    processor = platform.node()
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        processor = next((line for line in lines if line.startswith(("flags", "Features"))), processor)
    sources = [Path(__file__).with_name(name).read_bytes() for name in ("kernels.py", "stencils.py", "fields.py")]
    tools = [(path, os.stat(path).st_mtime) for path in (devito, compiler[0])]
    return hashlib.sha256(repr((options, sources, tools, compiler, processor, sys.platform)).encode()).hexdigest()[:24]


def _compile(compiler: list[str], source: str, target: Path) -> None:
    flags = f"{_FLAGS} {_NATIVE.get(platform.machine(), '')}".split()
    command = [*compiler, *flags, "-x", "c", "-", "-o", str(target), "-lm"]
    done = subprocess.run(command, input=source, capture_output=True, text=True, errors="replace")
    if done.returncode or not target.exists():
        reason = next((line for line in done.stderr.splitlines() if "error" in line), f"status {done.returncode}")
        raise InputError(f"the C compiler {compiler[0]} failed ({reason[:200]}); {_NEED_COMPILER}")


def _source(operator: Any) -> str:
    """The operator's C, and an entry point `advance` that takes its arguments from three tables."""
    unset = {p.name: 0 for p in operator.parameters if p.name.startswith("first_")}
    defaults = operator.arguments(time_m=0, time_M=1, **unset)
    arrays: list[str] = []
    scalars: list[str] = []
    setup, passed = [], []
    for parameter in operator.parameters:
        name = parameter.name
        if parameter.is_AbstractFunction:
            sizes = ", ".join(f"shapes[{len(arrays)}][{axis}]" for axis in range(parameter.ndim))
            setup.append(f"struct dataobj {name} = {{.data = data[{len(arrays)}]}};")
            setup.append(f"__typeof__(*{name}.size) {name}_size[] = {{{sizes}}}; {name}.size = {name}_size;")
            arrays.append(name)
            passed.append(f"&{name}")
        elif name == "timers":
            passed.append("&(struct profiler){0}")
        elif name in ("time_m", "time_M"):
            passed.append(name)
        else:
            passed.append(f"scalars[{len(scalars)}]")
            scalars.append(name)
    # Neighbouring rows share cache lines, so each thread takes one run of rows, not every other row.
    code = str(operator).replace("schedule(static,1)", "schedule(static)")
    return f"""{code}
#include <fenv.h>
#ifdef __SSE3__
#include <xmmintrin.h>
#endif
const char *array_names = "{" ".join(arrays)}", *scalar_names = "{" ".join(scalars)}";
const double scalar_defaults[] = {{{", ".join(str(float(defaults[name])) for name in scalars)}}};
int advance(void **data, long (*shapes)[4], double *scalars, int time_m, int time_M) {{
  {" ".join(setup)}
  /* Every thread of the team must flush denormals, whoever started it, and none may go on doing so. */
  static __thread fenv_t before;
  int team = scalars[{scalars.index("nthreads")}];
  #pragma omp parallel num_threads(team)
  {{
    fegetenv(&before);
    #ifdef __SSE3__
    _mm_setcsr(_mm_getcsr() | 0x8040);
    #endif
  }}
  int status = Kernel({", ".join(passed)});
  #pragma omp parallel num_threads(team)
  fesetenv(&before);
  return status;
}}
"""
