"""Weights and activations in 8 bits, and the interface of the kernels that multiply them.

Activations are unsigned bytes with one scale and zero point. Weights have one scale for each output.
"""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

FULL_RANGE = 127
# Without VNNI, x86 adds each two products in 16 bits, which 2 * 255 * 64 just fits.
NARROW_RANGE = 64


def quantize_uint8(scaled: Tensor, clamp: bool = True) -> Tensor:
    """Round values from -128 to 127, in place, to bytes whose zero point is 128."""
    if clamp:
        scaled.clamp_(-128, 127)
    signed = scaled.round_().to(torch.int8)
    return signed.view(torch.uint8).bitwise_xor_(128)  # twice as fast as to(uint8)


class QuantizedWeight(NamedTuple):
    """A layer's int8 weight [outputs, ...], with a symmetric scale for each output, and its float bias."""

    values: Tensor
    scales: Tensor
    bias: Tensor
    sums: Tensor  # of each output's weights, as they are after rounding


def quantize_weight(weight: Tensor, bias: Tensor | None, limit: int) -> QuantizedWeight:
    """Round each output's weights to whole numbers from -limit to limit."""
    weight = weight.detach().float()
    rows = weight.flatten(1)
    scales = torch.maximum(rows.amax(1), -rows.amin(1)).clamp_min(1e-20) / limit
    rounded = (rows / scales[:, None]).round_()
    values = rounded.to(torch.int8).view(weight.shape).contiguous()
    bias = torch.zeros(len(weight)) if bias is None else bias.detach().float().clone()
    return QuantizedWeight(values, scales, bias, rounded.sum(1) * scales)


class QuantizedLinear:
    """An 8-bit linear layer, from bytes [..., inputs] to [..., outputs]. A kernel may fuse what follows."""

    def __init__(self, weight: QuantizedWeight) -> None:
        self.scales = weight.scales.clone()
        self.bias = weight.bias.clone()

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float = 1.0, zero: int = 128) -> Tensor:
        """The input stands for `scale * (inputs - zero)`."""
        raise NotImplementedError

    def gelu(self, inputs: Tensor, scale: float, zero: int) -> Tensor:
        """Return the GELU of the product, in bytes with this scale and zero point."""
        return quantize_uint8(F.gelu(self(inputs, torch.float32)).div_(scale).add_(zero - 128))

    def add_to(self, total: Tensor, inputs: Tensor, scale: float = 1.0, zero: int = 128) -> Tensor:
        """Add the product to the float32 `total`, in place."""
        return total.add_(self(inputs, torch.float32, scale, zero))
