"""Linear layers that multiply in 8 bits on a CPU, through oneDNN's prepacked kernel."""

from functools import cache
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

MIN_WEIGHTS = 2**19  # in a smaller layer, quantising the input costs what the product saves


def _pack(weight: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Symmetric, with one scale for each output."""
    weight = weight.detach().float()
    scales = weight.abs().amax(1).clamp_min(1e-12) / 127
    packed = torch.ops.onednn.qlinear_prepack((weight / scales[:, None]).round().to(torch.int8), None)
    return packed, scales, torch.zeros(len(scales), dtype=torch.long)


def _multiply(inputs: Tensor, packed: tuple[Tensor, Tensor, Tensor], bias: Tensor | None) -> Tensor:
    """Each row of [n, inputs] has its own scale, so that one outlier does not coarsen the rest."""
    # 126, not 127: bfloat16 may round the largest value up.
    scales = inputs.abs().amax(1, keepdim=True).clamp_min_(1e-12).div_(126)
    steps = (inputs / scales).round_().to(torch.int8).view(torch.uint8).bitwise_xor_(128)
    products = torch.ops.onednn.qlinear_pointwise(
        steps, 1.0, 128, *packed, None, 1.0, 0, inputs.dtype, "none", [], ""
    )
    if bias is None:
        return products.mul_(scales)
    return torch.addcmul(bias.to(inputs.dtype), products, scales, out=products)


class Int8Linear(nn.Linear):
    """Keeps its float weights: they are what is saved, and what runs whenever gradients are on."""

    _packed: tuple[Any, tuple[Tensor, Tensor, Tensor]] | None = None

    def packed(self) -> tuple[Tensor, Tensor, Tensor]:
        key = self.weight.data_ptr(), None if self.weight.is_inference() else self.weight._version
        if self._packed is None or self._packed[0] != key:
            self._packed = key, _pack(self.weight)
        return self._packed[1]

    def forward(self, input: Tensor) -> Tensor:
        if torch.is_grad_enabled() or input.device.type != "cpu":
            self._packed = None  # a fused optimiser changes weights without a trace in their version
            return super().forward(input)
        dtype = torch.bfloat16 if torch.is_autocast_enabled("cpu") else torch.float32
        with torch.autocast("cpu", enabled=False):
            outputs = _multiply(input.reshape(-1, self.in_features).to(dtype), self.packed(), self.bias)
        outputs = outputs.view(*input.shape[:-1], -1)
        return outputs if dtype == torch.bfloat16 else outputs.to(input.dtype)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_packed": None}  # packed tensors cannot be copied


@cache
def kernel_works() -> bool:
    """The kernel is private to PyTorch, so try it, on values that would overflow a narrow accumulator."""
    weight = torch.ones(16, 64)
    try:
        return torch.allclose(_multiply(weight, _pack(weight), None), F.linear(weight, weight), rtol=0.01)
    except (AttributeError, RuntimeError):
        return False


def use_int8(network: nn.Module, enabled: bool) -> None:
    """Switch a network's large linear layers. Their parameters and hooks stay in place."""
    for layer in network.modules():
        if enabled and type(layer) is nn.Linear and layer.weight.numel() >= MIN_WEIGHTS:
            layer.__class__ = Int8Linear
        if isinstance(layer, Int8Linear):
            if not enabled:
                layer._packed, layer.__class__ = None, nn.Linear  # type: ignore[assignment]
            elif layer.weight.device.type == "cpu":
                layer.packed()
