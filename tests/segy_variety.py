"""Random SEG-Y and SU files across the ways that real ones differ, each with its right result."""

import gzip
import random
import struct
from typing import NamedTuple

import numpy as np

from segy_files import extension, ibm_word, pack_samples, pack_segy, stanza

RANGES = {2: 2**20, 3: 2**15, 7: 2**23, 8: 2**7, 9: 2**20, 10: 2**20, 11: 2**16, 12: 2**20, 15: 2**24, 16: 2**8}


class Case(NamedTuple):
    """`cube` is inline by crossline by sample, and `first` the origin and step of each axis, time first."""

    raw: bytes
    keys: dict
    cube: np.ndarray
    first: list


def random_samples(pick, shape, code):
    noise = np.random.default_rng(pick.getrandbits(32))
    if code in RANGES:
        cube = noise.integers(0 if code >= 10 else -RANGES[code], RANGES[code], shape).astype(float)
    else:
        fraction, power = np.frexp(noise.standard_normal(shape) * 10 ** pick.uniform(-12, 12))
        cube = np.ldexp(np.rint(fraction * 2**13), power - 13)  # exact as IBM floats with two leading zeros
    cube[..., : pick.choice([0, 0, shape[-1] // 2])] = 0
    return cube


def random_numbering(pick, su):
    """The reading keys, and the fields for an inline and a crossline number."""
    if su or pick.random() < 0.5:
        return {}, lambda inline, crossline: {189: ("i", inline), 193: ("i", crossline)}
    (one, other), letter, kind = pick.choice(
        [
            ((189, 191), "h", "i2"), ((189, 193), "h", "i2"), ((221, 225), "i", "i4"), ((17, 13), "i", "i4"),
            ((189, 193), "f", "f4"), ((233, 237), "f", "f4"), ((205, 209), "I", "ibm"), ((197, 205), "d", "f8"),
        ]
    )  # fmt: skip
    suffix = f":{kind}" if kind in ("ibm", "f8") or pick.random() < 0.5 else ""
    store = ibm_word if kind == "ibm" else int
    keys = {"iline": f"{one}{suffix}", "xline": f"{other}{suffix}"}
    return keys, lambda inline, crossline: {one: (letter, store(inline)), other: (letter, store(crossline))}


def random_case(seed):
    pick = random.Random(seed)
    su, order = pick.random() < 0.15, pick.choice("<>")
    revision = 0 if su else pick.choice([0, 1, 2, 2])
    code = 5 if su else pick.choice([1, 1, 1, 5, 5, 6, *RANGES])
    lines, traces, length = pick.randint(2, 4), pick.randint(2, 5), pick.choice([pick.randint(1, 130), 20, 40, 100])
    cube = random_samples(pick, (lines, traces, length), code)
    keys, numbering = random_numbering(pick, su)
    (inline, crossline), steps = (pick.randint(1, 3000) for _ in "ix"), (pick.randint(1, 4), pick.randint(1, 4))
    cells = [(line, trace) for line in range(lines) for trace in range(traces)]
    if pick.random() < 0.3:
        pick.shuffle(cells)

    lengths = [length] * len(cells)
    varies = pick.random() < 0.25
    if varies:
        lengths = [pick.choice([length, pick.randint(1, length)]) for _ in cells]
        lengths[pick.randrange(len(cells))] = length
        for cell, own in zip(cells, lengths, strict=True):
            cube[cell][own:] = 0
    interval = pick.choice([250, 2000, 4000, 12500, 40000])
    delay, scalar = pick.choice([0, 100, -20]), pick.choice([0, 0, 10, -10])
    binary = {3217: ("H", interval), 3221: ("H", length), 3503: ("h", not varies)}
    common = {109: ("h", delay), 117: ("H", interval), 215: ("h", scalar), 21: ("i", 0)}
    start = delay * ({0: 1, 10: 10, -10: 0.1}[scalar] if revision else 1) / 1e3
    stale = pick.random()
    if stale < 0.15:
        binary[3221] = ("H", pick.choice([0, length + 7, 2 * length + 60, max(length // 2 - 30, 1)]))
    elif stale < 0.3 and not varies and not su:
        common[115] = ("H", pick.choice([0, length + 7, 2 * length + 60]))

    parts, extras = {}, 0
    encoding = pick.choice(["ascii", "cp037"])
    if revision and (blocks := pick.choice([0, 0, 1, 3])):
        end = pick.choice(["((SEG: EndText))", "((seg: endtext))", "((SEG:ENDTEXT))"])
        parts["before"] = stanza("((SEG: Notes))", encoding) * (blocks - 1) + stanza(end, encoding)
        binary[3505] = ("h", pick.choice([blocks, -1]))
    if revision == 2:
        extras = pick.choice([0, 1, 3])
        binary |= {3297: ("i", 0x01020304), 3507: ("i", extras), 3513: ("Q", pick.choice([0, len(cells)]))}
        if extras and pick.random() < 0.3:
            binary |= {3502: ("B", 1), 3507: ("h", extras), 3509: ("h", 1)}
        if pick.random() < 0.3:
            parts["before"] = parts.get("before", b"") + pick.randbytes(pick.randint(0, 700))
            binary[3521] = ("Q", 3600 + len(parts["before"]))
        if pick.random() < 0.3:
            interval += 0.5
            binary[3273] = ("d", interval)
        if trailers := pick.choice([0, 0, 1, 2]):
            parts["after"] = stanza("((SEG: Trailer))", encoding) * trailers
            binary[3529] = ("i", pick.choice([trailers, -1]))
    elif pick.random() < 0.5:
        rubbish = [3269, 3273, 3277, 3297, 3507, 3513, 3517, 3521, 3525, 3529]
        binary |= {byte: ("i", pick.choice([1, 2, 160, pick.getrandbits(31)])) for byte in rubbish}
        if not revision:
            binary[3505] = ("h", pick.choice([-1, 1, 2, 8224]))
    if "after" not in parts and pick.random() < 0.2:
        parts["after"] = bytes(4 * pick.randint(1, 600))
    if code == 1 and pick.random() < 0.5:
        shifts = pick.choice([[1], [0, 1, 2], [0] * 10 + [1]])
        parts["samples"] = lambda values: pack_samples(values, 1, order, pick.choices(shifts, k=len(values)))

    def words(i):
        return common | numbering(inline + steps[0] * cells[i][0], crossline + steps[1] * cells[i][1])

    def extra(i):
        blocks = pick.randint(1, extras) if varies and extras else extras
        own = extension(order, b137=("I", lengths[i]), b157=("H", blocks))
        return own + struct.pack("232s8s", pick.randbytes(232), b"PRIVATE1") * (blocks - 1) if blocks else b""

    kept = [cube[cell][:own] for cell, own in zip(cells, lengths, strict=True)]
    form = {"order": order, "code": code, "revision": revision, "su": su}
    raw = pack_segy(kept, binary=binary, words=words, extra=extra, **form, **parts)
    first = [(start, interval / 1e6), (crossline, steps[1]), (inline, steps[0])]
    return Case(gzip.compress(raw, 1) if pick.random() < 0.1 else raw, keys, cube.astype(np.float32), first)
