"""`sftlmig` and `sftldiff`, with default keys.

Placement is the distance of the image's envelope peak from a diffractor, and its largest distance from a
dipping reflector, in 10 m cells. The velocity rises by half from one side of the model to the other, and the
records come from closed-form traveltimes. Contrast on `sleipner` is rms in the plume over rms outside it.

For speed, 12 shots of a moving spread go through a 181 x 321 model. Madagascar's `sfsrmig3` gets the same
frequencies, one reference velocity and the same cores; its `sffft1` and `sfsrsyn` are not timed, while our time
is that of the whole command. The bare FFT time is SciPy's for the transforms that those shots need, in cache.
"""

import time
import timeit
from functools import partial

import numpy as np
from scipy import fft

from gradient_earth import AXES, FREQUENCY, TIME, VELOCITY, misplacement, section, shots, speed
from gradient_earth import FIXED as SPREAD
from harness import Row, cost, seconds
from support import DATA, RSFROOT, outside, ricker
from tlseis.core.axis import Axis
from tlseis.core.parallel import cores, limit_threads
from tlseis.differencing.subtract import difference
from tlseis.imaging.extrapolation import LANES
from tlseis.imaging.panel import Panel
from tlseis.imaging.split_step import SplitStep
from tlseis.modelling.geometry import Geometry
from tlseis.modelling.wavelet import Wavelet
from tlseis.qc.measures import snr

FINE = [Axis(181, 5.0, 0.0, "Depth", "m"), Axis(321, 5.0, 0.0, "Distance", "m")]
FINE_VELOCITY = speed(np.stack(np.meshgrid(FINE[1].values, FINE[0].values, indexing="ij"), axis=-1))
MOVING = Geometry([Axis(12, 70.0, 400.0, "Source", "m")], [Axis(81, 10.0, -400.0, "Offset", "m")], offset=True)
MIGRATE = f"sftlmig vel=v.rsf freq={FREQUENCY}"


def placement(sh):
    sh.write("v.rsf", VELOCITY, AXES)
    sh.write("fixed.rsf", shots(), [TIME, *SPREAD.receivers, *SPREAD.sources])
    sh.write("moving.rsf", shots(MOVING), [TIME, *MOVING.receivers, *MOVING.sources])
    sh.write("section.rsf", section(), [TIME, AXES[1]])
    for case, name in ("fixed spread", "fixed"), ("moving spread", "moving"), ("zero offset", "section"):
        sh(f"{MIGRATE} < {name}.rsf > image.rsf")
        errors = misplacement(sh.read("image.rsf"))
        measured = "{:.2f} and {:.2f} cells".format(*errors)
        yield Row(f"`sftlmig`, {case}: diffractor and reflector", measured, "within one cell", max(errors) < 1)
    sh(f"{MIGRATE} nref=1 < fixed.rsf > image.rsf")
    yield Row("the fixed spread with `nref=1`", "{:.2f} and {:.2f} cells".format(*misplacement(sh.read("image.rsf"))))


def land(sh):
    base, monitor = (DATA / "land" / f"{name}.rsf" for name in ("base", "ideal-monitor"))
    migrate = f"sftlmig vel={DATA}/land/base-velocity.rsf freq=25 sz=6.25 rz=6.25"
    for ic in "icd", "cicd":
        spent = cost(sh, f"{migrate} < {monitor} base={base} ic={ic} > change.rsf")
        power, (z, x) = sh.read("change.rsf").astype(float) ** 2, sh.axes("change.rsf")
        away = np.hypot(x.values[:, None] - x.values[:, None].clip(869, 1544), z.values - z.values.clip(856, 981))
        share = power[away <= 50].sum() / power.sum()
        case = f"`land`, {ic.upper()}: energy within 50 m of the reservoir"
        yield Row(case, f"{share:.0%}, in {spent.seconds:.1f} s", "50% or more", share >= 0.5)
    sh(f"{migrate} < {base} > before.rsf; {migrate} < {monitor} > after.rsf")
    after = sh.read("after.rsf")
    agreement = snr(after, sh.read("before.rsf") + sh.read("change.rsf"))
    yield Row(
        "`land`: baseline image plus CICD against monitor image", f"{agreement:.0f} dB", "rounding", agreement > 120
    )


def sleipner(sh):
    def contrast(change):
        power, elsewhere = change.astype(float) ** 2, np.ones(change.shape, bool)
        elsewhere[100:240, 420:] = False
        return 10 * np.log10(power[110:225, 430:541].mean() / power[elsewhere].mean())

    def of(keys):
        sh(f"sftldiff < {DATA}/sleipner/2001.rsf base={DATA}/sleipner/1994.rsf {keys} > change.rsf")
        return contrast(sh.read("change.rsf"))

    found = of("method=pccd")
    yield Row("`sleipner`: contrast of PCCD", f"{found:.1f} dB", "24 dB or more", found >= 24)
    plain = outside("sleipner/2001") - outside("sleipner/1994")
    yield Row("of the plain and the squared difference", f"{contrast(plain):.1f} and {contrast(plain**2):.1f} dB")
    for keys in "method=pccd phase=monitor", "method=pccd output=filtered", "method=pccd output=weighted", "method=ccd":
        yield Row(f"with `{keys}`", f"{of(keys):.1f} dB")


