"""Convolutions over [batch, time, channels], the layout that a CPU runs fastest.

Some are written as matrix products, which a CPU runs far faster than convolutions.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


def with_neighbors(hidden: Tensor, distance: int = 1, zero: int = 0) -> Tensor:
    """Unfold a kernel of 3 with dilation `distance`: [batch, time, width] to [batch, time, 3 * width].

    `zero` is the padding's value, which for quantized inputs is their zero point.
    """
    padded = F.pad(hidden, (0, 0, distance, distance), value=zero)
    earlier = padded[:, : -2 * distance]
    later = padded[:, 2 * distance :]
    return torch.cat([earlier, hidden, later], dim=-1)


class TemporalBlock(nn.Module):
    """A residual, dilated convolution of width 3 over [batch, time, width]."""

    def __init__(self, width: int, dilation: int) -> None:
        super().__init__()
        self.dilation = dilation
        self.norm = nn.LayerNorm(width)
        self.mix = nn.Linear(3 * width, width)
        self.out = nn.Linear(width, width)

    def forward(self, hidden: Tensor, gain: Tensor | None = None) -> Tensor:
        """`gain` scales the inner activations, as FiLM does, and broadcasts to `hidden`."""
        taps = with_neighbors(self.norm(hidden), self.dilation)
        mixed = F.silu(self.mix(taps))
        if gain is not None:
            mixed = mixed * gain
        return hidden + self.out(mixed)


def as_image(hidden: Tensor) -> Tensor:
    """View [batch, time, channels] as a channels-last image, [batch, channels, 1, time]."""
    return hidden[:, None].permute(0, 3, 1, 2)


def as_sequence(image: Tensor) -> Tensor:
    """The inverse of `as_image`."""
    return image[:, :, 0].mT


class TimeConv(nn.Linear):
    """A 1-D convolution with "same" padding, from [batch, time, inputs] to [batch, time, outputs].

    A `stride` divides the length, or multiplies it if `transposed`. The weight is a matrix,
    [outputs, taps * inputs], so that the Muon optimizer takes it as a linear layer's.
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
        self.taps = taps
        self.dilation = dilation
        self.stride = stride
        self.transposed = transposed and stride > 1

    def kernel(self) -> Tensor:
        """View the weight as `conv2d` takes it, [outputs, inputs, 1, taps]."""
        return as_image(self.weight.unflatten(1, (self.taps, -1)))

    def forward(self, input: Tensor) -> Tensor:
        image = as_image(input)
        kernel = self.kernel()
        stride = (1, self.stride)
        padding = (0, self.dilation * (self.taps // 2))
        if self.transposed:
            output_padding = (0, self.stride - 1)
            image = F.conv_transpose2d(
                image, kernel.transpose(0, 1), self.bias, stride, padding, output_padding
            )
        else:
            image = F.conv2d(image, kernel, self.bias, stride, padding, dilation=(1, self.dilation))
        return as_sequence(image)
