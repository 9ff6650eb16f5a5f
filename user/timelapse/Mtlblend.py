#!/usr/bin/env python3
"""Blend shots into continuous records, or apply the adjoint.

Takes gathers (time, source, receiver) and gives records (time, receiver). Firing times may fall between
samples, and positions between sources. The adjoint cuts each shot out of the records again, with the
other shots in it as noise. Its grid is that of the gathers that were blended, unless keys give another.

Example: sftlblend < gathers.rsf schedule=schedule.rsf > records.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from dataclasses import replace
from functools import partial

from tlseis import rsf
from tlseis.acquisition.blending import record_length
from tlseis.command.gathers import for_each_gather
from tlseis.command.schedules import note_grid, read_grid, read_schedule, record_axis
from tlseis.core.checks import positive
from tlseis.recovery.deblend import apply_blending


def main() -> None:
    par = rsf.Par()
    data = rsf.Input()
    par.string("schedule")  # firing times and positions: RSF with n1=2, or text
    adjoint = par.bool("adj", False)  # apply the adjoint
    par.int("nt")  # samples of a gather, for the adjoint
    par.float("ot")  # time of its first sample
    par.int("nx")  # sources of a gather
    par.float("dx")  # their spacing
    par.float("ox")  # position of the first
    length = par.int("nrec")  # samples of a record; the default holds the last shot whole

    positive(d1=data.dt, nrec=length)
    time, sources = read_grid(data, par) if adjoint else [*data.axes, data.axis(2)][:2]
    schedule = read_schedule("schedule", sources.unit)
    output = rsf.Output()
    if adjoint:
        record = data.axes[0]
        output.set_axes([time, sources, *data.all_axes[1:]])
    else:
        record = record_axis(time, schedule)
        record = replace(record, n=length or record_length(schedule.delays(time, record), time.n))
        output.set_axes([record, *(data.all_axes if data.axis(2).n > 1 else data.axes)[2:]])
        note_grid(output, time, sources)
    work = partial(apply_blending, schedule.shots(time, sources, record), (sources.n, time.n), record.n, adjoint)
    for_each_gather(work, [data], [output], par, ndim=1 if adjoint else 2, unit="receiver")


if __name__ == "__main__":
    rsf.run(main)
