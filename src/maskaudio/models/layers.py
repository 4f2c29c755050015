"""One-dimensional layers written as matrix products, which a CPU runs far faster than convolutions."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


def with_neighbours(hidden: Tensor, distance: int = 1, zero: int = 0) -> Tensor:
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
        mixed = F.silu(self.mix(with_neighbours(self.norm(hidden), self.dilation)))
        return hidden + self.out(mixed if gain is None else mixed * gain)
