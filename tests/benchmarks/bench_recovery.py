"""`sftlrecover`, with half the traces removed from each survey.

The recipe is that of de Assis et al. (2022) on plain PyLops: `ChirpRadon2D` and 400 iterations of spgl1. The line
is 501 x 100 x 100, modelled over `sftlearth model=layers`; its first 48 x 48 traces are used here. By reciprocity,
missing shots score as missing receivers do. Vintages are `marine`, whose change grows by its own size from date to
date; each keeps 30% of its traces, and the score is the median of five sets of masks.

The noisy cube is a pair of 32 x 96 x 680: line `i` is traces `100 + i/2` to `195 + i/2` of each Sleipner survey, with
white noise of rms 0.02, and some of the monitor's traces are dead. Its SNR is on those. The release is the one whose
programs are in `$TLSEIS_RELEASE`.
"""

import os

import numpy as np

from harness import Row, cost, seconds
from pairs import OVERLAPS, files, masks, modelled_line, recipe_run, scores, surveys, triple, written
from tlseis import Axis, make_mask, pocs, recover, snr
from tlseis.core.errors import collect_warnings
from tlseis.recovery.linear import interpolate_linearly

TARGETS = {30: (39, 39, 20), 100: (26, 26, 34)}


def quality(sh):
    for folder in "sleipner", "marine":
        for overlap in OVERLAPS:
            truth, case = surveys(folder), f"`{folder}`, {overlap}% overlap"
            linear = scores(truth, *map(interpolate_linearly, truth, masks(folder, overlap)))
            sh(f"sftlrecover {files(folder, overlap)}")
            ours = written(sh, truth)
            if folder == "marine":
                yield Row(case, triple(ours), " / ".join(map(str, TARGETS[overlap])), all(ours >= TARGETS[overlap]))
            else:
                yield Row(case, triple(ours), "above linear", all(ours > linear))
                yield Row("- gain over linear", triple(ours - linear), "aim for 1", all(ours >= linear + 1))
            yield Row("- linear interpolation", triple(linear))
            for name, joint in (("IRS", False), ("JRM", True)) if (folder, overlap) == ("marine", 30) else ():
                found, spent = recipe_run(joint, overlap)
                yield Row(f"- the recipe's {name}", f"{triple(found)}, in {spent:.0f} s")


def speed(sh):
    ours = cost(sh, f"sftlrecover {files('marine', 30)}", 7)
    irs, jrm = (recipe_run(joint, 30)[1] / ours.seconds for joint in (False, True))
    measured = f"{ours.seconds:.2f} s: {jrm:.0f} times faster than JRM, {irs:.0f} than IRS"
    yield Row("the whole command on a `marine` pair", measured, "100 times", min(irs, jrm) >= 100)
    yield Row("- its peak memory", f"{ours.megabytes:.0f} MB", "under 200 MB", ours.megabytes < 200)
    if release := os.environ.get("TLSEIS_RELEASE"):
        before = cost(sh, f"{release}/sftlrecover {files('marine', 30)}", 7).seconds
        yield Row("- the release", f"{before:.2f} s", "no faster than ours", ours.seconds <= 1.05 * before)
    twin = cost(sh, f"sftlrecover {files('marine', 30)}", 2, {"TLSEIS_NUMPY": "1"})
    yield Row("- without the compiled kernels", f"{twin.seconds:.2f} s")
    manual, numpy = (cost(sh, x, 7).seconds for x in ("sftlrecover --help > manual", "python -c 'import numpy'"))
    yield Row("`--help`; importing NumPy", f"{manual:.2f} s; {numpy:.2f} s", "about equal", manual < 1.2 * numpy)


