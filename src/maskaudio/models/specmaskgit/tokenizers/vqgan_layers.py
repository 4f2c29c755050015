"""SpecVQGAN's encoder and decoder, over [batch, channels, mels, frames]."""

from collections import OrderedDict

from torch import Tensor, nn
from torch.nn import functional as F


class ResBlock(nn.Module):
    """A residual block: group norm, SiLU and a 3 x 3 convolution, twice."""

    def __init__(self, inputs: int, outputs: int, groups: int) -> None:
        super().__init__()
        self.norm1 = nn.GroupNorm(groups, inputs, eps=1e-6)
        self.conv1 = nn.Conv2d(inputs, outputs, 3, padding=1)
        self.norm2 = nn.GroupNorm(groups, outputs, eps=1e-6)
        self.conv2 = nn.Conv2d(outputs, outputs, 3, padding=1)
        self.nin_shortcut = nn.Identity() if inputs == outputs else nn.Conv2d(inputs, outputs, 1)

    def forward(self, hidden: Tensor) -> Tensor:
        change = self.conv1(F.silu(self.norm1(hidden), inplace=True))
        change = self.conv2(F.silu(self.norm2(change), inplace=True))
        return change.add_(self.nin_shortcut(hidden))


class Attention(nn.Module):
    """Residual single-head self-attention over all positions."""

    def __init__(self, width: int, groups: int) -> None:
        super().__init__()
        self.norm = nn.GroupNorm(groups, width, eps=1e-6)
        self.q = nn.Conv2d(width, width, 1)
        self.k = nn.Conv2d(width, width, 1)
        self.v = nn.Conv2d(width, width, 1)
        self.proj_out = nn.Conv2d(width, width, 1)

    def forward(self, hidden: Tensor) -> Tensor:
        normed = self.norm(hidden)
        query = self.q(normed).flatten(2).mT[:, None]  # [batch, 1, positions, width]
        key = self.k(normed).flatten(2).mT[:, None]
        value = self.v(normed).flatten(2).mT[:, None]
        attended = F.scaled_dot_product_attention(query, key, value)
        return hidden + self.proj_out(attended.mT.reshape(hidden.shape))


class Downsample(nn.Module):
    """Halves both axes with a strided convolution."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.conv = nn.Conv2d(width, width, 3, stride=2)

    def forward(self, hidden: Tensor) -> Tensor:
        return self.conv(F.pad(hidden, (0, 1, 0, 1)))


class Upsample(nn.Module):
    """Doubles both axes by repetition, and then convolves."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.conv = nn.Conv2d(width, width, 3, padding=1)

    def forward(self, hidden: Tensor) -> Tensor:
        return self.conv(F.interpolate(hidden, scale_factor=2.0, mode="nearest"))


class Level(nn.Module):
    """The blocks of one resolution. Only the coarsest has attention."""

    def __init__(self, inputs: int, width: int, blocks: int, groups: int, attention: bool) -> None:
        super().__init__()
        self.block = nn.ModuleList()
        for _ in range(blocks):
            self.block.append(ResBlock(inputs, width, groups))
            inputs = width
        self.attn = nn.ModuleList(
            Attention(width, groups) if attention else nn.Identity() for _ in range(blocks)
        )
        self.downsample: nn.Module = nn.Identity()
        self.upsample: nn.Module = nn.Identity()

    def forward(self, hidden: Tensor) -> Tensor:
        for block, attention in zip(self.block, self.attn, strict=True):
            hidden = attention(block(hidden))
        return self.upsample(self.downsample(hidden))


def _middle(width: int, groups: int) -> nn.Sequential:
    first = ResBlock(width, width, groups)
    second = ResBlock(width, width, groups)
    return nn.Sequential(OrderedDict(block_1=first, attn_1=Attention(width, groups), block_2=second))


class Encoder(nn.Module):
    """[batch, 1, mels, frames] to [batch, latents, rows, columns]. Each level but the last halves both."""

    def __init__(self, widths: list[int], blocks: int, latents: int, groups: int) -> None:
        super().__init__()
        self.conv_in = nn.Conv2d(1, widths[0], 3, padding=1)
        self.down = nn.Sequential()
        for index, width in enumerate(widths):
            coarsest = index == len(widths) - 1
            level = Level(widths[max(index - 1, 0)], width, blocks, groups, attention=coarsest)
            if not coarsest:
                level.downsample = Downsample(width)
            self.down.append(level)
        self.mid = _middle(widths[-1], groups)
        self.norm_out = nn.GroupNorm(groups, widths[-1], eps=1e-6)
        self.conv_out = nn.Conv2d(widths[-1], latents, 3, padding=1)

    def forward(self, mel: Tensor) -> Tensor:
        hidden = self.down(self.conv_in(mel))
        hidden = self.mid(hidden)
        return self.conv_out(F.silu(self.norm_out(hidden)))


class Decoder(nn.Module):
    """[batch, latents, rows, columns] to [batch, 1, mels, frames]. The last level of `up` runs first."""

    def __init__(self, widths: list[int], blocks: int, latents: int, groups: int) -> None:
        super().__init__()
        self.conv_in = nn.Conv2d(latents, widths[-1], 3, padding=1)
        self.mid = _middle(widths[-1], groups)
        self.up = nn.ModuleList()
        for index, width in enumerate(widths):
            coarsest = index == len(widths) - 1
            inputs = width if coarsest else widths[index + 1]
            level = Level(inputs, width, blocks + 1, groups, attention=coarsest)
            if index > 0:
                level.upsample = Upsample(width)
            self.up.append(level)
        self.norm_out = nn.GroupNorm(groups, widths[0], eps=1e-6)
        self.conv_out = nn.Conv2d(widths[0], 1, 3, padding=1)

    def forward(self, latents: Tensor) -> Tensor:
        hidden = self.mid(self.conv_in(latents))
        for level in reversed(self.up):
            hidden = level(hidden)
        return self.conv_out(F.silu(self.norm_out(hidden)))
