"""The verdict, the significance map and the planted test of `sftimelapse`.

The made pairs are those of the [faults](#faults) benchmark. Those with no change have four seeds of five faults on
both sections. For the planted test, a real change is put in the Sleipner pair at three depths in turn, with the width,
the dip and the peak over the noise that the report names but another wavelet, and the whole workflow is run again.
The same is done at the size that the report calls the smallest to be found.

`sleipner` is designed on 0.2-0.6 s; its plume is traces 110-224 at 0.86-1.08 s. On `hess` the reservoir is where the
true change of impedance is not zero. Times are the shortest of three whole commands.
"""

import json
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from field_pairs import MARGIN, field_section, rms, score
from harness import Row, cost
from support import DATA, outside

SHAPES = {"broad": (48, 0), "narrow": (6, 0), "dipping": (32, 0.0025)}
"""Width in traces, and dip in seconds a trace."""
DEPTHS = 0.75, 0.95, 1.15


def quiet(name, seed):
    results = [(pair := make(), pair.run()) for make in field_section(name, seed=seed).quiet().values()]
    return [(score(pair, result)["alarms"], bool(result.summary["bodies"])) for pair, result in results]


def no_change():
    with ProcessPoolExecutor(2) as pool:
        runs = np.array(list(pool.map(quiet, ["sleipner", "penobscot"] * 4, np.arange(8) // 2)))
    for kind, rates in zip(field_section("sleipner").quiet(), runs[..., 0].T, strict=True):
        measured = f"{rates.mean():.2f}% ({rates.min():.2f}% to {rates.max():.2f}%)"
        yield Row(f"false alarms at `alarm=0.01`: {kind}", measured, "1.5% or less", rates.mean() <= 1.5)
    listed = int(runs[..., 1].sum())
    yield Row(f"of those {runs[..., 1].size} pairs, those that list a body", str(listed), "3 or fewer", listed <= 3)


def real_change(section, shape, peak, at):
    width, dip = SHAPES[shape]
    edge = min(width / 2, 8)
    bed = section.bed(1, (width + edge) / 2 / section.width, at, dip, edge)
    pair = section.pair(change=bed * peak / np.abs(bed).max())
    return pair, pair.run()


def predictions():
    section = field_section("sleipner")
    told = section.pair(change=0 * section.earth).run().summary
    noise = rms((section.noise(1) - section.noise(2))[MARGIN:-MARGIN])
    for entry in told["planted"]:
        if entry["strength"] == 3 or (entry["strength"] == 6 and entry["shape"] != "broad"):
            runs = [real_change(section, entry["shape"], entry["strength"] * noise, at) for at in DEPTHS]
            kept = [score(*run)["kept"] for run in runs]
            measured = f"{np.mean(kept):.0f}% ({min(kept):.0f}% to {max(kept):.0f}%); predicted {entry['kept']:.0%}"
            case = f"a {entry['shape']} change of {entry['strength']:g} times the noise: share kept"
            yield Row(case, measured, "within 10 points", abs(np.mean(kept) - 100 * entry["kept"]) <= 10)
    counts = []
    for factor in 0.7, 1.4:
        least = {x["shape"]: x["peak"] for x in told["smallest"] if 0.7 < x["at"] < 1}
        runs = [real_change(section, shape, factor * peak, at) for shape, peak in least.items() for at in DEPTHS]
        counts.append(f"{sum(bool(result.summary['bodies']) for _, result in runs)} of {len(runs)}")
    yield Row("changes listed, at 0.7 and at 1.4 times the smallest that the report promises", " and ".join(counts))


def field(sh):
    def summary(command):
        sh(f"{command} summary=s.json > d.rsf")
        return json.loads((sh / "s.json").read_text())

    sleipner = f"sftimelapse base={DATA}/sleipner/1994.rsf min1=0.2 max1=0.6 monitor={DATA}/sleipner"
    verdict = summary(f"{sleipner}/2001-inline57.rsf")["verdict"]
    yield Row("`sleipner` 1994 against another inline of 2001", verdict, "bad", verdict == "bad")
    told = summary(f"{sleipner}/2001.rsf")
    first, kinds = told["bodies"][0], [x["kind"] for x in told["findings"] if x["level"] != "note"]
    plume = first["min1"] < 0.97 < first["max1"] and 90 < first["min2"] < 167 < first["max2"] < 260
    measured = f"{told['verdict']} ({', '.join(kinds)}); the first body is {first['place']}"
    yield Row("`sleipner` 1994 against 2001", measured, "not bad; the plume first", told["verdict"] != "bad" and plume)

    told = summary(f"sftimelapse base={DATA}/hess/base.rsf monitor={DATA}/hess/monitor.rsf signif=f.rsf")
    share = sh.read("f.rsf")[np.abs(outside("hess/true-change")) > 0.01].mean()
    yield Row("`hess`, no window given: the reservoir flagged", f"{share:.0%}; {told['verdict']}", "half", share >= 0.5)

    command = f"{sleipner}/2001.rsf report=qc.html > d.rsf"
    ours = cost(sh, command, 3).seconds
    if release := os.environ.get("TLSEIS_RELEASE"):
        theirs = cost(sh, f"{release}/{command}", 3).seconds
        measured = f"{ours:.1f} s; {theirs:.1f} s: {theirs / ours:.1f} times"
        yield Row("`sleipner` with the report; release 0.1.0", measured, "twice as fast", theirs >= 2 * ours)
    else:
        yield Row("`sleipner` with the report", f"{ours:.1f} s")


def run(sh):
    yield from no_change()
    yield from predictions()
    yield from field(sh)
