"""oneDNN's 8-bit kernels. PyTorch keeps them private, so every use is here, and `kernel_works` tries them.

Activations are unsigned bytes with one scale and zero point. Weights have one scale for each output.
"""

from functools import cache

import torch
from torch import Tensor


def quantize_uint8(scaled: Tensor, clamp: bool = True) -> Tensor:
    """Round values from -128 to 127, in place, to bytes whose zero point is 128."""
    if clamp:
        scaled.clamp_(-128, 127)
    signed = scaled.round_().to(torch.int8)
    return signed.view(torch.uint8).bitwise_xor_(128)  # twice as fast as to(uint8)


class _QuantizedLayer:
    """A weight [outputs, ...] in int8, with a symmetric scale for each output, and a float bias."""

    def __init__(self, weight: Tensor, bias: Tensor | None) -> None:
        weight = weight.detach().float()
        self.scales = weight.flatten(1).abs().amax(1).clamp_min(1e-20) / 127
        self.zeros = torch.zeros(len(weight), dtype=torch.long)
        self.bias = None if bias is None else bias.detach().float().clone()
        scales = self.scales.view(-1, *[1] * (weight.ndim - 1))
        self.weight = (weight / scales).round_().to(torch.int8)

    def _operands(self, inputs: Tensor, scale: float, zero: int) -> tuple[object, ...]:
        """The leading arguments of every kernel. The input stands for `scale * (inputs - zero)`."""
        return inputs, scale, zero, self.weight, self.scales, self.zeros


class Linear(_QuantizedLayer):
    """An 8-bit linear layer, from bytes [..., inputs] to [..., outputs]."""

    def __init__(self, weight: Tensor, bias: Tensor | None = None) -> None:
        super().__init__(weight, bias)
        self.weight = torch.ops.onednn.qlinear_prepack(self.weight, [512, weight.shape[1]])

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float = 1.0, zero: int = 128) -> Tensor:
        operands = self._operands(inputs, scale, zero)
        return torch.ops.onednn.qlinear_pointwise(*operands, self.bias, 1.0, 0, dtype, "none", [], "")

    def gelu(self, inputs: Tensor, dtype: torch.dtype | None, scale: float = 1.0, zero: int = 0) -> Tensor:
        """Return the GELU of the product. With no `dtype`, it is in bytes with this scale and zero point."""
        operands = self._operands(inputs, 1.0, 128)
        return torch.ops.onednn.qlinear_pointwise(
            *operands, self.bias, scale, zero, dtype, "gelu", [], "none"
        )

    def add_to(self, total: Tensor, inputs: Tensor, scale: float = 1.0, zero: int = 128) -> Tensor:
        """Add the product to the float32 `total`, in place."""
        operands = self._operands(inputs, scale, zero)
        output = (1.0, 0, torch.float32)  # its scale, zero point and type
        addend = (1.0, 0)  # the scale and zero point of `total`
        post_ops = ("sum", 1.0, "none", [], "")
        return torch.ops.onednn.qlinear_pointwise.binary(
            *operands, total, self.bias, *output, *addend, *post_ops
        )


class Conv(_QuantizedLayer):
    """An 8-bit convolution of stride 1, over channels-last bytes [batch, channels, height, width]."""

    def __init__(self, weight: Tensor, bias: Tensor | None, padding: list[int], dilation: list[int]) -> None:
        super().__init__(weight, bias)
        self._geometry = ([1, 1], padding, dilation, 1)  # with the stride first, and the groups last
        height = 1 if weight.shape[2] == 1 else 16
        typical_input = [1, weight.shape[1], height, 512]
        self.weight = torch.ops.onednn.qconv_prepack(
            self.weight, self.scales, 1.0, 128, *self._geometry, typical_input
        )

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float, zero: int) -> Tensor:
        operands = self._operands(inputs, scale, zero)
        return torch.ops.onednn.qconv_pointwise(
            *operands, self.bias, *self._geometry, 1.0, 0, dtype, "none", [], ""
        )


@cache
def kernel_works() -> bool:
    """Try every kernel, on values that would overflow the narrow accumulators of a CPU without VNNI."""
    weight = torch.ones(16, 64)
    inputs = torch.full((3, 64), 255, dtype=torch.uint8)
    image = inputs.view(1, 1, 3, 64).permute(0, 3, 1, 2)
    try:
        linear = Linear(weight)
        conv = Conv(weight[:, :, None, None], None, [0, 0], [1, 1])
        results = [
            linear(inputs, torch.float32),
            linear.add_to(torch.zeros(3, 16), inputs),
            linear.gelu(inputs, None, 64.0) * 64.0,
            conv(image, torch.float32, 1.0, 128),
        ]
    except (AttributeError, RuntimeError):
        return False
    return all(bool((result - 127 * 64).abs().max() < 1) for result in results)
