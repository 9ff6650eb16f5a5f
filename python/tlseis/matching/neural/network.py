"""The networks of the neural matcher, as functions of a table of weights. Importing this needs PyTorch.

No layer has a bias, so silence maps to silence and a change of polarity passes through.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import torch
from torch import Tensor
from torch.nn import functional

from tlseis.matching.neural.sizes import HIDDEN_LAYERS, LATENT

Weights = Mapping[str, Tensor]


def device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


@contextmanager
def repeatable() -> Iterator[None]:
    """One thread and fixed GPU algorithms, because the order of a sum changes its last digits."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.backends.cudnn.deterministic = True
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _strides(segment: int) -> tuple[int, int]:
    return min(segment // LATENT, 2), max(segment // LATENT // 2, 1)


def _layer(signal: Tensor, kernel: Tensor, stride: int = 1) -> Tensor:
    return functional.conv1d(signal, kernel, stride=stride, padding=kernel.shape[-1] // 2)


def _transposed(signal: Tensor, kernel: Tensor, stride: int) -> Tensor:
    return functional.conv_transpose1d(signal, kernel, None, stride, kernel.shape[-1] // 2, stride - 1)


def encode(weights: Weights, segments: Tensor) -> Tensor:
    """(..., segment) to (..., LATENT)."""
    signal = segments.reshape(-1, 1, segments.shape[-1])
    for name, stride in zip(("encoder1", "encoder2"), _strides(segments.shape[-1]), strict=True):
        signal = _layer(signal if name == "encoder1" else torch.tanh(signal), weights[name], stride)
    return signal.reshape(*segments.shape[:-1], LATENT)


def decode(weights: Weights, latent: Tensor, segment: int) -> Tensor:
    """(..., LATENT) to (..., segment)."""
    outer, inner = _strides(segment)
    hidden = torch.tanh(_transposed(latent.reshape(-1, 1, LATENT), weights["decoder1"], inner))
    return _transposed(hidden, weights["decoder2"], outer).reshape(*latent.shape[:-1], segment)


def match(weights: Weights, baseline: Tensor, monitor: Tensor) -> Tensor:
    """The matched monitor in the latent space, from both surveys' (strips, traces, LATENT)."""
    if "context" in weights:
        kernel = weights["context"]
        inputs = torch.stack([monitor, monitor - baseline], dim=1)
        monitor = monitor + _correlate(inputs, kernel)
    hidden = monitor
    for layer in range(HIDDEN_LAYERS):
        hidden = torch.tanh(hidden @ weights[f"dense{layer}"])
    return monitor + hidden @ weights[f"dense{HIDDEN_LAYERS}"]


def _correlate(images: Tensor, kernel: Tensor) -> Tensor:
    """A large two-dimensional convolution that sums its channels. FFTs are far faster here than `conv2d`."""
    (rows, columns), (down, across) = images.shape[-2:], (size // 2 for size in kernel.shape[-2:])
    shape = [-(-(count + reach) // 16) * 16 for count, reach in ((max(rows, down + 1), down), (columns, across))]
    spectra = (torch.fft.rfft2(images, shape) * torch.fft.rfft2(kernel, shape)).sum(dim=1)
    return torch.fft.irfft2(spectra, shape)[:, down : down + rows, across : across + columns]


def predict(weights: Weights, baseline: Tensor, monitor: Tensor) -> Tensor:
    """What to add to segments of the monitor. What the autoencoder cannot carry is thus left as it is."""
    ours, theirs, segment = encode(weights, baseline), encode(weights, monitor), monitor.shape[-1]
    return decode(weights, match(weights, ours, theirs), segment) - decode(weights, theirs, segment)
