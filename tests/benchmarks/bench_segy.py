"""`sftlsegy` on a large file, and on damaged ones.

The large file is a stacked volume of white noise as IBM floats, with 1000 samples a trace, line numbers and turned
map coordinates, and is read from the page cache. Times are the best of three runs, taken in turns. Memory is the
peak resident size. The damaged files are random ones of all the kinds that are read, then cut, lengthened or
overwritten; `python tests/segy_fuzz.py 0 100000` tries more.
"""

import filecmp
import os

import numpy as np

from harness import Row, cost
from segy_files import pack_segy
from segy_fuzz import fuzz
from support import RSFROOT
from tlseis.formats.segy.samples import to_ibm

TRACES, SAMPLES = 500, 1000
LINES = int(os.environ.get("TLSEIS_SEGY_LINES", 472))  # 1 GB


def write_volume(path, lines):
    records = np.zeros((TRACES, 60 + SAMPLES), ">u4")
    records[:, 60:] = to_ibm(np.random.default_rng(0).standard_normal((TRACES, SAMPLES), np.float32))
    records[:, 7], records[:, 17], records[:, 28], records[:, 29] = 1 << 16, 2**16 - 100, SAMPLES, 4000 << 16
    trace = np.arange(TRACES)
    with open(path, "wb") as file:
        file.write(pack_segy([np.zeros(SAMPLES)], code=1)[:3600])
        for line in range(lines):
            ground = 100 * (438_000 + 6_470_000j + (12.5 * trace + 25j * line) * np.exp(0.6j))
            records[:, 0], records[:, 47], records[:, 48] = TRACES * line + trace + 1, 100 + line, 200 + trace
            records[:, 45], records[:, 46] = np.rint(ground.real), np.rint(ground.imag)
            file.write(records.tobytes())


def large_file(sh):
    write_volume(sh / "small.sgy", LINES // 10)
    write_volume(sh / "large.sgy", LINES)
    size = f"{(sh / 'large.sgy').stat().st_size / 1e9:.2f} GB"
    commands = {"ours": "sftlsegy tape=large.sgy", "one core": "sftlsegy tape=large.sgy jobs=1"}
    commands |= {"theirs": "sfsegyread tape=large.sgy tfile=h.rsf"} if RSFROOT else {}
    costs = {name: [] for name in commands}
    for _ in range(3):
        for name, command in commands.items():
            binary = sh / ("theirs@" if name == "theirs" else "ours@")
            binary.unlink(missing_ok=True)
            costs[name].append(cost(sh, f"{command} out={binary} > a.rsf"))
    best = {name: min(runs) for name, runs in costs.items()}
    times = f"{best['ours'].seconds:.2f} s; {best['one core'].seconds:.2f} s"
    if RSFROOT:
        case, theirs = f"{size} of IBM floats: `sftlsegy`; with `jobs=1`; `sfsegyread`", best["theirs"].seconds
        yield Row(case, f"{times}; {theirs:.2f} s", "no slower", best["ours"].seconds <= theirs)
        same = filecmp.cmp(sh / "ours@", sh / "theirs@", shallow=False)
        yield Row("the samples of the two", "equal" if same else "different", "equal", same)
    else:
        yield Row(f"{size} of IBM floats: `sftlsegy`; with `jobs=1`", f"{times}; RSFROOT is unset")
    small, large = cost(sh, "sftlsegy tape=small.sgy > b.rsf").megabytes, best["ours"].megabytes
    yield Row("memory, a tenth of it to all", f"{small:.0f} to {large:.0f} MB", "1.25 times", large <= 1.25 * small)


def damaged_files(sh):
    counts, wrong = fuzz(range(2000))
    measured = "; ".join(str(counts[outcome]) for outcome in ("read", "warned", "refused", "WRONG"))
    yield Row("2000 damaged files: read; read with a warning; refused; wrong", measured, "none wrong", not wrong)


def run(sh):
    for part in large_file, damaged_files:
        yield from part(sh)
