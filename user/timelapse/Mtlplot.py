#!/usr/bin/env python3
"""Draw sections, differences, maps and f-k spectra as PNG, PDF or SVG.

Time runs downward. Signed panels share one symmetric clip, so that amplitudes compare; gain= magnifies a
weak one. By default a difference gets a diverging map, data that are never negative a sequential one,
and a single trace a curve. color=, gain= and gather= take one value, or a list with one for each panel.

A map from sftlmap or sftlqc is drawn in plan at true aspect, with its holes in grey, and that of a 2-D line
as a curve. A series of maps gets a panel or a curve for each date, unless gather= picks one.

Example: sftlplot < base.rsf more=monitor.rsf,diff.rsf gain=1,1,10 titles="Baseline;Monitor;Change" > all.png
"""

import os

from tlseis import rsf
from tlseis.command.panels import View, per_panel, read_panels
from tlseis.command.program import binary_stdout, output_file, print_bytes
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError, warn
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
    min1 = par.float("min1")  # start of the window on axis 1
    max1 = par.float("max1")  # end of the window on axis 1
    min2 = par.float("min2")  # start of the window on axis 2
    max2 = par.float("max2")  # end of the window on axis 2
    top = par.string("top")  # a horizon to draw on sections: a file as for sftlmap, or a flat time
    bottom = par.string("bottom")  # a second horizon
    others = par.string("horizons", "")  # more horizons, with commas between them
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
    given = [("top", top), ("bottom", bottom), *(("horizons", text) for text in others.split(","))]
    view = View(first, ((min1, max1), (min2, max2)), [(key, text) for key, text in given if text], pclip)
    panels = [panel for each in zip(files, names, *settings, strict=True) for panel in read_panels(view, *each)]
    if view.horizons and not any(panel.horizons for panel in panels):
        warn("horizons are drawn on sections, and the first file holds none")
    if fk and any(panel.plan or panel.curves for panel in panels):
        raise InputError("a map has no f-k spectrum; leave out fk=y")
    if fk:
        panels, columns = panels + fk_panels(panels), columns or len(panels)
    figure = draw(panels, title=title, columns=columns, clip=clip, pclip=pclip, height=height)
    if png:
        output_file("png").write(render(figure))
    print_bytes(render(figure, form))


if __name__ == "__main__":
    rsf.run(main)
