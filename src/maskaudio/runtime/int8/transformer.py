"""A transformer block whose four products run in 8 bits, with all that can be folded into them.

Scales are fixed, from the ranges that a calibration pass saw, so they cost nothing at run time: each is
folded into the layer before. Trained transformers have a few channels far larger than the rest. Channels get
scales of their own, which shift part of the range into the weights (SmoothQuant, Xiao et al., 2023). That
cannot pass through the GELU, so the neurons that stand out there take a side path in floats.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models.layers.attention import Block, Rotary, self_attention
from maskaudio.runtime.int8 import onednn

_MARGIN = 1.25  # of range beyond what calibration saw
_DEVIATIONS = 4.5  # from the mean, which the range covers whatever was seen
_GELU_FLOOR = 0.17
_OUTLIER = 2.5  # times the peak of the neuron at the 90th percentile
_SAFE_TOTAL = 2.0**100  # bfloat16 has float32's range, to 2 ** 127


def attend_in_base_two(query: Tensor, key: Tensor, value: Tensor) -> Tensor:
    """Attention whose weights are 2 to the power of the scores.

    A softmax spends most of its time on finding each row's largest score, which only keeps the powers in
    range. This skips that, and goes back to the softmax if they left it.
    """
    if query.dtype == torch.bfloat16:
        weights = (query @ key.contiguous().mT).exp2_()
        totals = weights.sum(-1, keepdim=True)
        if ((totals > 1 / _SAFE_TOTAL) & (totals < _SAFE_TOTAL)).all():
            return (weights @ value).div_(totals)
    return F.scaled_dot_product_attention(query, key, value, scale=math.log(2))


class SmoothQuantScales:
    """Each input channel's centre and step, such that (x - centre) / step fits in a byte."""

    def __init__(self, seen: Tensor, layer: nn.Linear) -> None:
        seen, weight = seen.flatten(0, -2).float(), layer.weight.float()
        low, high = seen.amin(0), seen.amax(0)
        self.center, reach = (high + low) / 2, _MARGIN * (high - low) / 2
        reach = reach.maximum((self.center - seen.mean(0)).abs() + _DEVIATIONS * seen.std(0)).clamp_min(1e-6)
        balance = (reach / weight.abs().amax(0).clamp_min(1e-12)).sqrt()
        # Channels far wider than the rest keep their own step, or they would set everyone's.
        self.step = torch.maximum(balance * (reach / balance).quantile(0.98), reach) / 127
        self.weight, self.bias = weight * self.step, layer.bias.float() + weight @ self.center

    def fold(self, weight: Tensor, bias: Tensor) -> tuple[Tensor, Tensor]:
        """The layer before, changed to give steps. Its outputs run along the first axis."""
        return (weight.float().movedim(0, -1) / self.step).movedim(-1, 0), (
            bias.float() - self.center
        ) / self.step


class FastBlock:
    """It adds to its input in place. `seen` has each linear layer's calibration input."""

    def __init__(self, block: Block, seen: dict[nn.Module, Tensor], dtype: torch.dtype) -> None:
        self.heads, self.dtype, self.eps = block.heads, dtype, block.mlp_norm.eps
        qkv, out, mlp = (
            SmoothQuantScales(seen[layer], layer) for layer in (block.qkv, block.attention_out, block.mlp_in)
        )
        self.attention_norm = qkv.fold(block.attention_norm.weight, block.attention_norm.bias)
        self.mlp_norm = mlp.fold(block.mlp_norm.weight, block.mlp_norm.bias)
        # Attention averages the values, so their scale and offset are its output's.
        width = len(out.step)
        qkv.weight[-width:], qkv.bias[-width:] = out.fold(qkv.weight[-width:], qkv.bias[-width:])
        for part in (qkv.weight, qkv.bias):
            part[:width] *= (width // self.heads) ** -0.5 / math.log(2)
        self.qkv, self.attention_out = (
            onednn.Linear(qkv.weight, qkv.bias),
            onednn.Linear(out.weight, out.bias),
        )
        self._split_mlp(mlp, block.mlp_out, seen[block.mlp_out].flatten(0, -2).amax(0).float())

    def _split_mlp(self, inputs: SmoothQuantScales, layer: nn.Linear, peaks: Tensor) -> None:
        outliers = int((peaks > _OUTLIER * peaks.quantile(0.9).clamp_min(1)).sum())
        order, count = (
            peaks.argsort(descending=True, stable=True),
            min(16 * math.ceil(outliers / 16), len(peaks) // 2),
        )
        side, main, weight = order[:count], order[count:], layer.weight.float()
        self.scale = (_MARGIN * max(1, float(peaks[main].max())) + _GELU_FLOOR) / 254
        self.zero = math.ceil(_GELU_FLOOR / self.scale)
        self.mlp_in = onednn.Linear(inputs.weight[main], inputs.bias[main])
        self.mlp_out = onednn.Linear(weight[:, main], layer.bias)
        self.side = (
            (inputs.weight[side], inputs.bias[side], weight[:, side].T.contiguous()) if count else None
        )

    def _scaled_input(self, hidden: Tensor, norm: tuple[Tensor, Tensor]) -> Tensor:
        return F.layer_norm(hidden, hidden.shape[-1:], *norm, self.eps)

    def __call__(self, hidden: Tensor, rotary: Rotary = None, keep: Tensor | None = None) -> Tensor:
        hidden = hidden.float()
        qkv = self.qkv(onednn.quantize_uint8(self._scaled_input(hidden, self.attention_norm)), self.dtype)
        attended = self_attention(qkv, self.heads, rotary, keep, attend_in_base_two)
        hidden = hidden if keep is None else hidden[:, keep]
        hidden = self.attention_out.add_to(hidden, onednn.quantize_uint8(attended))
        scaled_input = self._scaled_input(hidden, self.mlp_norm)
        if self.side is not None:
            hidden += F.gelu(F.linear(scaled_input, *self.side[:2])) @ self.side[2]
        inner = self.mlp_in.gelu(onednn.quantize_uint8(scaled_input), None, self.scale, self.zero)
        return self.mlp_out.add_to(hidden, inner, self.scale, self.zero)
