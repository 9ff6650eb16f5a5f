"""**Speed.** `sftlmodel` and Madagascar's `sfawefd2d` model the same shots in the `layers` model of `sftlearth`
(201 x 401 cells of 7.5 m, constant density), with an eighth-order stencil, 24 absorbing cells on each side,
the same number of steps of 1 ms and the same cores. Times are of whole commands, with our kernel already
compiled; the first run on a machine is shown apart. `sfawefd2d` runs once for each shot.

**Accuracy** is the misfit, `|ours - exact| / |exact|`, from the closed-form solution in a uniform medium,
with sources and receivers between the nodes.

**Imaging.** `sftlrtm` migrates five shots with the exact traveltimes of a diffractor and a reflector that
dips 11 degrees, under a velocity that rises by half along the line. Positions are those of the envelope's
peaks. **Memory** is the peak of a command on one core.
"""

import numpy as np

import gradient_earth as earth
from harness import Row, cost
from support import RSFROOT
from tlseis.core.axis import Axis
from tlseis.core.parallel import cores
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.shots import Modeller, model_shots
from tlseis.modelling.wavelet import Wavelet
from wave_solutions import acoustic_2d, acoustic_3d, explosion, force, misfit, receivers_from_source

STEPS = 2188  # of 1 ms: what sftlmodel takes for 2 s of record, with the wavelet's lead and a tail
SURVEY = "sftlmodel < v.rsf freq=20 nt=500 dt=0.004 dr=15 sz=15 rz=15"


def speed(sh):
    sh("sftlearth > v.rsf")
    first = cost(sh, f"{SURVEY} > s.rsf", env={"XDG_CACHE_HOME": str(sh / "empty")})
    yield Row("`sftlmodel`, one shot, first run on a machine", f"{first.seconds:.1f} s")
    if not RSFROOT:
        yield Row("`sftlmodel` against `sfawefd2d`", "not run: set RSFROOT")
        return
    geometry = Geometry([Axis(1, 1, 1500.0)], [Axis(1)])
    assert Modeller(sh.read("v.rsf"), sh.axes("v.rsf"), geometry, Axis(500, 0.004), 20).dt == 0.001
    clock = Axis(STEPS, 0.001, -0.1)
    sh.write("w.rsf", Wavelet.ricker(20).at(clock.values)[:, None], [Axis(1), clock])
    sh.write("rec.rsf", np.column_stack([15.0 * np.arange(201), np.full(201, 15)]))
    for count, jobs in (1, 1), (8, 1), (8, cores()):
        theirs = []
        for shot, x in enumerate(600 + 255 * np.arange(count)):
            sh.write(f"sou{shot}.rsf", [[x, 15]])
            keys = f"vel=v.rsf sou=sou{shot}.rsf rec=rec.rsf cden=y dabc=y nb=24 fdorder=8 jdata=4"
            theirs.append(f"sfawefd2d < w.rsf {keys} > peer.rsf")
        peer = cost(sh, " && ".join(theirs), env={"OMP_NUM_THREADS": str(jobs)}).seconds
        ours = cost(sh, f"{SURVEY} ns={count} s0=600 ds=255 jobs={jobs} > s.rsf", repeats=2).seconds
        case = f"`sftlmodel` against `sfawefd2d`, {count} shot{'s' * (count > 1)}, {jobs} core{'s' * (jobs > 1)}"
        yield Row(case, f"{peer / ours:.1f} times ({ours:.2f} s, {peer:.2f} s)", "2 times", peer >= 2 * ours)


def accuracy():
    wavelet, time, rock = Wavelet.ricker(15), Axis(400, 0.004), (3000.0, 1750.0, 2200.0)
    plane, line = [Axis(100, 12.0), Axis(340, 12.0)], Geometry([Axis(1, 1, 43.0)], [Axis(8, 500, 503.0)], 5.0, 17.0)
    source, receivers = next(line.shots())
    shot = model_shots(np.full((340, 100), rock[0]), plane, line, time, wavelet)[0]
    exact = acoustic_2d(np.linalg.norm(receivers - source, axis=1), rock[0], wavelet, time)
    yield Row("misfit, 2-D acoustic, out to 20 wavelengths along the absorbing top", f"{misfit(shot, exact):.2%}")

    cube, time = [Axis(21, 12.0), Axis(31, 12.0), Axis(17, 12.0)], Axis(90, 0.004)
    patch = Geometry([Axis(1, 1, 31.0), Axis(1, 1, 45.0)], [Axis(2, 120, 233.0), Axis(2, 100, 70.0)], 37.0, 191.0)
    paths = receivers_from_source(patch)
    vp, vs, density = (np.full((17, 31, 21), value) for value in rock)
    elastic = {"vs": vs, "density": density}
    for case, options, exact in (
        ("3-D acoustic", {}, acoustic_3d(np.linalg.norm(paths, axis=0)[:, 0], rock[0], wavelet, time)),
        ("3-D elastic, an explosion (P)", elastic, explosion(paths, rock, wavelet, time)),
        ("3-D elastic, a force (P and S)", elastic | {"source": "fz"}, force(paths, 2, rock, wavelet, time)),
    ):
        shot = model_shots(vp, cube, patch, time, wavelet, **options).reshape(exact.shape)
        yield Row(f"misfit, {case}", f"{misfit(shot, exact):.2%}")


def imaging(sh):
    sh.write("gradient.rsf", earth.VELOCITY, earth.AXES)
    sh.write("echoes.rsf", earth.shots(), [earth.TIME, *earth.FIXED.receivers, *earth.FIXED.sources])
    sh(f"sftlrtm < echoes.rsf vel=gradient.rsf freq={earth.FREQUENCY} > image.rsf")
    for name, cells in zip(("diffractor", "dipping reflector"), earth.misplacement(sh.read("image.rsf")), strict=True):
        yield Row(f"`sftlrtm`, {name}", f"{cells:.2f} cells off", "within 1 cell", cells <= 1)


def memory(sh):
    sh("sftlearth n1=61 n2=201 d1=10 > small.rsf")
    for program, command in (
        ("sftlmodel", "sftlmodel < small.rsf freq=18 nt=250 ns={0} jobs=1 > s{0}.rsf"),
        ("sftlrtm", "sftlrtm < s{0}.rsf vel=small.rsf jobs=1 > image.rsf"),
    ):
        few, many = (cost(sh, command.format(count)).megabytes for count in (10, 100))
        yield Row(f"`{program}`, 10 and 100 shots", f"{few:.0f} and {many:.0f} MB", "1.25 times", many <= 1.25 * few)
    sh(f"{SURVEY} > s.rsf")
    for budget in 256, 40:
        used = cost(sh, f"sftlrtm < s.rsf vel=v.rsf jobs=1 memory={budget} > image.rsf")
        yield Row(
            f"`sftlrtm memory={budget}`, one shot of the speed test", f"{used.megabytes:.0f} MB, {used.seconds:.1f} s"
        )


def run(sh):
    yield from speed(sh)
    yield from accuracy()
    yield from imaging(sh)
    yield from memory(sh)
