"""A program's manual, read from its source text in the form that Madagascar's `sfdoc` reads too."""

from __future__ import annotations

import re
from typing import NamedTuple

LOOP_LINE = "Gather loop keys: jobs=0 scheduler= checkpoint= verb="

_KEY = re.compile(r'par\.(bool|int|float|string)\("(\w+)"(?:, ([^)]+))?\)  # (.*)')
_FILE = re.compile(r'(\w+) = rsf\.(Input|Output)\((?:"(\w+)")?.*?(?:  # (.*))?$', re.MULTILINE)


class Key(NamedTuple):
    kind: str
    name: str
    default: str
    meaning: str


LOOP_KEYS = (
    Key("int", "jobs", "0", "cores to use; 0 is all"),
    Key("string", "scheduler", "", "local, or the address of a Dask scheduler"),
    Key("string", "checkpoint", "", "file that lets a killed job resume"),
    Key("bool", "verb", "", "show progress; the default is y on a terminal"),
)
COMMON_KEYS = ("par", "out", "datapath", "tmpdatapath")


class Manual:
    """The docstring of an `M*.py` file, and its keys with the comments beside them."""

    def __init__(self, name: str, source: str) -> None:
        self.name = name
        self.summary, _, body = source.split('"""')[1].partition("\n")
        self.body = body.replace(LOOP_LINE, "").strip()
        self.keys = [
            Key("file in" if way == "Input" else "file out", tag, "", meaning)
            for _, way, tag, meaning in _FILE.findall(source)
            if tag
        ]
        for kind, key, default, meaning in _KEY.findall(source):
            self.keys.append(Key(kind, key, {"True": "y", "False": "n"}.get(default, default.strip('"')), meaning))
        if LOOP_LINE in body:
            self.keys += LOOP_KEYS

    def text(self) -> str:
        keys = [f"  {key.name + '=' + key.default:<18} {key.kind:<9} {key.meaning}" for key in self.keys]
        common = (
            "par=FILE reads more keys; datapath= or out= says where samples go (out=stdout packs them),\n"
            "and tmpdatapath= where scratch files go."
        )
        return "\n".join([f"{self.name}: {self.summary}", "", self.body, "", "Keys:", *keys, "", common, ""])
