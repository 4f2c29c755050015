"""oneDNN's 8-bit kernels. PyTorch keeps them private, so every use is here."""

import torch
from torch import Tensor

from maskaudio.runtime.int8.quantized import QuantizedLinear, QuantizedWeight


class Linear(QuantizedLinear):
    def __init__(self, weight: QuantizedWeight) -> None:
        super().__init__(weight)
        packed = torch.ops.onednn.qlinear_prepack(weight.values, [512, weight.values.shape[1]])
        self._weight = (packed, self.scales, torch.zeros(len(self.scales), dtype=torch.long))
        self._sums = weight.sums.clone()

    def _shifted_bias(self, scale: float, zero: int) -> Tensor:
        """The bias, with the input's zero point in it. oneDNN would work that out on each call."""
        return torch.add(self.bias, self._sums, alpha=-scale * zero)

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float = 1.0, zero: int = 128) -> Tensor:
        operands = (inputs, scale, 0, *self._weight, self._shifted_bias(scale, zero))
        return torch.ops.onednn.qlinear_pointwise(*operands, 1.0, 0, dtype, "none", [], "")

    def gelu(self, inputs: Tensor, scale: float, zero: int) -> Tensor:
        operands = (inputs, 1.0, 0, *self._weight, self._shifted_bias(1.0, 128))
        return torch.ops.onednn.qlinear_pointwise(*operands, scale, zero, None, "gelu", [], "none")

    def add_to(self, total: Tensor, inputs: Tensor, scale: float = 1.0, zero: int = 128) -> Tensor:
        operands = (inputs, scale, 0, *self._weight, total, self._shifted_bias(scale, zero))
        output = (1.0, 0, torch.float32)  # its scale, zero point and type
        addend = (1.0, 0)  # the scale and zero point of `total`
        post_ops: tuple[object, ...] = ("sum", 1.0, "none", [], "")
        return torch.ops.onednn.qlinear_pointwise.binary(*operands, *output, *addend, *post_ops)


class Conv:
    """An 8-bit convolution of stride 1, over channels-last bytes [batch, channels, height, width]."""

    def __init__(self, weight: QuantizedWeight, padding: list[int], dilation: list[int]) -> None:
        values, scales, bias, _ = weight
        self._geometry = ([1, 1], padding, dilation, 1)  # with the stride first, and the groups last
        height = 1 if values.shape[2] == 1 else 16
        typical_input = [1, values.shape[1], height, 512]
        packed = torch.ops.onednn.qconv_prepack(values, scales, 1.0, 128, *self._geometry, typical_input)
        self._weight = (packed, scales.clone(), torch.zeros(len(scales), dtype=torch.long), bias.clone())

    def __call__(self, inputs: Tensor, dtype: torch.dtype, scale: float, zero: int) -> Tensor:
        operands = (inputs, scale, zero, *self._weight, *self._geometry)
        return torch.ops.onednn.qconv_pointwise(*operands, 1.0, 0, dtype, "none", [], "")
