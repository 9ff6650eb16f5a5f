"""Writing RSF, so that a header exists only once its samples are whole."""

from __future__ import annotations

import math
import os
import stat
from collections.abc import Collection, Sequence
from typing import IO

from numpy.typing import ArrayLike

from tlseis import __version__
from tlseis.core.axis import Axis
from tlseis.core.checks import real
from tlseis.core.errors import InputError, warn
from tlseis.core.files import SharedFile, StagedFile, write_all, writing
from tlseis.formats.rsf import paths
from tlseis.formats.rsf.header import END_OF_HEADER, MAX_AXES, format_keys
from tlseis.formats.rsf.reader import Reader


class Writer:
    """An RSF file of native floats: set its axes, `write` the samples in order, `prepare`, `commit`.

    `binary` is the samples' path, "stdout" to pack them behind the header, or None for the data path
    rules, which then avoid the files in `protected`.
    """

    def __init__(
        self,
        file: str | IO[bytes],
        *,
        program: str = "python",
        binary: str | None = None,
        datapath: str | None = None,
        protected: Collection[str] = (),
    ) -> None:
        self._program = program
        self._staged = StagedFile(file) if isinstance(file, str) else None
        if isinstance(file, str):
            assert self._staged
            self._file: IO[bytes] = self._staged.file
            self.path = None if self._staged.direct else file
        else:
            self._file, self.path = file, paths.path_of(file)
        self.name = file if isinstance(file, str) else self.path or "standard output"
        self.axes: list[Axis] = []
        self.keys: dict[str, str | float] = {}
        self._history: list[str] = []
        self._inherited: dict[str, str] = {}
        self._written = 0
        self._header = b""
        self._samples: StagedFile | None = None
        self._target = SharedFile(self._file)
        is_device = stat.S_ISCHR(os.fstat(self._file.fileno()).st_mode)
        try:
            if binary == "stdout":
                return
            if (self._target.regular and self.path) or (binary and (self._target.regular or is_device)):
                self._open_binary(binary, datapath, protected)
            elif binary:
                warn(f"out={binary} is not written: a pipe carries the samples itself; add > FILE to keep them")
        except BaseException:
            self.discard()
            raise

    def _open_binary(self, binary: str | None, datapath: str | None, protected: Collection[str]) -> None:
        path = os.path.abspath(binary or paths.binary_path(str(self.path), paths.datapath(datapath)))
        if binary and os.path.realpath(path) in protected:
            raise InputError(f"out={binary} is in use as another file of this command; choose another name")
        while os.path.realpath(path) in protected:
            path += "@"
        if format_keys({"in": path}) == f'\tin="{path}"\n':  # else no header can spell it: pack instead
            self._samples = StagedFile(path)
        elif binary:
            raise InputError(f"out={binary}: an RSF header cannot spell this name; choose one without quotes")

    @property
    def binary(self) -> str | None:
        return self._samples.name if self._samples else None

    def inherit(self, source: Reader) -> None:
        """Take the history, keys and axes of an input."""
        self._history, self._inherited, self.axes = source.history, source.keys, list(source.all_axes)

    def set_axes(self, axes: Sequence[Axis], **keys: str | float) -> None:
        """Replace the axes, axis 1 first, and add keys such as the samples' `label` and `unit`."""
        self.axes = list(axes)
        self.keys.update(keys)

    @property
    def size(self) -> int:
        return math.prod(axis.n for axis in self.axes)

    def _format_header(self) -> bytes:
        """No date, user or host goes in, so that the same command gives the same bytes."""
        keys: dict[str, str | float] = {}
        for number in range(1, MAX_AXES + 1):
            if number <= len(self.axes):
                axis = self.axes[number - 1]
                keys |= {f"n{number}": axis.n, f"d{number}": axis.d, f"o{number}": axis.o}
                for key, text in (f"label{number}", axis.label), (f"unit{number}", axis.unit):
                    if text or key in self._inherited:
                        keys[key] = text
            elif f"n{number}" in self._inherited:
                keys[f"n{number}"] = 1
        keys |= self.keys | {"data_format": "native_float", "esize": 4, "in": self.binary or "stdin"}
        history = "".join(line + "\n" for line in self._history)
        header = f"{history}\ntlseis-{__version__}\t{self._program}\n\n{format_keys(keys)}\n".encode()
        return header if self._samples else header + END_OF_HEADER

    @property
    def _deferred(self) -> bool:
        """Whether a packed header can be filled in last."""
        return self._target.regular and not self._target.appending

    def _begin(self) -> None:
        if not self._header:
            self._header = self._format_header()
            if not self._samples:
                self._target.write(bytes(len(self._header)) if self._deferred else self._header)

    def write(self, samples: ArrayLike) -> None:
        block = real(self.name, samples).reshape(-1)
        self._written += block.size
        with writing(self.name):
            self._begin()
            if self._samples:
                write_all(self._samples.file, block.data)
            else:
                self._target.write(block.data)
        if self._target.interrupted:
            raise InputError(f"{self.name}: something else wrote into its samples; send messages elsewhere with 2>")

    def prepare(self, header_only: bool = False) -> None:
        """Do all that can fail for lack of space, short of making the file look finished."""
        if self._written != self.size and not header_only:
            raise RuntimeError(f"{self.name}: wrote {self._written} samples of {self.size}")
        with writing(self.name):
            self._begin()
            if self._samples:
                self._samples.prepare()
                if self._deferred:
                    self._target.write(bytes(len(self._header)))
                elif not self._target.regular:
                    self._target.write(self._header)
            if self._staged and not self._staged.direct:
                self._fill_in_header()
                self._staged.prepare()

    def _fill_in_header(self) -> None:
        if self._deferred:
            write_all(self._file, self._header, self._target.ours.start)
        elif self._samples and self._target.regular:
            self._target.write(self._header)

    def commit(self) -> None:
        with writing(self.name):
            if self._samples:
                if self._staged and not self._staged.direct and os.path.isfile(self.name):
                    os.remove(os.path.realpath(self.name))  # an old header must not describe new samples
                self._samples.commit()
            if not self._file.closed:
                self._fill_in_header()
            if self._staged:
                self._staged.commit()

    def discard(self) -> None:
        if self._samples:
            self._samples.discard()
        self._target.take_back()
        if self._staged:
            self._staged.discard()


def write(
    path: str | os.PathLike[str], samples: ArrayLike, axes: Sequence[Axis] | None = None, **keys: str | float
) -> None:
    """Write an array as one packed RSF file. `axes` come axis 1 first, which is the array's last."""
    block = real(os.fspath(path), samples)
    axes = axes or [Axis(n) for n in reversed(block.shape)]
    if [axis.n for axis in reversed(axes) if axis.n > 1] != [n for n in block.shape if n > 1]:
        raise InputError(f"{path}: the axes have lengths {[a.n for a in axes]}, the array shape {block.shape}")
    writer = Writer(os.fspath(path), binary="stdout")
    try:
        writer.set_axes(axes, **keys)
        writer.write(block)
        writer.prepare()
        writer.commit()
    except BaseException:
        writer.discard()
        raise
