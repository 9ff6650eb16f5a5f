"""Damage random SEG-Y and SU files, and see that only right traces and one-line refusals come out.

Usage: python tests/segy_fuzz.py FIRST_SEED COUNT
"""

import gzip
import random
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from segy_variety import random_case
from tlseis.core.errors import InputError, collect_warnings
from tlseis.formats.segy.options import Placement
from tlseis.formats.segy.reader import Survey

LAYOUT_BYTES = [*range(3216, 3224), *range(3268, 3300), *range(3500, 3532)]


def damage(raw, pick):
    """The damaged bytes, and whether the samples and the words that say what they mean are still the same."""
    raw = bytearray(gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw)
    is_segy = raw[:1] == "C".encode("cp037")
    kind, at = pick.choice(["cut", "append", "gap", "insert", "scatter", "layout"]), pick.randrange(len(raw))
    if kind == "cut":
        del raw[at:]
    elif kind == "append":
        raw += pick.choice([pick.randbytes(pick.randint(1, 4000)), raw[:at]])
    elif kind == "gap":
        del raw[at : at + pick.randint(1, 900)]
    elif kind == "insert":
        raw[at:at] = pick.randbytes(pick.randint(1, 900))
    else:
        places = LAYOUT_BYTES if kind == "layout" and is_segy else range(3200 * is_segy, len(raw))
        for place in pick.choices(places, k=pick.choice([1, 3, 30])):
            raw[place] = pick.choice([0, 1, 2, 127, 128, 255, pick.randrange(256)])
    return bytes(raw), kind in ("cut", "append") or (kind == "layout" and is_segy)


def outcome(seed, path):
    """One of "refused", "warned", "read" and "WRONG". Any other exception is let through."""
    case = random_case(seed)
    raw, is_intact = damage(case.raw, random.Random(-seed))
    path.write_bytes(raw)
    try:
        with open(path, "rb") as file, collect_warnings() as notes:
            survey = Survey(file, "file", Placement(bytes=case.keys))
            survey.ground_keys()
            traces = np.concatenate(list(survey.blocks()))[survey.live]
    except InputError as error:
        return "refused" if str(error).startswith("file: ") and "\n" not in str(error) else "WRONG"
    is_intact &= not any("may not be traces" in note for note in notes)
    known = {np.trim_zeros(trace).tobytes() for trace in case.cube.reshape(-1, case.cube.shape[-1]) + 0}
    if is_intact and not all(np.trim_zeros(trace).tobytes() in known for trace in traces + 0):
        return "WRONG"
    return "warned" if notes else "read"


def fuzz(seeds):
    """How often each outcome came, and the seeds that went wrong."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        outcomes = {seed: outcome(seed, Path(folder) / "file") for seed in seeds}
    return Counter(outcomes.values()), [seed for seed, found in outcomes.items() if found == "WRONG"]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    counts, wrong = fuzz(range(first, first + count))
    print(dict(counts), wrong)
    sys.exit(bool(wrong))
