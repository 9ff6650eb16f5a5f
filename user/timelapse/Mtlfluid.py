#!/usr/bin/env python3
"""Turn water saturation and porosity into Vp, Vs and density, by Gassmann's equation.

Reads the water saturation, from 0 to 1, and writes Vp in m/s. Each property of the rock is one number
or an RSF file on the first axes of the saturation, whose later axes may then count dates. The rock is
  measured   vp=, vs= and den=, at the saturation sw0=; or
  dry        the moduli of its frame, kdry= and gdry=; or, with none of these,
  modelled   a frame that softens linearly with porosity, up to the critical one.
Moduli are in GPa, densities in kg/m3 or g/cm3.

Example: sftlfluid < saturation.rsf porosity=0.3 fluid=co2 vsout=vs.rsf denout=den.rsf > vp.rsf

Gather loop keys: jobs=0 scheduler= checkpoint= verb=
"""

from functools import partial

from tlseis import rsf
from tlseis.command.gathers import for_each_gather
from tlseis.command.rocks import Properties, gigapascals, kilograms
from tlseis.core.checks import one_of
from tlseis.core.errors import InputError
from tlseis.modelling.gassmann import HYDROCARBONS, Fluid, Mineral, Pores, saturate, substitute


def main() -> None:
    par = rsf.Par()
    saturation = rsf.Input()
    porosity = par.string("porosity")  # porosity, from 0 to 1
    vp = par.string("vp")  # measured P velocity
    vs = par.string("vs")  # measured S velocity
    den = par.string("den")  # measured density
    sw0 = par.string("sw0", "1")  # water saturation at which they were measured
    kdry = par.string("kdry")  # bulk modulus of the dry frame
    gdry = par.string("gdry")  # shear modulus of the dry frame
    critical = par.float("critical", 0.4)  # porosity at which a modelled frame has no stiffness left
    fluid = par.string("fluid", "oil")  # [oil,gas,co2] what shares the pores with brine
    khc = par.float("khc")  # its bulk modulus; the default is 1, 0.04 or 0.07
    denhc = par.float("denhc")  # its density; the default is 800, 150 or 700
    kw = par.float("kw", 2.8)  # bulk modulus of the brine
    denw = par.float("denw", 1030.0)  # density of the brine
    mixing = par.string("mixing", "uniform")  # [uniform,patchy] how the two fluids share the pores
    kmin = par.float("kmin", 36.6)  # bulk modulus of the mineral; the default is quartz
    gmin = par.float("gmin", 45.0)  # its shear modulus
    denmin = par.float("denmin", 2650.0)  # its density

    par.need("porosity")
    one_of("fluid", fluid, HYDROCARBONS)
    usual = HYDROCARBONS[fluid]
    other = Fluid(
        usual.bulk if khc is None else gigapascals("khc", khc),
        usual.density if denhc is None else kilograms("denhc", denhc),
    )
    pores = Pores(other, Fluid(gigapascals("kw", kw), kilograms("denw", denw)), mixing)
    mineral = Mineral(gigapascals("kmin", kmin), gigapascals("gmin", gmin), kilograms("denmin", denmin))
    read = Properties(saturation)
    phi = read.fraction("porosity", str(porosity), "the porosity")
    if vp and vs and den and not (kdry or gdry):
        rock = read.velocity("vp", vp), read.velocity("vs", vs, zero=True), read.density("den", den)
        before = read.fraction("sw0", sw0, "the saturation")
        work = partial(substitute, porosity=phi, rock=rock, before=before, pores=pores, mineral=mineral)
    elif vp or vs or den or "sw0" in par or bool(kdry) != bool(gdry):
        raise InputError("give all of vp=, vs= and den= (and sw0=), or both kdry= and gdry=, or none of them")
    else:
        dry = (read.modulus("kdry", kdry), read.modulus("gdry", gdry)) if kdry and gdry else None
        work = partial(saturate, porosity=phi, pores=pores, mineral=mineral, dry=dry, critical=critical)

    vpout = rsf.Output()
    vsout = rsf.Output("vsout") if "vsout" in par else None  # S velocity, in m/s
    denout = rsf.Output("denout") if "denout" in par else None  # density, in kg/m3
    outputs = [vpout, vsout, denout]
    for output, label, unit in zip(
        outputs, ("Velocity", "Shear velocity", "Density"), ("m/s", "m/s", "kg/m3"), strict=True
    ):
        if output:
            output.keys |= {"label": label, "unit": unit}
    for_each_gather(work, [saturation], outputs, par, ndim=read.ndim)


if __name__ == "__main__":
    rsf.run(main)
