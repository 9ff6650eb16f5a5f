#!/usr/bin/env python3
"""Make a seeded earth model, at the baseline or at a later date.

Writes Vp in m/s, with depth on axis 1. The models scale with the grid, and n3= makes any of them 3-D.
  layers  marine beds with two faults; a gas cloud grows in the anticline between them
  salt    a salt body, and a small pocket of gas beneath it
  land    CO2 spreads in a deep sand, and the weathered layer at the surface changes too
  flood   water from two injectors sweeps an oil sand; 3-D by default

Example: sftlearth model=salt seed=3 date=1 den=density.rsf > monitor.rsf
"""

import numpy as np

from tlseis import rsf
from tlseis.core.axis import Axis
from tlseis.formats.rsf.header import to_float
from tlseis.modelling.earth import earth_model


def main() -> None:
    par = rsf.Par()
    vp = rsf.Output()
    vs = rsf.Output("vs") if "vs" in par else None  # shear velocity, in m/s
    den = rsf.Output("den") if "den" in par else None  # density, in kg/m3
    porosity = rsf.Output("porosity") if "porosity" in par else None  # porosity of the reservoir; zero outside it
    saturation = rsf.Output("saturation") if "saturation" in par else None  # water saturation
    model = par.string("model", "layers")  # [layers,salt,land,flood] the model
    date = par.string("date", "0")  # from 0, the baseline, to 1; a list with commas adds a last axis of dates
    seed = par.int("seed", 0)  # seed of the geology, the same for all dates
    change = par.float("change", 1.0)  # strength of the change in the reservoir, from 0 to 1
    weathering = par.float("weathering", 1.0)  # strength of the change in the near surface of land, from 0 to 4
    n1 = par.int("n1")  # cells in depth; the default is 201, or 61 for flood
    n2 = par.int("n2")  # cells along x; the default is 401, or 81 for flood
    n3 = par.int("n3")  # cells along y; the default is 1, or n2 for flood
    d1 = par.float("d1", 7.5)  # cell size in depth, in m
    d2 = par.float("d2")  # cell size along x, in m; the default is d1
    d3 = par.float("d3")  # cell size along y, in m; the default is d2

    flood = model == "flood"
    n1 = (61 if flood else 201) if n1 is None else n1
    n2 = (81 if flood else 401) if n2 is None else n2
    n3 = (n2 if flood else 1) if n3 is None else n3
    d2 = d1 if d2 is None else d2
    axes = [Axis(n1, d1, 0, "Depth", "m"), Axis(n2, d2, 0, "Distance", "m")]
    if n3 != 1:
        axes.append(Axis(n3, d2 if d3 is None else d3, 0, "Crossline", "m"))

    dates = [to_float("date", word) for word in date.split(",")]
    steps = np.diff(dates)
    even = len(steps) and steps[0] and np.allclose(steps, steps[0])
    series = Axis(len(dates), float(steps[0]), dates[0], "Date") if even else Axis(len(dates), 1, 1, "Date")
    kinds = ("Velocity", "m/s"), ("Shear velocity", "m/s"), ("Density", "kg/m3"), ("Porosity", ""), ("Saturation", "")
    for when in dates:
        earth = earth_model(model, axes, when, seed=seed, change=change, weathering=weathering)
        for output, values, (label, unit) in zip((vp, vs, den, porosity, saturation), earth, kinds, strict=True):
            if output:
                output.set_axes([*axes, series] if series.n > 1 else axes, label=label, unit=unit)
                output.write(values)


if __name__ == "__main__":
    rsf.run(main)
