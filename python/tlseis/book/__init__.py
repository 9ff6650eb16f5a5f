"""SCons rules for reproducible papers. They run on plain SCons, and on Madagascar's where it is installed."""

from typing import TYPE_CHECKING

from tlseis.core.lazy import public_names

if TYPE_CHECKING:
    from tlseis.book.paper import Book, Paper
    from tlseis.book.project import End, Flow, Result, optional_data
    from tlseis.book.settings import by_size, field_data
    from tlseis.book.steps import Compute, Cube, Figure, Numbers, Table

__all__, __getattr__ = public_names(__file__)
