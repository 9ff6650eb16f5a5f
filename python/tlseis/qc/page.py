"""One self-contained HTML page. All text is escaped; only `markup` takes HTML."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from tlseis.core.text import printable


def as_html(text: object) -> str:
    return escape(printable(str(text)))


def link(text: str, target: str) -> str:
    return f'<a href="{as_html(target)}">{as_html(text)}</a>'


def png_uri(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()


class Page:
    def __init__(self, title: str, styles: Sequence[str] = ()) -> None:
        """`styles` name further style sheets of this folder."""
        self._title, self._styles = as_html(title), ["page.css", *styles]
        self._parts = [f"<h1>{self._title}</h1>"]

    def markup(self, html: str) -> None:
        self._parts.append(html)

    def heading(self, text: str) -> None:
        self.markup(f"<h2>{as_html(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self.markup(f"<p>{as_html(text)}</p>")

    def code(self, *lines: str) -> None:
        self.markup("<pre><code>{}</code></pre>".format("\n".join(map(as_html, lines))))

    def table(self, rows: Sequence[Sequence[object]], words: bool = False) -> None:
        """The first row is the header. A table of `words` is set flush left."""
        lines = [
            "<tr>" + "".join(f"<{tag}>{as_html(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th", *["td"] * (len(rows) - 1)], rows, strict=True)
        ]
        self.markup("\n".join(['<table class="words">' if words else "<table>", *lines, "</table>"]))

    def figure(self, png: bytes, caption: str) -> None:
        text = as_html(caption)
        self.markup(f'<figure><img src="{png_uri(png)}" alt="{text}"><figcaption>{text}</figcaption></figure>')

    def html(self) -> bytes:
        style = "".join(files("tlseis.qc").joinpath(name).read_text() for name in self._styles)
        head = (
            '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<link rel="icon" href="data:,"><title>{self._title}</title>\n<style>\n{style}</style>'
        )
        body = "\n".join(self._parts)
        return f'<!DOCTYPE html>\n<html lang="en">\n<head>{head}</head>\n<body>\n{body}\n</body>\n</html>\n'.encode()