def third_axis():
    truth, whole = modelled_line()[0][:, :48, :48], np.ones(48, bool)
    half, most = ([make_mask(48, keep, seed=seed) for seed in range(4)] for keep in (0.5, 0.7))
    for case, live in (
        ("half the receivers", [np.outer(whole, half[k]) for k in (0, 1)]),
        ("half the shots", [np.outer(half[k], whole) for k in (0, 1)]),
        ("30% of the shots and of the receivers", [np.outer(most[k], most[k + 2]) for k in (0, 1)]),
    ):
        turn = (0, 2, 1) if case == "half the shots" else (0, 1, 2)  # sorted to the gathers that can be filled
        gathers = zip(truth.transpose(*turn, 3).swapaxes(0, 1), np.transpose(live, turn).swapaxes(0, 1), strict=True)
        with collect_warnings():
            flat = np.swapaxes([recover(*gather) for gather in gathers], 0, 1).transpose(*turn, 3)
        yield Row(f"the line without {case}, `ndim=2`", triple(scores(truth, *flat)))
        ours, published = (scores(truth, *method(truth, live)) for method in (recover, pocs))
        yield Row("- `ndim=3`", triple(ours), "above `sftlpocs`", bool(np.greater(ours, published).all()))
        yield Row("- `sftlpocs ndim=3`", triple(published))


def noisy_cube(sh):
    random = np.random.default_rng(0)
    pair = np.array([[line[100 + i // 2 : 196 + i // 2] for i in range(32)] for line in surveys("sleipner")])
    pair = (pair + 0.02 * random.standard_normal(pair.shape)).astype(np.float32)
    axes = [Axis(680, 0.002, 0, "Time", "s"), Axis(96, 12.5, 0, "Crossline", "m"), Axis(32, 12.5, 0, "Inline", "m")]
    chance = random.random(pair.shape[1:3])
    sh.write("base.rsf", pair[0], axes)
    for percent in 0, 1, 10:
        sh.write(f"dead{percent}.rsf", pair[1] * (100 * chance >= percent)[..., None], axes)

    flat, deep = (cost(sh, f"sftlrecover < dead10.rsf base=base.rsf ndim={n} > m.rsf").seconds for n in (2, 3))
    found = snr(pair[1][chance < 0.1], sh.read("m.rsf")[chance < 0.1])
    yield Row("the noisy cube, 10% dead, `ndim=3`", f"{found:.2f} dB", "23.3 dB", found >= 23.3)
    yield Row("- its time over that of `ndim=2`", f"{deep / flat:.1f} ({deep:.1f} s)", "4 or less", deep <= 4 * flat)
    workflow = "sftimelapse < dead{}.rsf base=base.rsf min1=0.2 max1=0.6 > d.rsf"
    complete = cost(sh, workflow.format(0), 2).seconds
    for percent, most in (10, 2.5), (1, 1.5):
        ratio = cost(sh, workflow.format(percent), 2).seconds / complete
        measured = f"{ratio:.2f} times the complete cube's {complete:.1f} s"
        yield Row(f"`sftimelapse` on it, {percent}% dead", measured, f"{most} or less", ratio <= most)


def vintages():
    base, monitor = surveys("marine")
    dates = [base + step * (monitor - base) for step in range(4)]
    for count in 2, 3, 4:
        draws = [[make_mask(151, 0.3, seed=10 * seed + date) for date in range(count)] for seed in range(5)]
        found = [scores(dates, *recover(dates[:count], live)[:2]) for live in draws]
        yield Row(f"the first two of {count} vintages", triple(np.median(found, axis=0)))
    dates = [base + step / 8 * (monitor - base) for step in range(25)]
    live = [make_mask(151, 0.3, seed=date) for date in range(25)]
    few, many = (seconds(lambda count=count: recover(dates[: count + 1], live[: count + 1]), 1) for count in (10, 20))
    yield Row("the time of 20 monitors over that of 10", f"{many / few:.1f}", "about 2", many < 2.5 * few)


def run(sh):
    yield from quality(sh)
    yield from speed(sh)
    yield from third_axis()
    yield from noisy_cube(sh)
    yield from vintages()
