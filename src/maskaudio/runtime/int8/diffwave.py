"""DiffWave's gated layers in 8 bits, in as few calls as can be."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.diffwave.wavenet import ResidualLayer
from maskaudio.models.layers.conv import with_neighbors
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8 import kernels
from maskaudio.runtime.int8.quantized import QuantizedLinear, quantize_uint8

_GROUP = 6  # layers whose skip connections are one product


class _Layer:
    """A `ResidualLayer` in 8 bits, without its skip connection.

    The residual stream is kept `growth` times too large, so that a layer only adds to it.
    """

    def __init__(self, layer: ResidualLayer, growth: float) -> None:
        width = layer.out.in_features
        self.dilation = layer.conv.dilation
        self.growth = growth
        # tanh(x) is 2 sigmoid(2x) - 1, so one sigmoid serves both halves.
        twice = torch.tensor([1.0, 2.0]).repeat_interleave(width)
        linear = kernels.current().linear
        self.conv = linear(layer.conv.weight * twice[:, None], layer.conv.bias * twice)
        self.residual = linear(layer.out.weight[:width] * growth, layer.out.bias[:width] * growth)
        self.dtype = cpu_float_type()
        self.offset = torch.tensor(-127.0)

    def __call__(self, stream: Tensor, shift: Tensor) -> Tensor:
        """Add to `stream` [batch, time, width], and return the gated activation in bytes, at 127 to 1."""
        inputs = torch.add(shift, stream, alpha=1 / self.growth)
        scale = max(float(inputs.amax()), -float(inputs.amin()), 1e-20) / 127
        quantized = quantize_uint8(inputs.mul_(1 / scale), clamp=False)
        taps = with_neighbors(quantized, self.dilation, zero=128)
        gate, signal = self.conv(taps, self.dtype, scale).sigmoid_().chunk(2, dim=2)
        scaled_tanh = torch.add(self.offset, signal, alpha=254)
        gated = quantize_uint8(scaled_tanh.mul_(gate), clamp=False)
        self.residual.add_to(stream, gated, 1 / 127)
        return gated


def _joint_skip(layers: Sequence[ResidualLayer]) -> QuantizedLinear:
    """One product that sums the skip connections of `layers`, from their activations side by side."""
    weight = torch.cat([layer.out.weight.chunk(2)[1] for layer in layers], dim=1)
    biases = torch.stack([layer.out.bias.chunk(2)[1] for layer in layers])
    return kernels.current().linear(weight, biases.float().sum(0))


class FastGatedStack:
    """`DiffWaveNetwork.stack` in 8 bits."""

    def __init__(self, layers: Sequence[ResidualLayer]) -> None:
        self.layers = [_Layer(layer, growth=2 ** (index / 2)) for index, layer in enumerate(layers)]
        self.skips = {
            first: _joint_skip(layers[first : first + _GROUP]) for first in range(0, len(layers), _GROUP)
        }
        self.step_weight = torch.cat([layer.step.weight for layer in layers]).float()
        self.step_bias = torch.cat([layer.step.bias for layer in layers]).float()

    def __call__(self, hidden: Tensor, embedding: Tensor) -> Tensor:
        stream = hidden.to(torch.float32, copy=True, memory_format=torch.contiguous_format)
        shifts = F.linear(embedding.float()[:, None], self.step_weight, self.step_bias)
        layers = list(zip(self.layers, shifts.chunk(len(self.layers), dim=2), strict=True))
        total = torch.zeros_like(stream)
        for first, skip in self.skips.items():
            gated = [layer(stream, shift) for layer, shift in layers[first : first + _GROUP]]
            skip.add_to(total, torch.cat(gated, dim=2), 1 / 127)
        return total.to(hidden.dtype)
