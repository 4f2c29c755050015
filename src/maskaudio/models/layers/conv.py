"""Convolutions over [batch, time, channels], the layout that a CPU runs fastest.

Some are written as matrix products, which a CPU runs far faster than convolutions.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


def with_neighbors(hidden: Tensor, distance: int = 1, zero: int = 0) -> Tensor:
    """[batch, time, width] to [batch, time, 3 * width]: each step beside an earlier and a later one."""
    padded = F.pad(hidden, (0, 0, distance, distance), value=zero)
    return torch.cat([padded[:, : -2 * distance], hidden, padded[:, 2 * distance :]], dim=-1)


class TemporalBlock(nn.Module):
    """A residual, dilated convolution of width 3 over [batch, time, width]."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.norm = nn.LayerNorm(width)
        self.mix = nn.Linear(3 * width, width)
        self.out = nn.Linear(width, width)

    def forward(self, hidden: Tensor, gain: Tensor | None = None) -> Tensor:
        mixed = F.silu(self.mix(with_neighbors(self.norm(hidden), self.dilation)))
        return hidden + self.out(mixed if gain is None else mixed * gain)


def as_image(hidden: Tensor) -> Tensor:
    """A channels-last [batch, channels, 1, time] view."""
    return hidden[:, None].permute(0, 3, 1, 2)


def as_sequence(image: Tensor) -> Tensor:
    return image[:, :, 0].mT


class TimeConv(nn.Linear):
    """Its weight is a matrix, [outputs, taps * inputs], so the Muon optimiser takes it as a linear layer.

    A `stride` divides the length, or multiplies it if `transposed`.
    """

    def __init__(
        self,
        inputs: int,
        outputs: int,
        taps: int = 3,
        dilation: int = 1,
        stride: int = 1,
        transposed: bool = False,
    ) -> None:
        super().__init__(taps * inputs, outputs)
        self.taps, self.dilation, self.stride = taps, dilation, stride
        self.transposed = transposed and stride > 1

    def kernel(self) -> Tensor:
        """[outputs, inputs, 1, taps]"""
        return as_image(self.weight.unflatten(1, (self.taps, -1)))

    def forward(self, input: Tensor) -> Tensor:
        image, kernel = as_image(input), self.kernel()
        stride, padding = (1, self.stride), (0, self.dilation * (self.taps // 2))
        if self.transposed:
            extra = (0, self.stride - 1)
            return as_sequence(
                F.conv_transpose2d(image, kernel.transpose(0, 1), self.bias, stride, padding, extra)
            )
        return as_sequence(F.conv2d(image, kernel, self.bias, stride, padding, (1, self.dilation)))
