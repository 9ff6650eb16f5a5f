"""Run the benchmarks and rewrite their sections of docs/benchmarks.md: `make bench [only="topic ..."]`."""

import argparse
import functools
import importlib
import inspect
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

from harness import Row  # noqa: E402
from support import ROOT, Shell  # noqa: E402 - found through the line above

PAGE = ROOT / "docs" / "benchmarks.md"
INTRODUCTION = """# Benchmarks

`make bench` measures every table below and rewrites this page; `make bench only=TOPIC` redoes one.
It needs GNU time and, for comparisons, Madagascar under `$RSFROOT` and the programs of release 0.1.0 in the
folder `$TLSEIS_RELEASE`. `make data` gets the public
[data sets](data.md); a part that needs another is left out, and says so.
Keys are the defaults unless a row states them. Triples are SNR in dB of
baseline / monitor / difference. Times are wall times, and compared times come from one run.
"""


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    processor = model[1] if model else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, Python {platform.python_version()}"


def ticks():
    """Linux's counts of processor time: what the host of a virtual machine took away, and all that was wanted."""
    stat = Path("/proc/stat")
    if not stat.exists():
        return 0, 0
    *counts, stolen = map(int, stat.read_text().split()[1:9])
    return stolen, stolen + sum(counts[:3])


def optional(part):
    """`part`, which yields rows, ending in one that gives the reason if it comes to data that are not here."""

    @functools.wraps(part)
    def rows(*arguments, **keys):
        try:
            return (yield from part(*arguments, **keys))
        except pytest.skip.Exception as skipped:
            yield Row(f"the rest of `{part.__name__}`", f"left out: it {skipped.msg}")

    return rows


def measure(topic):
    before = ticks()
    module = importlib.import_module(f"bench_{topic}")
    for name, part in inspect.getmembers(module, inspect.isgeneratorfunction):
        if part.__module__ == module.__name__:
            setattr(module, name, optional(part))
    lines = [f"## {topic}", "", module.__doc__.strip(), "", "| case | measured | target | met |", "| --- " * 4 + "|"]
    with tempfile.TemporaryDirectory() as folder:
        for row in module.run(Shell(folder)):
            met = "" if row.met is None else "yes" if row.met else "**no**"
            lines.append(f"| {row.case} | {row.measured} | {row.target} | {met} |")
            print(lines[-1], flush=True)
    stolen, wanted = (now - then for now, then in zip(ticks(), before, strict=True))
    shared = f" The machine's host withheld {stolen / wanted:.0%} of the processor time." if stolen else ""
    return "\n".join([*lines, "", f"Hardware: {hardware()}.{shared}", ""])


def main():
    topics = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topic", nargs="*", help=", ".join(topics))
    parser.add_argument("--print-only", action="store_true", help="leave the page as it is")
    options = parser.parse_args()
    if unknown := set(options.topic) - set(topics):
        parser.error(f"no benchmark {', '.join(unknown)}; there are {', '.join(topics)}")
    for topic in options.topic or topics:
        try:
            section = measure(topic)
        except pytest.skip.Exception as skipped:
            print(f"{topic} is left out: it {skipped.msg}")
            continue
        if not options.print_only:
            old = re.split(r"\n(?=## )", PAGE.read_text())[1:] if PAGE.exists() else []
            sections = {text.split()[1]: text for text in old} | {topic: section}
            PAGE.write_text("\n".join([INTRODUCTION, *(sections[name] for name in topics if name in sections)]))


if __name__ == "__main__":
    main()
