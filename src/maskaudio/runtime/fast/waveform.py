"""The waveform denoisers with their weights already in 16 bits, so that no step converts them again."""

import copy
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor

from maskaudio.runtime.devices import cpu_has_bfloat16


def fast_denoiser(network: Any) -> Callable[..., Tensor] | None:
    if not cpu_has_bfloat16():
        return None
    half = copy.deepcopy(network, {id(network.derived): None}).bfloat16()
    half.derived = None

    def run(*inputs: Tensor) -> Tensor:
        with torch.autocast("cpu", enabled=False):
            return half(*inputs)

    return run
