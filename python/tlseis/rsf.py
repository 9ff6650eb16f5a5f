"""RSF files and key=value parameters, with no need for Madagascar.

Programs use `Par`, `Input`, `Output` and `run`. Scripts use `read` and `write`.
"""

from typing import TYPE_CHECKING

from tlseis.core.lazy import public_names

if TYPE_CHECKING:
    from tlseis.command.program import Input, Output, Par, run, say
    from tlseis.formats.rsf.reader import read
    from tlseis.formats.rsf.writer import write

__all__, __getattr__ = public_names(__file__)
