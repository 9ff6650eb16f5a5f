"""What pyproject.toml cannot state: a command for each program, and a kernel for each C file."""

from pathlib import Path

from setuptools import Extension, find_packages, setup

commands = [f"sf{source.stem[1:]}" for source in sorted(Path("user/timelapse").glob("M*.py"))]
# These follow $CFLAGS, and undo its fast math. At link time that would also change the whole process's rounding.
exact = ["-O3", "-fno-fast-math", "-fno-unsafe-math-optimizations"]
kernels = [
    Extension(
        ".".join(source.with_suffix("").parts[1:]),
        [str(source)],
        depends=[str(header) for header in Path("python").rglob("*.h")],
        extra_compile_args=[*exact, "-g0", "-fno-math-errno", "-fno-trapping-math", "-Wno-psabi"],
        extra_link_args=exact,
        optional=True,  # without a compiler, the NumPy twins run
        py_limited_api=True,
    )
    for source in sorted(Path("python").rglob("*.c"))
]
setup(
    packages=[*find_packages("python"), "tlseis.programs"],
    package_dir={"tlseis": "python/tlseis", "tlseis.programs": "user/timelapse"},
    package_data={"": ["py.typed", "*.css", "*.js", "*.html", "*.tex", "*.lua", "*.h", "*.c"]},
    ext_modules=kernels,
    entry_points={"console_scripts": [f"{command} = tlseis.command.launch:{command}" for command in commands]},
)
