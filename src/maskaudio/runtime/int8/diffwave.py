"""DiffWave's gated layers in 8 bits, in as few calls as can be."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models.layers.conv import with_neighbors
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8 import onednn

_GROUP = 6  # layers whose skip connections are one product


class _Layer:
    """The residual stream is kept `growth` times too large, so that a layer only adds to it."""

    def __init__(self, layer: Any, growth: float) -> None:
        width, self.dilation, self.growth = layer.out.in_features, layer.conv.dilation, growth
        # tanh(x) is 2 sigmoid(2x) - 1, so one sigmoid serves both halves.
        twice = torch.tensor([1.0, 2.0]).repeat_interleave(width)
        self.conv = onednn.Linear(layer.conv.weight * twice[:, None], layer.conv.bias * twice)
        self.residual = onednn.Linear(layer.out.weight[:width] * growth, layer.out.bias[:width] * growth)
        self.dtype, self.offset = cpu_float_type(), torch.tensor(-127.0)

    def __call__(self, stream: Tensor, shift: Tensor) -> Tensor:
        """Add to `stream`, and return the gate's output, in bytes."""
        inputs = torch.add(shift, stream, alpha=1 / self.growth)
        scale = max(float(inputs.amax()), -float(inputs.amin()), 1e-20) / 127
        taps = with_neighbors(
            onednn.quantize_uint8(inputs.mul_(1 / scale), clamp=False), self.dilation, zero=128
        )
        gate, signal = self.conv(taps, self.dtype, scale).sigmoid_().chunk(2, dim=2)
        gated = onednn.quantize_uint8(torch.add(self.offset, signal, alpha=254).mul_(gate), clamp=False)
        self.residual.add_to(stream, gated, 1 / 127)
        return gated


def _skip(layers: Any) -> onednn.Linear:
    weights, biases = ([getattr(x.out, name).chunk(2)[1] for x in layers] for name in ("weight", "bias"))
    return onednn.Linear(torch.cat(weights, dim=1), torch.stack(biases).float().sum(0))


class FastGatedStack:
    def __init__(self, network: Any) -> None:
        self.layers = [_Layer(layer, 2 ** (index / 2)) for index, layer in enumerate(network.layers)]
        self.skips = {i: _skip(network.layers[i : i + _GROUP]) for i in range(0, len(self.layers), _GROUP)}
        self.weight = torch.cat([layer.step.weight for layer in network.layers]).float()
        self.bias = torch.cat([layer.step.bias for layer in network.layers]).float()

    def __call__(self, hidden: Tensor, embedding: Tensor) -> Tensor:
        stream = hidden.to(torch.float32, copy=True, memory_format=torch.contiguous_format)
        total, shifts = torch.zeros_like(stream), F.linear(embedding.float()[:, None], self.weight, self.bias)
        steps = list(zip(self.layers, shifts.chunk(len(self.layers), dim=2), strict=True))
        for first, skip in self.skips.items():
            gated = [layer(stream, shift) for layer, shift in steps[first : first + _GROUP]]
            skip.add_to(total, torch.cat(gated, dim=2), 1 / 127)
        return total.to(hidden.dtype)
