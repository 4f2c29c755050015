"""8-bit convolutions whose input's scale is measured on each call."""

import torch
from torch import Tensor

from maskaudio.runtime import onednn
from maskaudio.runtime.devices import cpu_float_type


class DynamicConv:
    """Over channels-last [1, channels, height, width]. It overwrites its input."""

    def __init__(self, weight: Tensor, bias: Tensor | None, padding: list[int], dilation: list[int]) -> None:
        self._kernel, self._dtype = onednn.Conv(weight, bias, padding, dilation), cpu_float_type()

    def __call__(self, hidden: Tensor, floor: float | None = None) -> Tensor:
        """`floor` is a bound below the input, if one is known."""
        flat = hidden.movedim(1, -1)
        low, high = floor or min(0, float(flat.amin())), max(1e-20, float(flat.amax()))
        scale = (high - low) / 252  # with room for rounding, so nothing needs clamping
        zero = 1 + round(-low / scale)
        steps = torch.add(hidden.new_tensor(zero - 128), flat, alpha=1 / scale, out=flat)
        return self._kernel(onednn.to_bytes(steps, clamp=False).movedim(-1, 1), self._dtype, scale, zero)
