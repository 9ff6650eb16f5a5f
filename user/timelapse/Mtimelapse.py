#!/usr/bin/env python3
"""From two surveys to their difference, with a report on how far to trust it.

Each survey is RSF, SEG-Y or SU: a section, gathers or a 3-D volume. Both are brought to their common
area, time range and sampling, and their holes are filled. The monitor is matched to the baseline on a
design window that holds no change, and stacked data are then aligned. Time shifts are signal too:
shift= keeps them. The last line printed is the verdict: good, doubtful or bad.

Example: sftimelapse base=1994.sgy monitor=2001.sgy min1=0.2 max1=0.6 report=qc.html > change.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from tlseis import rsf
from tlseis.command.program import output_file
from tlseis.command.sources import masked, open_source, open_sources
from tlseis.command.timelapse import run_workflow, terminal_findings, with_horizons
from tlseis.formats.segy.options import Placement, Reading
from tlseis.matching.stages import parse_names
from tlseis.workflow.job import make_plan
from tlseis.workflow.settings import Settings


def main() -> None:
    par = rsf.Par()
    par.need("base")
    par.string("base")  # the baseline survey
    par.string("monitor")  # the monitor survey, or several with commas between them; the default is standard input
    report = par.string("report")  # HTML page of figures, scores and tests
    summary = par.string("summary")  # JSON file of the verdict, the findings and the scores
    fail = par.string("fail")  # [doubtful,bad] the verdict from which the exit status is 3; outputs are still written
    min1 = par.float("min1")  # start of the design window; the default is picked from the data
    max1 = par.float("max1")  # end of the design window, above any real change; likewise
    par.string("wtop")  # horizon at which the design window starts
    par.float("wabove", 0.0)  # how far above it
    par.string("wbottom")  # horizon at which the design window ends
    par.float("wbelow", 0.0)  # how far below it; a negative value keeps clear of a reservoir
    par.string("top")  # horizon at the top of the reservoir, of which the report draws a map
    par.string("bottom")  # horizon at the base of the reservoir
    par.float("above", 0.0)  # how far above top= the reservoir starts
    par.float("below", 0.0)  # how far below bottom=, or else top=, it ends
    maxshift = par.float("maxshift")  # largest time shift in seconds; the default is three dominant periods
    aligning = par.bool("align")  # take time shifts out before subtracting; the default is y unless prestack
    alarm = par.float("alarm", 0.01)  # false-alarm rate of the significance map
    skip = par.string("skip")  # stages of matching to leave out, with commas between their names
    pair = par.string("pair", "position")  # [position,number,order] pair traces by coordinates, numbers or count
    ndim = par.int("ndim")  # 3 for a volume, 2 for gathers; the default is 3 for a cube that is not prestack
    shots = par.bool("shots")  # whether the gathers are shots; the default follows the labels of the axes
    tile = par.int("tile", 48)  # most traces along the edge of a 3-D tile, in which holes are filled
    dt = par.float("dt")  # for SEG-Y: sample interval in seconds, in place of the one in the headers
    geometry = par.string("geometry", "auto")  # [auto,lines,cdp,shots,list] for SEG-Y: what places the traces
    duplicates = par.string("duplicates", "refuse")  # [refuse,first,last] for SEG-Y: which trace keeps a position
    iline = par.string("iline")  # for SEG-Y: first byte or name of the inline number; the default is 189
    xline = par.string("xline")  # likewise the crossline number, 193
    cdp = par.string("cdp")  # likewise the CDP number, 21
    shot = par.string("shot")  # likewise the shot number, 9
    channel = par.string("channel")  # likewise the channel number, 13
    offset = par.string("offset")  # likewise the offset, 37
    cdpx = par.string("cdpx")  # likewise the x coordinate, 181
    cdpy = par.string("cdpy")  # likewise the y coordinate, 185
    form = par.string("format")  # for SEG-Y: ieee, ibm, su, int16 and the like, in place of what the file says
    endian = par.string("endian")  # [big,little] for SEG-Y: byte order of the samples, likewise
    depth = par.bool("depth")  # for SEG-Y: whether axis 1 is depth; the default follows the headers and the window
    ns = par.int("ns")  # for SEG-Y: samples in each trace, in place of the number in the headers
    revision = par.int("revision")  # [0,1,2] for SEG-Y: its revision, likewise

    places = {"iline": iline, "xline": xline, "cdp": cdp, "shot": shot, "channel": channel, "offset": offset}
    reading = Reading(form, endian, depth, ns, revision, window=(min1, max1))
    placement = Placement(geometry, duplicates, places | {"cdpx": cdpx, "cdpy": cdpy}, reading)
    names: list[str] = []
    findings = terminal_findings(names)
    with findings.catching("note", "input"):
        monitors, baseline = open_sources("monitor", placement, dt), open_source("base", placement, dt)
    names += [monitor.name for monitor in monitors]
    mask = rsf.Input("mask") if "mask" in par else None  # live traces of the monitor; the default is the non-zero ones
    bmask = rsf.Input("bmask") if "bmask" in par else None  # live traces of the baseline
    settings = Settings(min1, max1, pair, ndim, shots, tile, maxshift, aligning, alarm, parse_names(skip))
    sources = masked([baseline], bmask) + masked(monitors, mask)
    plan = with_horizons(make_plan(sources, settings, findings), findings)
    change = rsf.Output()
    mout = rsf.Output("mout") if "mout" in par else None  # the matched monitor
    bout = rsf.Output("bout") if "bout" in par else None  # the baseline on the common grid, with its holes filled
    shift = rsf.Output("shift") if "shift" in par else None  # time shifts in s, positive where the monitor is late
    total = rsf.Output("total") if "total" in par else None  # whole time shifts, statics and bulk delay included
    confidence = rsf.Output("confidence") if "confidence" in par else None  # how well each shift is measured, 0 to 1
    filled = rsf.Output("filled") if "filled" in par else None  # 1 at each trace that was recovered in either survey
    signif = rsf.Output("signif") if "signif" in par else None  # 1 where the change exceeds the noise, else 0
    page = output_file("report") if report else None

    outputs = {"difference": change, "mout": mout, "bout": bout, "shift": shift, "total": total}
    outputs |= {"confidence": confidence, "filled": filled, "signif": signif}
    run_workflow(plan, findings, outputs, page, output_file("summary") if summary else None, fail)


if __name__ == "__main__":
    rsf.run(main)
