#!/usr/bin/env python3
"""Make a time-jittered firing schedule for one or more air-gun arrays.

Each row holds a firing time in seconds and a position. Each array fires once in every spacing=, at a
random time that leaves it recharge= seconds. The program prints the time saved against conventional
shooting, which fires at every node of the grid and waits out each shot.

Example: sftlschedule length=1875 dx=12.5 like=base-schedule.rsf overlap=0.5 seed=2 > schedule.rsf
"""

from tlseis import rsf
from tlseis.acquisition.schedule import make_schedule
from tlseis.command.schedules import VERSION, read_schedule
from tlseis.core.axis import Axis
from tlseis.core.checks import positive


def main() -> None:
    par = rsf.Par()
    like = par.string("like")  # the schedule of an earlier survey, for overlap=
    length = par.float("length", 1250.0)  # length of the line, in metres
    arrays = par.int("arrays", 2)  # air-gun arrays
    speed = par.float("speed", 2.5)  # speed of the boat, in m/s
    spacing = par.float("spacing", 50.0)  # mean distance between the shots of one array
    recharge = par.float("recharge", 10.0)  # least time between the shots of one array, in seconds
    ox = par.float("ox", 0.0)  # position of the start of the line
    dx = par.float("dx")  # put the shots on a grid of this spacing; by default they fall anywhere
    overlap = par.float("overlap")  # share of the shots that repeat those of like=
    error = par.float("error", 0.0)  # largest error added to a position
    listen = par.float("listen")  # time between conventional shots; the default is the mean time between these
    seed = par.int("seed", 0)  # random seed

    positive(listen=listen)
    rows = make_schedule(
        length,
        arrays=arrays,
        speed=speed,
        spacing=spacing,
        recharge=recharge,
        ox=ox,
        dx=dx,
        like=read_schedule("like", "m").rows if like else None,
        overlap=overlap,
        error=error,
        seed=seed,
    )
    schedule = rsf.Output()
    schedule.set_axes([Axis(2, label="Time, position"), Axis(len(rows), label="Shot")], schedule_version=VERSION)
    schedule.write(rows)

    grid, interval = dx or spacing / (2 * arrays), listen or spacing / (speed * arrays)
    jittered, conventional = length / speed, length / grid * interval
    rsf.say(
        f"{len(rows)} shots in {jittered:.4g} s; conventional shooting, every {grid:g} m and {interval:.4g} s, "
        f"takes {conventional:.4g} s; time saved: {conventional - jittered:.4g} s ({1 - jittered / conventional:.0%})"
    )


if __name__ == "__main__":
    rsf.run(main)
