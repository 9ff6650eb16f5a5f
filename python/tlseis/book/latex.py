"""A paper's LaTeX source: what it includes, and the same paper as HTML."""

from __future__ import annotations

import re
from pathlib import Path

from tlseis.core.errors import require
from tlseis.qc.page import Page, link, png_uri

PACKAGES = "amsmath,amssymb,graphicx,url,[margin=2.5cm]geometry"
MACROS = r"""
\providecommand{\inputdir}[1]{\def\figdir{#1/Fig}}
\providecommand{\plot}[3]{\begin{figure}[!htbp]\centering\includegraphics[#2]{\figdir/#1}\caption{#3}%
\label{fig:#1}\end{figure}}
\renewcommand{\floatpagefraction}{0.8}\renewcommand{\topfraction}{0.9}\setlength{\belowcaptionskip}{5pt}\sloppy\date{}
"""
"""Madagascar's two commands for figures, for a LaTeX that lacks its document classes."""

_COMMENT = re.compile(r"(?<!\\)%.*\n?")
_FIGURE = re.compile(r"\\inputdir\{([^}]*)\}|\\plot\{([^}]*)\}")
_INPUT = re.compile(r"\\input\{([^}]*)\}")
_EQUATION = re.compile(r"\\begin\{equation\}(.*?)\\end\{equation\}", re.DOTALL)
_LABEL = re.compile(r"\\label\{([^}]*)\}")


def _figures(source: str) -> dict[str, str]:
    """Each figure's path without its ending, by name, in the order of the paper."""
    folder, found = ".", {}
    for inputdir, name in _FIGURE.findall(source):
        folder = inputdir or folder
        if name:
            found[name] = f"{folder}/Fig/{name}"
    return found


def included_files(source: str, ending: str) -> list[str]:
    source = _COMMENT.sub("", source)
    return [*(path + ending for path in _figures(source).values()), *_INPUT.findall(source)]


def title_of(source: str) -> str:
    return " ".join(re.findall(r"\\title\{(.*?)\}", source, re.DOTALL)[0].replace("--", "\u2013").split())


def whole_document(source: str) -> str:
    packages = "".join(re.sub(r"(\[.*\])?(.+)", r"\\usepackage\1{\2}\n", name) for name in PACKAGES.split(","))
    return f"\\documentclass[11pt]{{article}}\n{packages}{MACROS}\\begin{{document}}\n{source}\\end{{document}}\n"


def _numbered(source: str) -> str:
    """Write out the numbers of equations, figures and tables, which pandoc does not keep."""
    numbers = {f"fig:{name}": count for count, name in enumerate(_figures(source), 1)}
    equations, tables = iter(range(1, 1000)), iter(range(1, 1000))

    def equation(match: re.Match[str]) -> str:
        count = next(equations)
        numbers.update(dict.fromkeys(_LABEL.findall(match[1]), count))
        return rf"\[{_LABEL.sub('', match[1]).strip()} \qquad\qquad ({count})\]"

    def table(match: re.Match[str]) -> str:
        count = next(tables)
        numbers.update(dict.fromkeys(_LABEL.findall(match[0]), count))
        return match[0].replace(r"\caption{", rf"\caption{{Table {count}. ")

    source = re.sub(r"\\begin\{table\}.*?\\end\{table\}", table, _EQUATION.sub(equation, source), flags=re.DOTALL)
    source = re.sub(r"\\plot\{([^}]*)\}(\{[^}]*\})\s*\{", lambda m: f"{m[0]}Figure {numbers['fig:' + m[1]]}. ", source)
    source = re.sub(r"\\eqref(\{[^}]*\})", r"(\\ref\1)", source)
    return re.sub(r"\\ref\{([^}]*)\}", lambda m: str(numbers.get(m[1], m[0])), source)


def to_html(source: str, links: dict[str, str]) -> bytes:
    """The paper as one page, with its figures inside it and its equations as MathML. Run it in the paper's folder."""
    source = _COMMENT.sub("", _INPUT.sub(lambda match: Path(match[1]).read_text(), _COMMENT.sub("", source)))
    page = Page(title_of(source))
    page.markup("<p>" + " | ".join(link(text, target) for text, target in links.items()) + "</p>")
    figures = _figures(source)
    macros = (
        r"\newcommand{\inputdir}[1]{}\newcommand{\plot}[3]{\begin{figure}\includegraphics{#1}\caption{#3}\end{figure}}"
    )
    text = macros + _numbered(source).replace("{abstract}", "{quote}")
    text = re.sub(r"\$-\$(?=\d)", "\N{MINUS SIGN}", text)  # a browser would break the line after a sign in MathML
    options = ["--mathml", "--shift-heading-level-by=1", "--fail-if-warnings"]
    body = require("pypandoc", "book").convert_text(text, "html5", "latex", extra_args=options)

    def embed(match: re.Match[str]) -> str:
        return f'<img alt="{match[1]}" src="{png_uri(Path(figures[match[1]] + ".png").read_bytes())}"'

    page.markup(re.sub(r'<img\s+src="([^"]*)"', embed, body))
    return page.html()
