"""What four-byte samples show of their own format and byte order, whatever a header says.

Both kinds of float have a sign and an exponent in their top byte. The next four bits are the first hexadecimal digit
of an IBM fraction, which follows Benford's law and is zero only where a writer did not normalise. In an IEEE float
they are nearly evenly spread. The limits were set on noise, wavelets, whole numbers, velocities and field traces at
random scales, to overrule as few rightly flagged files as may be: a doubtful one only gets a warning.
"""

from __future__ import annotations

import numpy as np

from tlseis.core.arrays import Array
from tlseis.core.errors import warn
from tlseis.formats.segy.layout import Layout
from tlseis.formats.segy.options import Reading
from tlseis.formats.segy.samples import IBM, IEEE, NAMES

_DIGITS = np.arange(16)
_IEEE_SHARES = np.log2(1 + 1 / (8 + _DIGITS % 8)) / 2
_IBM_SHARES = np.log2(1 + 1 / _DIGITS[1:]) / 4
_CLEAR = 12.0  # the natural logarithm of the odds that overrule a header


def settle(raw: Array, layout: Layout, reading: Reading) -> Layout:
    """The layout with the format and byte order of these rows of samples. Keys decide, then clear content."""
    if reading.order:
        layout = layout._replace(swapped=reading.order != layout.order)
    if layout.code not in (IBM, IEEE):
        return layout
    bits = raw.view(layout.sample_order + "u4").astype(np.uint32).ravel()
    bits = bits[(bits != 0) & (bits != 0x80000000) & (bits != 0x80)]
    if len(bits) < 8:
        return layout
    wild = _wild_share(bits)
    if wild > 0.5 and _wild_share(bits.byteswap()) < 0.3:
        stated, other = ("big", "little") if layout.sample_order == ">" else ("little", "big")
        if reading.order:
            warn(f"the samples look {other}-endian, but are read as endian={stated} says")
            return layout
        warn(f"the headers are {stated}-endian but the samples {other}-endian, and are read so; endian= overrides")
        layout, bits = layout._replace(swapped=True), bits.byteswap()
    elif wild > 0.7 and len(bits) > 100 and not reading.code:
        warn(f"the samples do not look like {NAMES[layout.code].upper()} floats; format= says what they are")
        return layout
    return layout._replace(code=_code(bits, layout, reading))


def _wild_share(bits: Array) -> float:
    """The share of samples whose exponent is extreme, or far from that of the one before."""
    exponents = (bits >> 24 & 127).astype(np.int16)
    jumps = np.abs(np.diff(exponents, prepend=exponents[0])) > 8
    return float(np.mean(jumps | (exponents == 0) | (exponents == 127)))


def _code(bits: Array, layout: Layout, reading: Reading) -> int:
    bits = bits[bits & 0xFFFFFF != 0] & 0x7FFFFFFF  # a zero fraction is an IBM zero, or an IEEE power of two
    other = IEEE if layout.code == IBM else IBM
    odds = _odds_of_ieee(bits) if other == IEEE else _odds_of_ibm(bits)
    stated, seen = NAMES[layout.code], NAMES[other]
    flag = "SU holds" if layout.su else f"format code {layout.code} in bytes 3225-3226 says"
    if reading.code:
        if odds > _CLEAR:
            warn(f"the samples look like {seen.upper()} floats, but are read as format={stated} says")
    elif odds > _CLEAR:
        warn(
            f"{flag} {stated.upper()} floats, but the samples are {seen.upper()} floats and are read so; "
            f"format={stated} overrides"
        )
        return other
    elif odds > _CLEAR / 3:
        warn(f"{flag} {stated.upper()} floats, but the samples may be {seen.upper()}; if so give format={seen}")
    return layout.code


def _counts(bits: Array) -> Array:
    """How many words have each top byte and first digit."""
    return np.bincount(bits >> 20, minlength=128 * 16).reshape(128, 16)


def _odds_of_ibm(bits: Array) -> float:
    """No first digit is zero, though IEEE floats just below and above would leave about this many such words."""
    counts = _counts(np.unique(bits))
    if counts[:, 0].any() or np.count_nonzero(counts.any(axis=0)) < 13:  # a few clusters can leave any gap
        return 0
    below, above = counts[:-1, 8:].sum(axis=1) / 5, counts[1:, 1:3].sum(axis=1) / 2
    return float(np.minimum(below, above).sum())


def _odds_of_ieee(bits: Array) -> float:
    """The first digits' likelihood as IEEE floats, over that as IBM floats with any share of them unnormalised."""
    table = _counts(bits)
    counts = table.sum(axis=0)
    if not counts[0] or counts[0] == len(bits):
        return 0
    zero = counts[0] / len(bits)
    odds = float(counts @ np.log(_IEEE_SHARES / [zero, *(1 - zero) * _IBM_SHARES])) / len(bits) * len(np.unique(bits))
    # IBM words with one exponent for a trace, or for nearly all samples, can be evenly spread too.
    third = np.sort(table[:, 1:].sum(axis=1))[-3] / counts[1:].sum()
    lively = third > 0.025 and np.mean(np.diff(bits >> 24) != 0) > 0.05
    # An unnormalised word has a higher exponent than its equals, where it stands alone.
    among_others = np.minimum(table[:, 0], 3 * table[:, 1] + 2).sum() > counts[0] / 2
    return odds if lively and among_others else min(odds, _CLEAR)
