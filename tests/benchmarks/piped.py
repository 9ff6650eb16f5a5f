"""Memory and time of a program on a pair of surveys in a pipe, as the gathers grow tenfold."""

import numpy as np

from distortions import DT, delayed, noise, reflections
from harness import Row, cost
from tlseis import Axis


def tenfold_in_a_pipe(sh, program, keys=""):
    gather, costs = reflections(1, 128, 600), []
    for count in 20, 200:
        baseline = np.tile(gather, (count, 1, 1))
        monitor = delayed(gather, np.sin(np.arange(128))) + noise(baseline, 0.2, 1)
        for name, survey in ("base", baseline), ("monitor", monitor):
            sh.write(f"{name}.rsf", survey, [Axis(600, DT), Axis(128), Axis(count)])
        costs.append(cost(sh, f"cat monitor.rsf | {program} {keys} base=base.rsf | cat > out.rsf"))
    few, many = costs
    memory, longer = many.megabytes / few.megabytes, many.seconds / few.seconds
    measured = f"{few.megabytes:.0f} to {many.megabytes:.0f} MB ({memory:.2f} times), time {longer:.1f} times"
    return Row(f"`{program}` in a pipe, 20 to 200 gathers", measured, "<= 1.25, <= 11", memory <= 1.25 and longer <= 11)
