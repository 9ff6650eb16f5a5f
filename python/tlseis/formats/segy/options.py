"""What a user may say about a SEG-Y or SU file, in place of what its headers or its content say."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from tlseis.core.checks import one_of
from tlseis.core.errors import InputError
from tlseis.formats.segy import words
from tlseis.formats.segy.samples import NAMES
from tlseis.formats.segy.words import Word

ORDERS = {"big": ">", "little": "<"}
NUMBERS = {"iline": "iline", "xline": "xline", "cdp": "cdp", "shot": "fldr", "channel": "tracf", "offset": "offset"}
KINDS = {"lines": ("xline", "iline"), "cdp": ("cdp",), "shots": ("channel", "shot")}
_STANDARD = NUMBERS | {"cdpx": "cdpx", "cdpy": "cdpy"}
_CODES = {spelled: code for code, name in NAMES.items() for spelled in (name, str(code))}


@dataclass(frozen=True)
class Reading:
    """How the samples are stored, and what axis they lie on: the keys of `sftlsegy`. None leaves it to the file.

    `window` holds the limits that the user gave on axis 1, which may show that it is depth.
    """

    format: str | None = None
    endian: str | None = None
    depth: bool | None = None
    ns: int | None = None
    revision: int | None = None
    window: tuple[float | None, float | None] = (None, None)

    def __post_init__(self) -> None:
        if self.format and self.format.lower() not in _CODES:
            one_of("format", self.format.lower(), [*NAMES.values(), "su"])
        one_of("endian", (self.endian or "big").lower(), ORDERS)
        if self.ns is not None and self.ns < 1:
            raise InputError(f"need ns >= 1, got ns={self.ns}")
        if self.revision not in (None, 0, 1, 2):
            raise InputError(f"need revision=0, 1 or 2, got revision={self.revision}")

    @property
    def code(self) -> int | None:
        return _CODES.get((self.format or "").lower())

    @property
    def su(self) -> bool:
        return (self.format or "").lower() == "su"

    @property
    def order(self) -> str | None:
        return ORDERS.get((self.endian or "").lower())


@dataclass(frozen=True)
class Placement:
    """How to place traces: the keys of `sftlsegy`. `bytes` maps keys such as "iline" to a word, as `words.parse`."""

    geometry: str = "auto"
    duplicates: str = "refuse"
    bytes: Mapping[str, str | int | None] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)

    def __post_init__(self) -> None:
        one_of("geometry", self.geometry, ("auto", *KINDS, "list"))
        one_of("duplicates", self.duplicates, ("refuse", "first", "last"))
        for key in self.bytes:
            one_of("a header key", key, _STANDARD)
            self.word(key)

    def word(self, key: str) -> Word:
        """The word of a key. Without a type it stops short of the next word that was given."""
        word = words.parse(key, self.bytes.get(key) or _STANDARD[key])
        return Word(word.byte, "i2") if not self.has_type(key) and 2 in self.gaps(key) else word

    def has_type(self, key: str) -> bool:
        return words.has_type(self.bytes.get(key))

    def gaps(self, key: str) -> set[int]:
        """How many bytes after this key's word each word that was given starts."""
        byte = words.parse(key, self.bytes.get(key) or _STANDARD[key]).byte
        return {words.parse(other, value).byte - byte for other, value in self.bytes.items() if value}

    @property
    def kind(self) -> str:
        """Giving a byte chooses the geometry that uses it."""
        chosen = (kind for kind, keys in KINDS.items() if any(self.bytes.get(key) for key in keys))
        return next(chosen, "auto") if self.geometry == "auto" else self.geometry
