"""The waveform denoisers in 8 bits, if they show that they still agree with their float forms."""

import copy
from collections.abc import Callable
from typing import cast

import torch
from torch import Tensor, nn

from maskaudio.models import DAGNetwork, DiffWaveNetwork
from maskaudio.models.diffwave.wavenet import ResidualLayer
from maskaudio.models.layers.conv import TimeConv, as_image, as_sequence
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8 import kernels
from maskaudio.runtime.int8.diffwave import FastGatedStack
from maskaudio.runtime.int8.dynamic import DynamicConv
from maskaudio.runtime.int8.gru import FastGRU

MIN_WIDTH = 64  # in a narrower layer, quantising the input costs what the product saves
TOLERANCE = 0.1  # of the float form's own error
Denoiser = Callable[..., Tensor]


class _Int8Conv(nn.Module):
    """A `TimeConv` of stride 1 in 8 bits."""

    def __init__(self, layer: TimeConv) -> None:
        super().__init__()
        padding = layer.dilation * (layer.taps // 2)
        self.conv = DynamicConv(layer.kernel(), layer.bias, [0, padding], [1, layer.dilation])

    def forward(self, hidden: Tensor) -> Tensor:
        return as_sequence(self.conv(as_image(hidden)))


def optimized_copy(network: DAGNetwork | DiffWaveNetwork, in_int8: bool) -> Denoiser:
    """Copy a denoiser with its fused layers, in 8 bits if asked, and the rest in the faster float type."""
    without_cache = {id(network._optimized): None}
    fast = copy.deepcopy(network, without_cache).to(cpu_float_type())
    if isinstance(network, DAGNetwork):
        fast.gru = FastGRU(network.gru)
        in_int8 = in_int8 and kernels.current().has_conv
        for name, layer in network.named_modules():
            if (
                in_int8
                and isinstance(layer, TimeConv)
                and layer.stride == 1
                and layer.out_features >= MIN_WIDTH
            ):
                fast.set_submodule(name, _Int8Conv(layer))
    elif in_int8 and network.config.channels >= MIN_WIDTH:
        fast.stack = FastGatedStack(cast(list[ResidualLayer], list(network.layers)))
    return torch.autocast("cpu", enabled=False)(fast.forward)


def fast_denoiser(network: DAGNetwork | DiffWaveNetwork) -> Denoiser:
    """Return an 8-bit copy of the denoiser, or a float copy if 8 bits exceed `TOLERANCE` on a test signal."""
    time = torch.arange(max(2000, 12 * network.config.n_fft)) / network.config.sampling_rate
    chord = sum(torch.sin(2 * torch.pi * hertz * time) for hertz in (220, 660, 1540)) / 4
    noise = torch.randn(1, len(time), generator=torch.Generator().manual_seed(0))
    level = torch.tensor([0.1])
    noisy = chord * (time > time.mean()) + level * noise  # the chord starts halfway
    if isinstance(network, DAGNetwork):
        inputs = (noisy, level, torch.tensor([0]))  # with the first label
    else:
        inputs = (noisy, torch.tensor([20]), level)  # at timestep 20

    in_int8 = optimized_copy(network, in_int8=True)
    in_floats = optimized_copy(network, in_int8=False)
    found = in_int8(*inputs)
    expected = in_floats(*inputs)
    if (found - expected).norm() <= TOLERANCE * (expected - noise).norm():
        return in_int8
    return in_floats
