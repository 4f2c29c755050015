"""oneDNN's 8-bit kernels in plain arithmetic, for CPUs whose own would saturate.

Weights and activations are still rounded to 8 bits by the code under test. Only the products are replaced.
"""

from types import SimpleNamespace

import torch
from torch.nn import functional as F


def _operands(inputs, scale, zero, weight, weight_scales):
    weight_scales = weight_scales.view(-1, *[1] * (weight.ndim - 1))
    return (inputs.float() - zero) * scale, weight.float() * weight_scales


@torch.autocast("cpu", enabled=False)
def _linear(inputs, scale, zero, weight, weight_scales, _, bias, out_scale, out_zero, dtype, post_op, *__):
    outputs = F.linear(*_operands(inputs, scale, zero, weight, weight_scales), bias)
    if post_op == "gelu":
        outputs = F.gelu(outputs)
    if dtype is None:
        return (outputs / out_scale + out_zero).round().clamp(0, 255).to(torch.uint8)
    return outputs.to(dtype)


@torch.autocast("cpu", enabled=False)
def _linear_sum(inputs, scale, zero, weight, weight_scales, _, total, bias, *__):
    return total.add_(F.linear(*_operands(inputs, scale, zero, weight, weight_scales), bias))


@torch.autocast("cpu", enabled=False)
def _conv(inputs, scale, zero, weight, weight_scales, _, bias, stride, padding, dilation, groups, *output):
    image, kernel = _operands(inputs, scale, zero, weight, weight_scales)
    outputs = F.conv2d(image, kernel, bias, stride, padding, dilation, groups)
    dtype = output[2]
    return outputs.to(dtype).contiguous(memory_format=torch.channels_last)


_linear.binary = _linear_sum


def emulate_int8_kernels(monkeypatch):
    kernels = SimpleNamespace(
        qlinear_prepack=lambda weight, *_: weight,
        qconv_prepack=lambda weight, *_: weight,
        qlinear_pointwise=_linear,
        qconv_pointwise=_conv,
    )
    monkeypatch.setattr(torch.ops, "onednn", kernels, raising=False)
