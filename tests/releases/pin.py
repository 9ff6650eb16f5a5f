"""Pin a release: run this with the Python of an environment in which that release is installed with `[deep]`.

It makes a folder named for the version, with `interface.json` and `files.zip`. The archive holds small synthetic
inputs, every kind of file that the release stores, and what its programs made of them. Never change an old folder.
"""

import base64
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np

import tlseis
from tlseis import Axis, rsf

TIME, TRACE = Axis(160, 0.004, 0, "Time", "s"), Axis(32, 12.5, 100, "Distance", "m")
MATCH = "sftlxeq < monitor.rsf base=base.rsf"
DESIGN = f"{MATCH} min1=0.04 max1=0.44"
RECOVER = "sftlrecover < shots.rsf mask=mask.rsf checkpoint=recover.ck"
WORKFLOW = "sftimelapse base=base.rsf monitor=monitor.rsf min1=0.04 max1=0.44 checkpoint=workflow.ck"
BLEND = "sftlblend < base.rsf schedule=schedule.rsf"
_UNITS_KEPT = 12


def section(delays=0.0, change=0.0):
    """Folded 25 Hz events, each trace late by its `delays` in seconds. `change` adds one at 0.54 s."""
    random = np.random.default_rng(1)
    place = np.arange(TRACE.n)[:, None]
    time = TIME.values - np.reshape(delays, (-1, 1)) - 0.01 * np.sin(place / 9)
    events = [*zip(random.uniform(0.05, 0.6, 30), random.normal(size=30), strict=True), (0.54, change)]
    squares = [((np.pi * 25 * (time - at)) ** 2, strength) for at, strength in events]
    return sum(strength * (1 - 2 * square) * np.exp(-square) for square, strength in squares)


def write_inputs():
    """Samples are multiples of 1/256, so that they pack well."""
    random = np.random.default_rng(2)
    statics = 0.003 + random.normal(0, 0.002, TRACE.n)
    gains = 2 * np.exp(random.normal(0, 0.2, (TRACE.n, 1)))
    noise = random.normal(0, 0.1, (2, TRACE.n, TIME.n))
    for name, samples, more in (
        ("base", section() + noise[0], []),
        ("monitor", gains * (section(statics, 2) + noise[1]), []),
        ("change", section(change=2) - section(), []),
        ("shots", np.array([section(), -section(), section(change=2)]), [Axis(3, 1, 1, "Line")]),
    ):
        rsf.write(f"{name}.rsf", np.rint(samples * 256) / 256, [TIME, TRACE, *more], title="two words")
    rsf.write("mask.rsf", np.arange(TRACE.n) % 5 != 2, [TRACE])


def thin_network(path):
    """Keep a few units of each hidden layer, and raise their weights to match: the rest then packs to nothing."""
    content = json.loads(Path(path).read_text())
    latent = content["weights"]["dense0"]["shape"][0]
    for name, packed in content["weights"].items():
        if name.startswith("dense"):
            weights = np.frombuffer(base64.b64decode(packed["base64"]), packed["type"]).reshape(packed["shape"])
            kept = tuple(slice(None if n == latent else _UNITS_KEPT) for n in weights.shape)
            thinned = np.zeros_like(weights)
            thinned[kept] = 4 * weights[kept]
            packed["base64"] = base64.b64encode(thinned.tobytes()).decode()
    Path(path).write_text(json.dumps(content, indent=1) + "\n")


def run(command, output="/dev/null"):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(f"{command} out=stdout > {output}", shell=True, check=True, env=os.environ | {"PATH": path})


def write_files():
    write_inputs()
    run("sftlschedule length=300 ox=100 dx=12.5 speed=100 recharge=0.1 seed=3", "schedule.rsf")
    run(BLEND, "blended.rsf")
    run(f"{RECOVER} jobs=1", "recovered.rsf")
    run(f"{WORKFLOW} jobs=1", "difference.rsf")
    for method, extra in ("auto", ""), ("wiener", ""), ("deep", "epochs=3 neighbours=2"):
        run(f"{DESIGN} method={method} {extra} save={method}.json jobs=1")
        if method == "deep":
            thin_network("deep.json")
        run(f"{MATCH} load={method}.json jobs=1", f"{method}.rsf")


def main():
    from interface import keys, names, programs  # beside this script, and so on its path only when it is run

    folder = Path(__file__).resolve().parent / tlseis.__version__
    folder.mkdir()
    pinned = {
        "programs": {program: keys(program) for program in programs()},
        "names": names(),
        "commands": {"match": MATCH, "recover": RECOVER, "workflow": WORKFLOW, "blend": BLEND},
    }
    parts = [
        f'"{part}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        for part, items in pinned.items()
    ]
    (folder / "interface.json").write_text("{\n" + "\n},\n".join(parts) + "\n}\n}\n")
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(folder / "files.zip", "w") as archive:
        os.chdir(scratch)
        write_files()
        for path in sorted(Path().iterdir()):
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes(), zipfile.ZIP_DEFLATED, 9)


if __name__ == "__main__":
    main()
