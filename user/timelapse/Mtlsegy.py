#!/usr/bin/env python3
"""Convert SEG-Y or SU to RSF, and back.

Reading finds the layout, byte order and sample format, and puts each trace where its headers say: by
inline and crossline, by shot and channel, or by CDP. Holes are zero. With write=y standard input goes
to tape=, under the headers of like= or under new ones made from its axes.

Example: sftlsegy tape=base.sgy mask=live.rsf > base.rsf
         sftlsegy < change.rsf write=y tape=change.sgy like=base.sgy

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from dataclasses import replace

from tlseis import rsf
from tlseis.command.gathers import map_gathers
from tlseis.command.tapes import export, open_seekable
from tlseis.core.errors import InputError
from tlseis.formats.segy.options import Placement, Reading
from tlseis.formats.segy.reader import Survey


def main() -> None:
    par = rsf.Par()
    tape = par.string("tape")  # the SEG-Y or SU file; when reading, the default is standard input
    like = par.string("like")  # SEG-Y or SU file whose headers the written file takes
    write = par.bool("write")  # write tape= from standard input; the default is y with like=
    dt = par.float("dt")  # sample interval in seconds or the unit of depth, in place of the one in the headers
    geometry = par.string("geometry", "auto")  # [auto,lines,cdp,shots,list] what places the traces
    duplicates = par.string("duplicates", "refuse")  # [refuse,first,last] which trace keeps a shared position
    iline = par.string("iline")  # byte or name of the inline number, and a type as in 189:i2; the default is 189
    xline = par.string("xline")  # likewise the crossline number, 193
    cdp = par.string("cdp")  # likewise the CDP number, 21
    shot = par.string("shot")  # likewise the shot number, 9
    channel = par.string("channel")  # likewise the channel number, 13
    offset = par.string("offset")  # likewise the offset, 37
    cdpx = par.string("cdpx")  # likewise the x coordinate, 181
    cdpy = par.string("cdpy")  # likewise the y coordinate, 185
    form = par.string("format")  # ieee, ibm, su, or for reading int16 and the like; the default follows the file
    endian = par.string("endian")  # [big,little] byte order of the samples; new SEG-Y is big, and SU as this machine
    depth = par.bool("depth")  # whether axis 1 is depth; the default follows the headers
    ns = par.int("ns")  # samples in each trace, in place of the number in the headers
    revision = par.int("revision")  # [0,1,2] SEG-Y revision, in place of the one in the headers

    places = {"iline": iline, "xline": xline, "cdp": cdp, "shot": shot, "channel": channel, "offset": offset}
    reading = Reading(form, endian, depth, ns, revision)
    placement = Placement(geometry, duplicates, places | {"cdpx": cdpx, "cdpy": cdpy}, reading)
    if write or (write is None and like):
        par.need("tape")
        data = rsf.Input()
        theirs = replace(placement, reading=replace(reading, format=None, endian=None))
        export(data, Survey(*open_seekable("like"), theirs, dt) if like else None, placement)
        return
    if like:
        raise InputError(f"like={like} is for writing; leave it out to read {tape or 'a file'}, or give write=y")

    survey = Survey(*open_seekable("tape"), placement, dt)
    out = rsf.Output()
    mask = rsf.Output("mask") if "mask" in par else None  # 1 for each live trace, 0 for each hole or dead trace
    out.set_axes(survey.axes, **survey.ground_keys())
    if mask:
        mask.set_axes(survey.axes[1:], label="Live")
    for block in map_gathers(survey.unpack, survey.tasks(), survey.block_count, par, unit="block"):
        out.write(block)
        if mask:
            mask.write(block.any(axis=1))
    rsf.say(str(survey))


if __name__ == "__main__":
    rsf.run(main)
