"""The public data sets: where each file is, whose it is, and how it becomes the RSF files of docs/data.md."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tlseis.acquisition.masks import make_mask
from tlseis.core.arrays import Array
from tlseis.core.axis import Axis


class Remote(NamedTuple):
    """A file on GitHub, as owner/repository/commit/path, and its SHA-256."""

    path: str
    sha256: str


class Converted(NamedTuple):
    samples: Array
    axes: list[Axis]


class DataSet(NamedTuple):
    """`convert` takes the downloaded `files` by their keys, and gives what to write by file name."""

    credit: str
    files: Mapping[str, Remote]
    convert: Callable[[Mapping[str, Path]], Mapping[str, Converted | bytes]]


_PROXIMAL = "DIG-Kaust/4DProximal/5f655edfe9c9ba09b7c1840a1f9b88b5e645ec8a/data"
_PYLOPS = "PyLops/pylops/da46d484eab6aeb53d1d36b4aabfd0a9cb06e695/testdata"
_ROMERO = "Romero, Luiken and Ravasi (2023), arXiv:2303.11662, https://github.com/DIG-Kaust/4DProximal"


def _section(time_first: Array, dt: float, spacing: float = 1.0, label: str = "Trace") -> Converted:
    samples, traces = time_first.shape
    return Converted(time_first.T, [Axis(samples, dt, 0, "Time", "s"), Axis(traces, spacing, 0, label)])


def _sleipner(files: Mapping[str, Path]) -> dict[str, Converted]:
    made = {f"{year}.rsf": _section(np.load(files[year]), 0.002) for year in ("1994", "2001")}
    made["2001-inline57.rsf"] = _section(np.load(files["inline57"]), 0.002, 12.5, "")
    trace = made["1994.rsf"].axes[1]
    first = make_mask(trace.n, 0.5, seed=1)
    second = make_mask(trace.n, like=first, overlap=0.3, seed=2)
    return made | {"base-mask.rsf": Converted(first, [trace]), "monitor-mask30.rsf": Converted(second, [trace])}


def _hess(files: Mapping[str, Path]) -> dict[str, Converted]:
    """The authors' notebook models the pair at 8 ms, with 61 samples of an 8 Hz Ricker wavelet."""
    lag = Axis(61, 0.008, -0.24, "Time", "s")
    squared = (np.pi * 8 * lag.values) ** 2
    return {
        "base.rsf": _section(np.load(files["base"]), lag.d),
        "monitor.rsf": _section(np.load(files["monitor"]), lag.d),
        "true-change.rsf": _section(np.log(np.load(files["late"]) / np.load(files["early"])), lag.d),
        "wavelet.rsf": Converted((1 - 2 * squared) * np.exp(-squared), [lag]),
    }


def _mobil(files: Mapping[str, Path]) -> dict[str, Converted]:
    """Blended as in PyLops' tutorial, and by PyLops: a shot every half record, dithered by up to 1 s, with its seed."""
    from pylops.waveeqprocessing import BlendingContinuous

    gather, dt = np.load(files["gather"]), 0.004
    shots, samples = gather.shape
    times = np.arange(shots) * samples * dt / 2 + np.random.RandomState(10).uniform(-1, 1, shots)
    times[0] = 0
    record = (BlendingContinuous(samples, 1, shots, dt, times, dtype="complex128") @ gather[:, None]).real.ravel()
    schedule = np.column_stack([times, np.arange(shots)])
    return {
        "gather.rsf": _section(gather.T, dt, label="Source"),
        "blended.rsf": Converted(record, [Axis(len(record), dt, 0, "Time", "s")]),
        "schedule.rsf": Converted(schedule, [Axis(2, label="Time, position"), Axis(shots, label="Shot")]),
    }


def _wells(files: Mapping[str, Path]) -> dict[str, bytes]:
    return {name: path.read_bytes() for name, path in files.items()}


DATA_SETS = {
    "sleipner": DataSet(
        "Equinor and the Sleipner licence partners, under the terms at https://co2datashare.org; "
        f"the lines were extracted by {_ROMERO}",
        {
            "1994": Remote(
                f"{_PROXIMAL}/Sleipner/Sleipner_94_il_120.npy",
                "d76a1914a9d1c56f2a221e2a65edcfa024c17cd120b08ce6f0a7adf37c4a3c42",
            ),
            "2001": Remote(
                f"{_PROXIMAL}/Sleipner/Sleipner_01_il_120.npy",
                "8f6657a1fd8df60bc088302a50c064930c199055de42db6a642b9afdb139fa5f",
            ),
            "inline57": Remote(
                f"{_PROXIMAL}/Sleipner/Sleipner_01_il_57.npy",
                "331009818d9a8641e4e041649e6c3f3b161c3169b0efa6e674d496daae544986",
            ),
        },
        _sleipner,
    ),
    "wells": DataSet(
        f"Equinor and the Sleipner licence partners, on the same terms; from {_ROMERO}",
        {
            "15_9-13.las": Remote(
                f"{_PROXIMAL}/Sleipner_pysubsurface/Well/Logs/15_9-13.las",
                "b0e71238c856c0fd1750739f354e3bd78405def9add53a8e98ed58bc0eed0feb",
            ),
        },
        _wells,
    ),
    "hess": DataSet(
        f"modelled from Hess Corporation's VTI model by {_ROMERO}",
        {
            "base": Remote(
                f"{_PROXIMAL}/Hess/Hess_seismic_baseline.npy",
                "b99d4b3e1a19c7e99316d4c433fbe2ec7bf8d77d1143aa04a578135835aa6da8",
            ),
            "monitor": Remote(
                f"{_PROXIMAL}/Hess/Hess_seismic_monitor.npy",
                "a5b63d9f17adb87344054ff6cee04ced299a977e4b3269c3df5f6201b1550115",
            ),
            "early": Remote(
                f"{_PROXIMAL}/Hess/Hess_impedance_baseline.npy",
                "f7de85bc85be4e090a36ef392e546624021f6d96ddfa7e67dd4188c2470f6675",
            ),
            "late": Remote(
                f"{_PROXIMAL}/Hess/Hess_impedance_monitor.npy",
                "f4fde248b49514b2edc09f04aeb2d0a55fcd14262b67413cd184e6c53db5ca07",
            ),
        },
        _hess,
    ),
    "mobil": DataSet(
        "Mobil's AVO data set (Viking Graben), from the test data of PyLops, https://github.com/PyLops/pylops",
        {
            "gather": Remote(
                f"{_PYLOPS}/deblending/mobil.npy", "93124c87d7b907e53df05e02fca07a9aeb040aa5e4a0c797b3c002ae5ba9311d"
            ),
        },
        _mobil,
    ),
}
