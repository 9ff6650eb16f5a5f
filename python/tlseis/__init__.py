"""Time-lapse (4D) seismic processing: arrays in, arrays out, float32 with time last.

The names imported here, in `tlseis.rsf` and in `tlseis.book` are the public API. Each loads on first use.
"""

from typing import TYPE_CHECKING

from tlseis.core.lazy import public_names

if TYPE_CHECKING:
    from tlseis.acquisition.masks import make_mask
    from tlseis.acquisition.schedule import make_schedule
    from tlseis.core.axis import Axis
    from tlseis.core.errors import InputError, ResultWarning
    from tlseis.differencing.subtract import difference
    from tlseis.formats.segy.reader import read_segy
    from tlseis.imaging.rtm import reverse_time_migrate
    from tlseis.imaging.split_step import migrate
    from tlseis.matching.equalize import cross_equalize
    from tlseis.modelling.earth import earth_model
    from tlseis.modelling.geometry import Geometry
    from tlseis.modelling.shots import model_shots
    from tlseis.modelling.wavelet import Wavelet
    from tlseis.qc.measures import nrms, predictability, snr
    from tlseis.qc.significance import significant_change
    from tlseis.recovery.deblend import blend, deblend
    from tlseis.recovery.pocs import pocs
    from tlseis.recovery.recover import recover
    from tlseis.reservoir.impedance import invert_change
    from tlseis.reservoir.maps import horizon_map
    from tlseis.shifts.alignment import align
    from tlseis.shifts.measure import time_shifts
    from tlseis.workflow.api import timelapse

__version__ = "0.2.0"
__all__, __getattr__ = public_names(__file__)
