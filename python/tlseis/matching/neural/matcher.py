"""A trained neural matcher: a convolutional autoencoder, and a network that matches in its latent space."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tlseis.core.arrays import Array, Floats, peak
from tlseis.core.checks import survey_pair
from tlseis.core.errors import require
from tlseis.core.traces import balance, live_samples
from tlseis.matching.matcher import Stage, as_gathers
from tlseis.matching.neural.sizes import HIDDEN_LAYERS, LATENT
from tlseis.qc.measures import live_traces
from tlseis.transforms.patches import merge, sine_taper, split

SEGMENTS = (LATENT, 2 * LATENT, 4 * LATENT)
NEIGHBOURS = 12
MOST_NEIGHBOURS = 64
_CHANNELS, _KERNEL, _CONTEXT_KERNEL = 4, 15, 15
_RMS = 0.2
"""The rms of the networks' input, which keeps nearly all samples between -1 and 1."""


def weight_shapes(neighbours: int) -> dict[str, tuple[int, ...]]:
    sizes = [LATENT, *[4 * LATENT] * HIDDEN_LAYERS, LATENT]
    wide, narrow = (_CHANNELS, 1, _KERNEL), (1, _CHANNELS, _KERNEL)
    shapes: dict[str, tuple[int, ...]] = {"encoder1": wide, "encoder2": narrow, "decoder1": narrow, "decoder2": wide}
    shapes |= {f"dense{layer}": (sizes[layer], sizes[layer + 1]) for layer in range(HIDDEN_LAYERS + 1)}
    return shapes | ({"context": (2, 2 * neighbours + 1, _CONTEXT_KERNEL)} if neighbours else {})


def input_gain(baseline: Array, monitor: Array, period: float) -> Floats:
    """The smooth gain that brings two surveys with peaks near 1 into the networks' range."""
    return np.float32(_RMS) * balance([baseline, monitor], (16, 3 * period))


@dataclass(frozen=True, eq=False)
class NeuralMatcher:
    """`gain` scales the monitor first. Traces go through the networks in half-overlapping `segment`s."""

    weights: dict[str, Floats]
    segment: int
    period: float
    gain: float
    stages: tuple[Stage, ...] = ()

    def of_gather(self, index: int) -> NeuralMatcher:
        return self

    def apply(self, baseline: ArrayLike, monitor: ArrayLike) -> Floats:
        """The matched monitor, for (traces, samples) or (gathers, traces, samples)."""
        first, second = survey_pair(baseline, monitor)
        return np.stack(list(map(self._match, as_gathers(first), as_gathers(second)))).reshape(second.shape)

    def _match(self, baseline: Floats, monitor: Floats) -> Floats:
        torch = require("torch", "deep")
        from tlseis.matching.neural import network

        monitor = monitor * np.float32(self.gain)
        scale, both = np.float32(peak(baseline, monitor)), live_traces(baseline, monitor)[:, None]
        pair = [survey / scale * both for survey in (baseline, monitor)]
        level = input_gain(pair[0], pair[1], self.period)
        hop, length = self.segment // 2, monitor.shape[-1]
        strips = [split(np.pad(x * level, [(0, 0), (hop, hop + -length % hop)]), self.segment, -1) for x in pair]
        change = np.empty(strips[0].shape, np.float32)
        with network.repeatable(), torch.no_grad():
            weights = {name: torch.tensor(values, device=network.device()) for name, values in self.weights.items()}
            for index in range(strips[0].shape[1]):
                ours, theirs = (torch.tensor(x[None, :, index], device=network.device()) for x in strips)
                change[:, index] = network.predict(weights, ours, theirs)[0].cpu().numpy()
        blended = merge(change * sine_taper(self.segment) ** 2, -1)[:, hop : hop + length]
        return np.asarray(monitor + blended / level * scale * both * live_samples(monitor))
