#!/usr/bin/env python3
"""Draw sections, differences and f-k spectra as PNG, PDF or SVG.

Time runs downward. Signed panels share one symmetric clip, so that amplitudes compare; gain= magnifies a
weak one. By default a difference gets a diverging map, data that are never negative a sequential one,
and a single trace a curve. color=, gain= and gather= take one value, or a list with one for each panel.

Example: sftlplot < base.rsf more=monitor.rsf,diff.rsf gain=1,1,10 titles="Baseline;Monitor;Change" > all.png
"""

import os

from tlseis import rsf
from tlseis.command.panels import per_panel, read_panel
from tlseis.command.program import binary_stdout, output_file, print_bytes
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError
from tlseis.formats.rsf.paths import path_of
from tlseis.formats.rsf.reader import Reader
from tlseis.qc.figures import FORMATS, draw, fk_panels, render


def main() -> None:
    par = rsf.Par()
    first = rsf.Input()
    more = par.string("more")  # files of more panels, with commas between them
    form = par.string("format")  # [png,pdf,svg] the default is the ending of the output file, or else png
    png = par.string("png")  # a file for a second copy of the figure, as PNG
    title = par.string("title", "")  # title of the figure
    titles = par.string("titles")  # titles of the panels, with semicolons between them
    clip = par.float("clip")  # amplitude of the strongest colour
    pclip = par.float("pclip", 99.0)  # percentile of the amplitudes that sets the clip
    color = par.string("color", "auto")  # gray, diverging, sequential, or the name of a Matplotlib colour map
    gain = par.string("gain", "1")  # factor on the amplitudes
    gather = par.string("gather", "middle")  # gather to draw, counted from 0
    fk = par.bool("fk", False)  # add the f-k spectrum under each panel
    columns = par.int("columns")  # panels in a row
    height = par.float("height")  # height of a row, in inches

    ending = os.path.splitext(path_of(binary_stdout()) or "")[1][1:].lower()
    form = (form or (ending if ending in FORMATS else "png")).lower()
    one_of("format", form, FORMATS)
    files = [first, *(Reader(name) for name in (more.split(",") if more else []))]
    names = titles.split(";") if titles else [os.path.basename(file.path or "") if more else "" for file in files]
    if len(names) != len(files):
        raise InputError(f"titles= has {len(names)} titles for {len(files)} panels; put a semicolon between them")
    settings = (
        per_panel(key, text, len(files)) for key, text in (("color", color), ("gain", gain), ("gather", gather))
    )
    panels = [read_panel(*each) for each in zip(files, names, *settings, strict=True)]
    if fk:
        panels, columns = panels + fk_panels(panels), columns or len(panels)
    figure = draw(panels, title=title, columns=columns, clip=clip, pclip=pclip, height=height)
    if png:
        output_file("png").write(render(figure))
    print_bytes(render(figure, form))


if __name__ == "__main__":
    rsf.run(main)
