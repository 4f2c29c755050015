"""oneDNN's 8-bit kernels. PyTorch keeps them private, so every use is here, and `kernel_works` tries them.

Activations are unsigned bytes with one scale and zero point. Weights have one scale for each output.
"""

from functools import cache

import torch
from torch import Tensor


def quantize_uint8(steps: Tensor, clamp: bool = True) -> Tensor:
    """Round values from -128 to 127, in place, to bytes whose zero point is 128."""
    steps = steps.clamp_(-128, 127) if clamp else steps
    return steps.round_().to(torch.int8).view(torch.uint8).bitwise_xor_(128)  # twice as fast as to(uint8)


class _Packed:
    def __init__(self, weight: Tensor, bias: Tensor | None) -> None:
        weight = weight.detach().float()
        self.scales = weight.flatten(1).abs().amax(1).clamp_min(1e-20) / 127
        self.zeros = torch.zeros(len(weight), dtype=torch.long)
        self.bias = None if bias is None else bias.detach().float().clone()
        self.weight = (weight / self.scales.view(-1, *[1] * (weight.ndim - 1))).round_().to(torch.int8)


class Linear(_Packed):
    def __init__(self, weight: Tensor, bias: Tensor | None = None) -> None:
        super().__init__(weight, bias)
        self.weight = torch.ops.onednn.qlinear_prepack(self.weight, [512, weight.shape[1]])

    def _operands(self, inputs: Tensor, scale: float, zero: int) -> tuple[object, ...]:
        return inputs, scale, zero, self.weight, self.scales, self.zeros

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float = 1.0, zero: int = 128) -> Tensor:
        operands = self._operands(inputs, scale, zero)
        return torch.ops.onednn.qlinear_pointwise(*operands, self.bias, 1.0, 0, dtype, "none", [], "")

    def gelu(self, inputs: Tensor, dtype: torch.dtype | None, scale: float = 1.0, zero: int = 0) -> Tensor:
        """The GELU of the product. With no `dtype`, as bytes with this scale and zero point."""
        operands = self._operands(inputs, 1.0, 128)
        return torch.ops.onednn.qlinear_pointwise(
            *operands, self.bias, scale, zero, dtype, "gelu", [], "none"
        )

    def add_to(self, total: Tensor, inputs: Tensor, scale: float = 1.0, zero: int = 128) -> Tensor:
        """Add the product to the float32 `total`, in place."""
        return torch.ops.onednn.qlinear_pointwise.binary(
            *self._operands(inputs, scale, zero),
            total,
            self.bias,
            1.0,
            0,
            torch.float32,
            1.0,
            0,
            "sum",
            1.0,
            "none",
            [],
            "",
        )


class Conv(_Packed):
    """Over channels-last [batch, channels, height, width]."""

    def __init__(self, weight: Tensor, bias: Tensor | None, padding: list[int], dilation: list[int]) -> None:
        super().__init__(weight, bias)
        self._geometry = [1, 1], padding, dilation, 1
        shape = [1, weight.shape[1], 1 if weight.shape[2] == 1 else 16, 512]
        self.weight = torch.ops.onednn.qconv_prepack(
            self.weight, self.scales, 1.0, 128, *self._geometry, shape
        )

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float, zero: int) -> Tensor:
        operands = inputs, scale, zero, self.weight, self.scales, self.zeros, self.bias
        return torch.ops.onednn.qconv_pointwise(*operands, *self._geometry, 1.0, 0, dtype, "none", [], "")


@cache
def kernel_works() -> bool:
    """Try every call, on values that would overflow the narrow accumulators of a CPU without VNNI."""
    weight, inputs = torch.ones(16, 64), torch.full((3, 64), 255, dtype=torch.uint8)
    image = inputs.view(1, 1, 3, 64).permute(0, 3, 1, 2)
    try:
        linear, conv = Linear(weight), Conv(weight[:, :, None, None], None, [0, 0], [1, 1])
        results = [linear(inputs, torch.float32), linear.add_to(torch.zeros(3, 16), inputs)]
        results += [linear.gelu(inputs, None, 64.0) * 64.0, conv(image, torch.float32, 1.0, 128)]
    except (AttributeError, RuntimeError):
        return False
    return all(bool((result - 127 * 64).abs().max() < 1) for result in results)
