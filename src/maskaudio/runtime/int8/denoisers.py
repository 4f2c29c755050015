"""The waveform denoisers in 8 bits, if they show that they still agree with their float forms."""

import copy
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from maskaudio.models import DAGNetwork
from maskaudio.models.layers.conv import TimeConv, as_image, as_sequence
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8.diffwave import FastGatedStack
from maskaudio.runtime.int8.dynamic import DynamicConv
from maskaudio.runtime.int8.gru import FastGRU

MIN_WIDTH = 64  # in a narrower layer, quantising the input costs what the product saves
TOLERANCE = 0.1  # of the float form's own error
Denoiser = Callable[..., Tensor]


class _Int8Conv(nn.Module):
    def __init__(self, layer: TimeConv) -> None:
        super().__init__()
        self.conv = DynamicConv(
            layer.kernel(), layer.bias, [0, layer.dilation * (layer.taps // 2)], [1, layer.dilation]
        )

    def forward(self, hidden: Tensor) -> Tensor:
        return as_sequence(self.conv(as_image(hidden)))


def _copy(network: Any, in_int8: bool) -> Denoiser:
    """Its float weights are converted once, and not at every step."""
    fast = copy.deepcopy(network, {id(network._optimized): None}).to(cpu_float_type())
    if isinstance(network, DAGNetwork):
        fast.gru = FastGRU(network.gru)
        for name, layer in network.named_modules() if in_int8 else []:
            if isinstance(layer, TimeConv) and layer.stride == 1 and layer.out_features >= MIN_WIDTH:
                fast.set_submodule(name, _Int8Conv(layer))
    elif in_int8 and network.config.channels >= MIN_WIDTH:
        fast.stack = FastGatedStack(network)
    return torch.autocast("cpu", enabled=False)(fast.forward)


def fast_denoiser(network: Any) -> Denoiser:
    """The trial is a chord that starts in noise."""
    time = torch.arange(max(2000, 12 * network.config.n_fft)) / network.config.sampling_rate
    chord = sum(torch.sin(2 * torch.pi * hertz * time) for hertz in (220, 660, 1540)) / 4
    noise, level = torch.randn(1, len(time), generator=torch.Generator().manual_seed(0)), torch.tensor([0.1])
    rest = (level, torch.tensor([0])) if isinstance(network, DAGNetwork) else (torch.tensor([20]), level)
    fast, in_floats = _copy(network, in_int8=True), _copy(network, in_int8=False)
    found, expected = (
        form(chord * (time > time.mean()) + level * noise, *rest) for form in (fast, in_floats)
    )
    return fast if (found - expected).norm() <= TOLERANCE * (expected - noise).norm() else in_floats
