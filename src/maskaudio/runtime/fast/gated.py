"""DiffWave's gated layers in 8 bits, in as few calls as can be."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.time_conv import as_image, as_sequence
from maskaudio.runtime import onednn
from maskaudio.runtime.devices import cpu_float_type


class _Layer:
    """The residual stream is kept `growth` times too large, so that a layer only adds to it."""

    def __init__(self, layer: Any, growth: float) -> None:
        width, dilation, self.growth = layer.out.in_features, layer.conv.dilation, growth
        # tanh(x) is 2 sigmoid(2x) - 1, so one sigmoid serves both halves.
        twice = torch.tensor([1.0, 2.0]).repeat_interleave(width)
        kernel = layer.conv.kernel() * twice.view(-1, 1, 1, 1)
        self.conv = onednn.Conv(kernel, layer.conv.bias * twice, [0, dilation], [1, dilation])
        self.residual = onednn.Linear(layer.out.weight[:width] * growth, layer.out.bias[:width] * growth)
        self.skip = onednn.Linear(layer.out.weight[width:], layer.out.bias[width:])
        self.dtype, self.offset = cpu_float_type(), torch.tensor(-127.0)

    def __call__(self, stream: Tensor, skips: Tensor, shift: Tensor) -> None:
        inputs = torch.add(shift, stream, alpha=1 / self.growth)
        scale = max(float(inputs.amax()), -float(inputs.amin()), 1e-20) / 127
        image = as_image(onednn.to_bytes(inputs.mul_(1 / scale), clamp=False))
        gate, signal = as_sequence(self.conv(image, self.dtype, scale, 128)).sigmoid_().chunk(2, dim=2)
        gated = onednn.to_bytes(torch.add(self.offset, signal, alpha=254).mul_(gate), clamp=False)
        self.residual.add_to(stream, gated, 1 / 127)
        self.skip.add_to(skips, gated, 1 / 127)


class FastGatedStack:
    def __init__(self, network: Any) -> None:
        self.layers = [_Layer(layer, 2 ** (index / 2)) for index, layer in enumerate(network.layers)]
        self.weight = torch.cat([layer.step.weight for layer in network.layers]).float()
        self.bias = torch.cat([layer.step.bias for layer in network.layers]).float()

    def __call__(self, hidden: Tensor, embedding: Tensor) -> Tensor:
        stream = hidden.to(torch.float32, copy=True, memory_format=torch.contiguous_format)
        skips, shifts = torch.zeros_like(stream), F.linear(embedding.float()[:, None], self.weight, self.bias)
        for layer, shift in zip(self.layers, shifts.chunk(len(self.layers), dim=2), strict=True):
            layer(stream, skips, shift)
        return skips.to(hidden.dtype)