def growth():
    random = np.random.default_rng(0)
    n_log_n = 10 * np.log(20000) / np.log(2000)
    for method, traces, law, allowed in ("pccd", 200, "n log n", n_log_n), ("ccd", 6, "n^2", 100):
        pairs = [random.standard_normal((2, traces, samples), np.float32) for samples in (1000, 10000)]
        with limit_threads(1):
            calls = [partial(difference, *pair, method=method) for pair in pairs]
            short, long = (min(timeit.repeat(call, timer=time.process_time, number=1)) for call in calls)
        case, target = f"{method.upper()}: CPU time for 10000 samples over 1000", f"as {law}: {allowed:.0f}, within 25%"
        yield Row(case, f"{long / short:.1f} times", target, long / short <= 1.25 * allowed)


def speeds(sh):
    sh.write("v.rsf", FINE_VELOCITY, FINE)
    command = f"{MIGRATE} < moving.rsf > image.rsf"
    usual, plain, alone = (cost(sh, f"{command} {keys}", 3) for keys in ("", "nref=1", "nref=1 jobs=1"))
    migration = SplitStep(FINE_VELOCITY, FINE, TIME, Wavelet.ricker(FREQUENCY), nref=1)
    records, stations = shots(MOVING), list(MOVING.shots())
    band = migration.band
    width = Panel(migration.slowness, FINE, band, stations[0][1], 1).width
    block = np.ones((2, LANES, width), np.complex64)
    pair = seconds(lambda: [fft.ifft(fft.fft(block), overwrite_x=True) for _ in range(200)]) / 200
    bare = pair * MOVING.count * FINE[0].n * len(band.omega) / LANES
    with limit_threads(1):
        work = seconds(lambda: [migration.shot(r, None, *at) for r, at in zip(records, stations, strict=True)])
    yield Row("`nref=1` on one core: migration over bare FFT time", f"{work / bare:.2f} ({work:.2f} s, {bare:.2f} s)")
    fallback = cost(sh, f"{command} nref=1 jobs=1", env={"TLSEIS_NUMPY": "1"})
    yield Row("that command, with the kernel and without", f"{alone.seconds:.2f} and {fallback.seconds:.2f} s")

    many = Axis(120, 6.5, 400.0, "Source", "m")
    sh.write("many.rsf", np.repeat(records, 10, axis=0), [TIME, *MOVING.receivers, many])
    large = cost(sh, f"cat many.rsf | {MIGRATE} > image.rsf")
    measured = f"{large.megabytes:.0f} and {usual.megabytes:.0f} MB"
    yield Row(
        "peak memory for 120 and 12 shots", measured, "within 1.25 times", large.megabytes < 1.25 * usual.megabytes
    )

    if not RSFROOT:
        yield Row("against `sfsrmig3`", "not run: set RSFROOT")
        return
    length = round(band.period / TIME.d)
    clock = Axis(length, TIME.d)
    sh.write("wavelet.rsf", ricker(np.fft.fftfreq(length, 1 / band.period), FREQUENCY), [clock])
    spectrum = f"sfpad n1={length} | sffft1 opt=n | sfwindow squeeze=n f1=1 n1={band.count - 1}"
    sh(f"< wavelet.rsf {spectrum} > w.rsf; < moving.rsf {spectrum} > spectra.rsf")
    sh(
        "sfput < spectra.rsf n3=1 d3=1 o3=0 n4=12 d4=70 o4=400 n5=1 d5=1 o5=0"
        " | sfsrsyn wav=w.rsf swf=source.rsf nx=321 dx=5 ox=0 > receiver.rsf;"
        " sfmath < v.rsf output=1/input | sftransp | sfspray axis=2 n=1 d=1 o=0 > slowness.rsf;"
        " for f in source receiver; do sftransp < $f.rsf | sftransp plane=23 > $f-xw.rsf; done"
    )
    theirs = cost(
        sh,
        f"sfsrmig3 < source-xw.rsf rwf=receiver-xw.rsf slo=slowness.rsf cig=cig.rsf nrmax=1 verb=n ompnth={cores()}"
        " pmx=63 tmx=16 > theirs.rsf",
        env={"OMP_WAIT_POLICY": "passive"},
    )
    errors = misplacement(sh.read("theirs.rsf").T[::2, ::2])
    yield Row("`sfsrmig3`", f"{theirs.seconds:.1f} s; placed within {max(errors):.1f} cells of 10 m")
    for keys, ours in ("default keys", usual), ("`nref=1`", plain):
        gain = theirs.seconds / ours.seconds
        yield Row(
            f"`sftlmig`, {keys}", f"{ours.seconds:.2f} s, {gain:.1f} times faster", "as fast; aim for 2", gain >= 1
        )


def run(sh):
    yield from placement(sh)
    yield from land(sh)
    yield from sleipner(sh)
    yield from growth()
    yield from speeds(sh)
