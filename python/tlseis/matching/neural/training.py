"""Training the neural matcher on the design window, after Alali et al. (2020)."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.checks import positive, within
from tlseis.core.errors import InputError, require
from tlseis.matching.matcher import Stage
from tlseis.matching.neural.matcher import (
    HIDDEN_LAYERS,
    LATENT,
    MOST_NEIGHBOURS,
    NEIGHBOURS,
    SEGMENTS,
    NeuralMatcher,
    input_gain,
    weight_shapes,
)
from tlseis.matching.steps import Cube
from tlseis.matching.trial import Trial
from tlseis.matching.wavelet import common_gain
from tlseis.matching.window import choose_sample
from tlseis.qc.measures import live_traces

if TYPE_CHECKING:
    from torch import Tensor

EPOCHS = 40
_STEPS = 25
"""Batches in an epoch. Segments are drawn at random times, so the data set has no natural size."""
_STRIPS, _STRIP_TRACES = 4, 64
_VALIDATION_BATCHES = 6
_PATIENCE = 6
_FEWEST_TRACES = 5


class _Batches:
    """Random strips of the window. Two traces in five, in runs, are kept for validation."""

    def __init__(self, trial: Trial, gain: float, segment: int, plant: bool, seed: int) -> None:
        self._random, self._segment, self._plant = np.random.default_rng(seed), segment, plant
        both = live_traces(trial.baseline, trial.monitor)
        pair = [trial.baseline * both[..., None], trial.monitor * np.float32(gain) * both[..., None]]
        level = input_gain(pair[0], pair[1], trial.period)
        trust = trial.weights / level
        trust = np.minimum(trust / np.float32(np.percentile(trust[trust > 0], 75) if trust.any() else 1), 1)
        margin = max(segment // 2, segment - trust.shape[-1])
        self._data = np.pad(np.stack([pair[0] * level, pair[1] * level, trust]), [(0, 0)] * 3 + [(margin, margin)])
        live = np.cumsum(both.any(axis=0)) - 1
        if live[-1] + 1 < _FEWEST_TRACES:
            raise InputError(f"method=deep needs {_FEWEST_TRACES} live traces in a gather; use method=wiener")
        self.held = np.isin(live // np.clip(live[-1] // 10, 1, 8) % 5, (1, 3))

    def draw(self, validation: bool) -> Floats:
        """The baseline, the monitor, the target and each sample's weight, as (strips, traces, segment)."""
        gathers, traces, length = self._data.shape[1:]
        width, strips = min(traces, _STRIP_TRACES), []
        for _ in range(_STRIPS):
            first = int(np.clip(self._random.integers(-width // 4, traces - width + width // 4 + 1), 0, traces - width))
            (baseline, monitor, trust), other = (
                self._data[:, self._random.integers(gathers), first : first + width, start : start + self._segment]
                for start in self._random.integers(length - self._segment + 1, size=2)
            )
            # Events from elsewhere in the window, added to the monitor and to the target, are changes to keep.
            event = other[:2] * other[2] * self._random.normal() * self._plant
            counts = (self.held[first : first + width] == validation)[:, None]
            strips.append([baseline, monitor + event[1], baseline + event[0], trust * counts])
        return np.asarray(strips, np.float32).swapaxes(0, 1)


def _initial_weights(neighbours: int, seed: int) -> dict[str, Floats]:
    """Random, but for the layers that add to the monitor: training starts from doing nothing."""
    random, weights = np.random.default_rng([seed, 1]), {}
    for name, shape in weight_shapes(neighbours).items():
        inputs = shape[0] if len(shape) == 2 else math.prod(shape)
        silent = name in ("context", f"dense{HIDDEN_LAYERS}")
        weights[name] = (random.standard_normal(shape) * (not silent) / math.sqrt(inputs)).astype(np.float32)
    return weights


def _fit(
    rates: Mapping[Tensor, float],
    loss: Callable[[Any], Tensor],
    draw: Callable[[bool], Any],
    epochs: int,
) -> int:
    """Adam until the validation loss stalls. The weights are left at their best; returns the epochs run."""
    import torch

    optimizer = torch.optim.Adam([{"params": [values.requires_grad_()], "lr": rate} for values, rate in rates.items()])
    validation = [draw(True) for _ in range(_VALIDATION_BATCHES)]
    best, stalled = math.inf, 0
    kept: list[Tensor] = []
    for epoch in range(epochs + 1):
        for _ in range(_STEPS if epoch else 0):
            optimizer.zero_grad()
            loss(draw(False)).backward()
            optimizer.step()
        with torch.no_grad():
            score = sum(float(loss(batch)) for batch in validation)
        stalled = 0 if score < 0.995 * best else stalled + 1
        if score < best or not kept:
            best, kept = score, [values.detach().clone() for values in rates]
        if stalled == _PATIENCE:
            break
        for group in optimizer.param_groups:
            group["lr"] *= 0.6 if stalled else 1
    for values, saved in zip(rates, kept, strict=True):
        values.requires_grad_(False).copy_(saved)
    return epoch


def check_training_keys(epochs: int, neighbours: int, seed: int) -> None:
    within("epochs", epochs, 1)
    within("neighbours", neighbours, 0, MOST_NEIGHBOURS)
    within("seed", seed, 0)
    require("torch", "deep")


def design_deep(
    baseline: Cube,
    monitor: Cube,
    dt: float,
    window: slice,
    *,
    epochs: int = EPOCHS,
    neighbours: int = NEIGHBOURS,
    seed: int = 0,
) -> NeuralMatcher:
    """Train the autoencoder on both surveys in `window`, and then the latent network, for up to `epochs` each.

    The latent network also sees the difference on `neighbours` traces to each side. With none it sees one
    monitor trace alone, as published.
    """
    positive(dt=dt)
    check_training_keys(epochs, neighbours, seed)
    import torch

    from tlseis.matching.neural import network

    window = slice(*window.indices(baseline.shape[-1])[:2])
    trial = Trial.of(baseline, monitor, window, choose_sample(baseline, monitor, window, 2**19))
    scale = peak(trial.monitor)
    gain = common_gain(*trial.weighted(trial.monitor / np.float32(scale), 2), trial.period) / scale
    # The latent space is a coarser time axis, which must still hold the band.
    segment = max(size for size in SEGMENTS if size == LATENT or trial.period * LATENT / size >= 5)
    batches = _Batches(trial, gain, segment, neighbours > 0, seed)
    weights = {name: torch.tensor(x, device=network.device()) for name, x in _initial_weights(neighbours, seed).items()}

    def draw(validation: bool) -> Tensor:
        return torch.tensor(batches.draw(validation), device=network.device())

    def reconstruction(batch: Tensor) -> Tensor:
        traces = batch[:2, (batch[3].amax(dim=-1) > 0)][:, ::2]
        misfit = network.decode(weights, network.encode(weights, traces), segment) - traces
        return misfit.square().sum() / max(misfit.numel(), 1)

    def draw_latent(validation: bool) -> tuple[Tensor, Tensor]:
        batch = draw(validation)
        return network.encode(weights, batch[:3]), batch[3, ..., :: segment // LATENT]

    def mismatch(batch: tuple[Tensor, Tensor]) -> Tensor:
        (ours, theirs, target), trust = batch
        return ((network.match(weights, ours, theirs) - target) * trust).square().mean()

    with network.repeatable():
        coder = {values: 1e-2 for name, values in weights.items() if "coder" in name}
        first = _fit(coder, reconstruction, draw, epochs)
        rates = {values: 3e-3 if name == "context" else 3e-4 for name, values in weights.items() if values not in coder}
        second = _fit(rates, mismatch, draw_latent, epochs)
    matcher = NeuralMatcher({name: x.cpu().numpy() for name, x in weights.items()}, segment, trial.period, gain)

    def score(samples: Array) -> float:
        return float(trial.held_out([samples] * 2, batches.held).mean())

    after = score(matcher.apply(trial.baseline, trial.monitor))
    detail = f"{first} and {second} epochs on the {network.device().type.upper()}"
    return replace(matcher, stages=(Stage("deep", True, score(trial.monitor), after, detail),))
