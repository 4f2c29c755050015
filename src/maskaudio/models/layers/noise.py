"""Noise for the networks that start from it."""

from collections.abc import Sequence

import torch
from torch import Tensor


def batch_noise(shape: Sequence[int], generators: Sequence[torch.Generator] | None) -> Tensor:
    """Gaussian noise on the CPU, each item of the batch from its own generator."""
    if generators is None:
        return torch.randn(shape)
    return torch.stack([torch.randn(shape[1:], generator=generator) for generator in generators])
