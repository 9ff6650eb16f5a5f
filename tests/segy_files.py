"""SEG-Y files for tests, written by segyio or byte by byte, so that they owe nothing to our own code."""

import struct

import numpy as np
import segyio
from segyio.su import words


def write_segy(path, traces, microseconds=4000, code=5, endian="big", **headers):
    """Each header word is one number or one for each trace, under its Seismic Unix name."""
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount, spec.samples = code, endian, len(traces), range(traces.shape[1])
    headers = {"ns": traces.shape[1], "dt": microseconds, **headers}
    columns = {getattr(words, name): np.broadcast_to(values, len(traces)) for name, values in headers.items()}
    with segyio.create(path, spec) as file:
        file.bin.update(hdt=microseconds, dto=microseconds)
        for index, trace in enumerate(traces):
            file.header[index] = {byte: int(values[index]) for byte, values in columns.items()}
            file.trace[index] = np.ascontiguousarray(trace, file.dtype)


def write_cube(path, cube, first=(100, 200), steps=(1, 1), order=None, **options):
    """A (lines, traces, samples) cube. `order` lists the cells to write."""
    order = np.arange(cube[..., 0].size) if order is None else np.asarray(order)
    line, trace = np.divmod(order, cube.shape[1])
    numbers = {"iline": first[0] + steps[0] * line, "xline": first[1] + steps[1] * trace}
    write_segy(path, cube[line, trace], **numbers, **options)


def read_back(path, *names, endian="big"):
    """The traces, their times in ms, and these header words, as segyio sees them."""
    with segyio.open(path, ignore_geometry=True, endian=endian) as file:
        return file.trace.raw[:], file.samples, *(file.attributes(getattr(words, name))[:] for name in names)


def ibm_word(value, shift=0):
    """An IBM float from its definition, with `shift` leading zero digits. It must be exact."""
    fraction, exponent = abs(value), 64
    while fraction >= 1:
        fraction, exponent = fraction / 16, exponent + 1
    while 0 < fraction < 1 / 16:
        fraction, exponent = fraction * 16, exponent - 1
    digits = fraction * 16 ** (6 - shift)
    assert digits == int(digits)
    return (value < 0) << 31 | (exponent + shift if value or shift else 0) << 24 | int(digits)


LETTERS = {2: "i", 3: "h", 5: "f", 6: "d", 8: "b", 9: "q", 10: "I", 11: "H", 12: "Q", 16: "B"}


def pack_samples(values, code, order, shifts=None):
    if code == 1:
        return struct.pack(f"{order}{len(values)}I", *map(ibm_word, values, shifts or [0] * len(values)))
    if code in (7, 15):
        return b"".join(int(v).to_bytes(3, "big" if order == ">" else "little", signed=code == 7) for v in values)
    return struct.pack(f"{order}{len(values)}{LETTERS[code]}", *(v if code in (5, 6) else int(v) for v in values))


def pack_words(size, order, fields, first=1):
    """`fields` maps a byte to a letter of `struct` and a value."""
    raw = bytearray(size)
    for byte, (letter, value) in fields.items():
        struct.pack_into(order + letter, raw, byte - first, value)
    return bytes(raw)


def stanza(text, encoding="cp037"):
    return text.ljust(3200).encode(encoding)


def pack_segy(
    traces, *, order=">", code=5, revision=1, su=False, binary=None, words=None, extra=None, **parts
):  # fmt: skip
    """The bytes of a file, laid out here from the standard, for what segyio cannot write.

    `binary` holds fields for `pack_words`, `words(i)` those of trace i, and `extra(i)` its further headers. `parts`:
    the `text` header, bytes `before` and `after` the traces, `samples(trace)` to encode them otherwise.
    """
    fields = {3217: ("H", 4000), 3221: ("H", len(traces[0]) % 2**16), 3225: ("h", code), 3501: ("B", revision)}
    head = stanza(parts.get("text", "C 1 TEST")) + pack_words(400, order, fields | (binary or {}), 3201)
    pieces = [b"" if su else head, parts.get("before", b"")]
    for i, trace in enumerate(traces):
        own = {1: ("i", i + 1), 21: ("i", i + 1), 29: ("h", 1), 115: ("H", len(trace) % 2**16), 117: ("H", 4000)}
        pieces += [pack_words(240, order, own | (words(i) if words else {})), extra(i) if extra else b""]
        values = [float(value) for value in trace]
        pieces.append(parts["samples"](values) if "samples" in parts else pack_samples(values, code, order))
    return b"".join([*pieces, parts.get("after", b"")])


def extension(order=">", **fields):
    """Revision 2's trace header extension 1, with fields such as b137=("I", 70000)."""
    return pack_words(232, order, {int(name[1:]): field for name, field in fields.items()}) + b"SEG00001"
