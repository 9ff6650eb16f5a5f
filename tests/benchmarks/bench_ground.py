"""Putting a monitor on the baseline's grid.

Accuracy is the SNR in dB of the moved monitor against the baseline. Both hold the same noise-free folded events,
whose steepest dips reach 0.3 of Nyquist at their peak frequency, and twice that on the larger bins. "Linear" is
SciPy's bilinear interpolation, and "spline" its quintic spline. Against larger bins our baseline has been through
them too, and theirs has not. The edge is the outermost bin of the shared area.

Cost is that of reading two surveys of 200 traces a line and 300 samples into scratch files, on one core, with the
peak of the memory that Python traces.
"""

import time
import tracemalloc

import numpy as np
from scipy import ndimage

from grounds import earth, lattice
from harness import Row
from tlseis.core.axis import Axis
from tlseis.qc.measures import snr
from tlseis.workflow.ground.grid import common_grid
from tlseis.workflow.ground.locating import on_grid
from tlseis.workflow.ground.moving import onto_grid
from tlseis.workflow.sources import Source


def source(places, blocks, samples):
    axes = [Axis(places.shape[1], 1, 1, "Crossline"), Axis(places.shape[0], 1, 1, "Inline")]
    return Source("survey", [Axis(samples, 0.004), *axes], iter(blocks), coordinates=places)


def accuracy():
    for case, places in {
        "shifted by half a bin both ways": lattice((30, 30), middle=(6.25, 6.25)),
        "turned by 20 degrees": lattice((30, 30), degrees=20),
        "turned by -45 degrees, bins of 6.25 m": lattice((60, 60), (6.25, 6.25), -45),
        "turned by 10 degrees, bins of 25 m": lattice((15, 15), (25, 25), 10),
    }.items():
        sources = [source(x, earth(x), 100) for x in (lattice((40, 40)), places)]
        grid = common_grid(sources)
        baseline, monitor = (staged.volume[:, :] for staged in onto_grid(sources, grid, lambda _: None))
        live = baseline.any(axis=-1) & monitor.any(axis=-1)
        edge = live & ~ndimage.binary_erosion(live)
        cells, truth = on_grid(grid.coordinates[live], places).T, earth(grid.coordinates[live])
        slices = np.moveaxis(earth(places), -1, 0)
        linear, spline = (
            snr(truth, np.stack([ndimage.map_coordinates(x, cells, order=order, mode="nearest") for x in slices], -1))
            for order in (1, 5)
        )
        ours, rim = (snr(baseline[where], monitor[where]) for where in (live, edge))
        text = f"{ours:.1f}, and {rim:.1f} at the edge; linear {linear:.1f}, spline {spline:.1f}"
        yield Row(case, text, "above both", ours > max(linear, spline))


def load(lines, degrees):
    noise = np.random.default_rng(0).standard_normal((2, 200, 300), np.float32)
    grids = lattice((lines, 200)), lattice((lines, 200), degrees=degrees)
    sources = [source(places, [block] * lines, 300) for places, block in zip(grids, noise, strict=True)]
    start = time.process_time()
    onto_grid(sources, common_grid(sources), lambda _: None)
    return (time.process_time() - start) / lines / 200


def costs():
    for case, degrees in ("equal grids", 0), ("turned by 5 degrees", 5):
        peaks = []
        for lines in 100, 400:
            tracemalloc.start()
            load(lines, degrees)
            peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
        share = (peaks[1] - peaks[0]) / (2 * 300 * 200 * 300 * 4 / 1e6)
        text = f"{load(100, degrees) * 1e6:.0f} us a trace; {peaks[0]:.0f} MB for 100 lines, {peaks[1]:.0f} for 400"
        yield Row(case, text, "memory grows by under 10% of the samples", share < 0.1)


def run(sh):
    yield from accuracy()
    yield from costs()
