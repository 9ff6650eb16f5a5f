#!/usr/bin/env python3
"""Convert SEG-Y or SU to RSF, and back.

Reading finds the byte order and the sample format, and puts each trace where its headers say: by
inline and crossline, by shot and channel, or by CDP. Holes are zero. With write=y standard input goes
to tape=, under the headers of like= or under new ones made from its axes.

Example: sftlsegy tape=base.sgy mask=live.rsf > base.rsf
         sftlsegy < change.rsf write=y tape=change.sgy like=base.sgy

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from tlseis import rsf
from tlseis.command.gathers import map_gathers
from tlseis.command.tapes import export, open_seekable
from tlseis.core.errors import InputError
from tlseis.formats.segy.geometry import Placement
from tlseis.formats.segy.reader import Survey


def main() -> None:
    par = rsf.Par()
    tape = par.string("tape")  # the SEG-Y or SU file; when reading, the default is standard input
    like = par.string("like")  # SEG-Y or SU file whose headers the written file takes
    write = par.bool("write")  # write tape= from standard input; the default is y with like=
    dt = par.float("dt")  # sample interval in seconds, in place of the one in the headers
    geometry = par.string("geometry", "auto")  # [auto,lines,cdp,shots,list] what places the traces
    duplicates = par.string("duplicates", "refuse")  # [refuse,first,last] which trace keeps a shared position
    iline = par.string("iline")  # first byte or name of the inline number; the default is 189
    xline = par.string("xline")  # likewise the crossline number, 193
    cdp = par.string("cdp")  # likewise the CDP number, 21
    shot = par.string("shot")  # likewise the shot number, 9
    channel = par.string("channel")  # likewise the channel number, 13
    offset = par.string("offset")  # likewise the offset, 37
    form = par.string("format")  # [ieee,ibm,su] what to write; the default follows like= or the name of tape=
    endian = par.string("endian")  # [big,little] byte order to write; SEG-Y is big, and SU as this machine

    places = {"iline": iline, "xline": xline, "cdp": cdp, "shot": shot, "channel": channel, "offset": offset}
    placement = Placement(geometry, duplicates, places)
    if write or (write is None and like):
        par.need("tape")
        data = rsf.Input()
        export(data, Survey(*open_seekable("like"), placement, dt) if like else None, placement, form, endian)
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
