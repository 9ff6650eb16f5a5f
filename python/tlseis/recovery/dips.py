"""Telling an event from its aliases: only the event keeps to one dip through neighbouring frequencies.

A power spectrum has axes (component, ky, kx, time patch, frequency), and `centre` is its central frequency in bins.
The constants were set on land, marine and stacked field lines without half of their traces.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tlseis.core.arrays import Array, Bools, Floats
from tlseis.recovery.priors import smoother

_REGULAR, _WEAK = 0.8, 0.4  # an alias's share of its event's amplitude: that makes a lattice, and that counts in one
_DIPS = 97
_STEEPEST = 1.2  # cycles per trace at the central frequency: steeper dips give noise more lines to fit
_BAND = 0.8  # half-width of the band that votes, over the central frequency: a wider one suffers from dispersion
_STEERING = 3  # times that the votes are squared: more gains where dips are plain, and loses where they are not
_UNSTEERED = 0.03  # the weight left to a wavenumber that no dip supports
_CHANCE = 1.1, 1.25  # white noise gives its best dip the first support, and seldom the second
_GENTLE = 0.7  # exponent of the preference for low wavenumbers: at 1, a tied vote gives linear interpolation


class Lattice(NamedTuple):
    """Along `axis`, 0 for lines and 1 for traces, the live ones repeat. Aliases lie `shifts` cycles from an event."""

    axis: int
    shifts: tuple[float, ...]
    strengths: tuple[float, ...]

    @property
    def period(self) -> float:
        return 1 / min((abs(shift) for shift in self.shifts if shift), default=0.5)


def lattices(live: Bools) -> list[Lattice]:
    """The axes along which `live`, (surveys, lines, traces), repeats, so that an alias fits as well as its event."""
    found = []
    for axis in 0, 1:
        counts = live.sum(axis=(0, 2 - axis))
        spectrum = np.abs(np.fft.fft(counts, 12 * len(counts))) / counts.sum()
        shifts = np.fft.fftfreq(len(spectrum))
        peaks = (spectrum > np.roll(spectrum, 1)) & (spectrum >= np.roll(spectrum, -1)) & (spectrum > _WEAK)
        aliases = peaks & (np.abs(shifts) >= 1 / 8)
        if len(counts) >= 8 and np.count_nonzero(counts) > 2 and spectrum[aliases].max(initial=0) > _REGULAR:
            found.append(Lattice(axis, (0.0, *shifts[aliases]), (1.0, *spectrum[aliases] ** 2)))
    return found


@lru_cache(maxsize=32)
def _dip_lines(wavenumbers: int, shift: float, frequencies: int, centre: float) -> Floats:
    """(frequency, dip, wavenumber plus `shift`): where an event of each dip lies, wrapping as it aliases."""
    along = np.outer(np.arange(frequencies) + 0.5, np.linspace(-1, 1, _DIPS) * _STEEPEST / centre)
    distance = ((along[..., None] - np.fft.fftfreq(wavenumbers) - shift + 0.5) % 1 - 0.5).astype(np.float32)
    return np.maximum(1 - np.abs(distance) * np.float32(wavenumbers), np.float32(0))


def _votes(power: Array, axis: int, centre: float, squarings: int) -> tuple[Array, Array]:
    """The support for each dip along `axis` over that for the best, as (frequency, time patch, dip), and the best's."""
    section = np.ascontiguousarray(power.sum(axis=(0, 2 - axis)).T)
    frequencies, _, wavenumbers = section.shape
    section = np.sqrt(section / (section.mean(axis=-1, keepdims=True) + 1e-30))
    votes = section @ _dip_lines(wavenumbers, 0.0, frequencies, centre).swapaxes(1, 2)
    votes = (smoother(frequencies, _BAND * centre) @ votes.reshape(frequencies, -1)).reshape(votes.shape)
    best = votes.max(axis=-1, keepdims=True) + 1e-30
    votes *= 1 / best
    np.maximum(votes, 0.3, out=votes)
    for _ in range(squarings):
        votes *= votes
    return votes, best


def steer(power: Array, axis: int, centre: float) -> None:
    """Weaken, in place, the wavenumbers along `axis` that lie on no strong dip."""
    lines = _dip_lines(power.shape[1 + axis], 0.0, power.shape[-1], centre)
    weight = (_votes(power, axis, centre, _STEERING)[0] @ lines) / (np.ones((1, _DIPS), np.float32) @ lines + 1)
    weight = weight / (weight.max(axis=-1, keepdims=True) + 1e-30) + np.float32(_UNSTEERED)
    power *= np.expand_dims(np.ascontiguousarray(weight.T), 1 - axis)


def share_among_aliases(power: Array, lattice: Lattice, centre: float, conviction: int) -> None:
    """Split the power of gathers with zeros for their missing traces among its aliases, in place.

    Where the votes tie the power is split evenly, and kriging then gives the mean of the aliases, not the likelier.
    The weakest wavenumber's power is taken for noise, and all of it if no dip stands out.
    The votes are squared `conviction` times.
    """
    wavenumbers = power.shape[1 + lattice.axis]
    votes, best = _votes(power, lattice.axis, centre, conviction)

    def weight(shift: float) -> Array:
        k = (np.fft.fftfreq(wavenumbers) + shift + 0.5) % 1 - 0.5
        gentle = ((np.sinc(k * lattice.period) / np.sinc(k)) ** 2 + 0.02) ** _GENTLE
        return (votes @ _dip_lines(wavenumbers, shift, len(votes), centre) + 1e-12) * gentle.astype(np.float32)

    weights = np.array([weight(shift) for shift in lattice.shifts])
    share = weights[0] / np.tensordot(np.array(lattice.strengths, np.float32), weights, 1)
    noise = power.min(axis=1 + lattice.axis, keepdims=True)
    chance = np.interp(best[..., 0].T, _CHANCE, (1, 0)).astype(np.float32)
    noise = noise + chance * (power - noise)
    power -= noise
    power *= np.expand_dims(np.ascontiguousarray(share.T), 1 - lattice.axis)
    power += noise / np.float32(sum(lattice.strengths))
