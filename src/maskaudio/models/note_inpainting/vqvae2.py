"""VQ-VAE-2 over spectrograms: a coarse top grid of codes, and a bottom grid twice as fine each way."""

from itertools import pairwise

import torch
from diffusers.utils.accelerate_utils import apply_forward_hook
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from transformers import initialization as init

from maskaudio.models.base import Network, register
from maskaudio.models.layers.note_config import IFConfig
from maskaudio.models.note_inpainting.quantizer import EmaQuantizer


@strict
class VQVAE2Config(IFConfig):
    """The defaults are the paper's model."""

    model_type = "maskaudio_vqvae2"

    patch_size: int = (
        1  # cells each way that are folded into channels, in place of the costliest convolutions
    )
    channels: list[int] | tuple[int, ...] = (32, 64, 96, 128)  # after each halving
    residual_channels: int = 32
    num_res_blocks: int = 2
    codebook_size: int = 512
    codebook_dim: int = 64
    codebook_decay: float = 0.99
    row_embeddings: bool = False  # tell the convolutions where they are on the frequency axis

    @property
    def bottom_grid(self) -> tuple[int, int]:
        """Rows and columns. Row 0 is the lowest."""
        cell = self.patch_size * 2 ** len(self.channels)
        return self.num_bands // cell, self.num_frames // cell


class ResBlock(nn.Sequential):
    def __init__(self, width: int, inner: int) -> None:
        super().__init__(
            nn.ReLU(), nn.Conv2d(width, inner, 3, padding=1), nn.ReLU(), nn.Conv2d(inner, width, 1)
        )

    def forward(self, input: Tensor) -> Tensor:
        return input + super().forward(input)


class RowEmbedding(nn.Embedding):
    def forward(self, input: Tensor) -> Tensor:
        return input + self.weight.T[:, :, None].to(input.dtype)


def _trunk(inputs: int, config: VQVAE2Config, rows: int) -> list[nn.Module]:
    width = config.channels[-1]
    places = [RowEmbedding(rows, width)] if config.row_embeddings else []
    blocks = [ResBlock(width, config.residual_channels) for _ in range(config.num_res_blocks)]
    return [nn.Conv2d(inputs, width, 3, padding=1), *places, *blocks, nn.ReLU()]


def _resampling(kind: type[nn.Conv2d | nn.ConvTranspose2d], widths: list[int]) -> list[nn.Module]:
    return [layer for a, b in pairwise(widths) for layer in (kind(a, b, 4, 2, 1), nn.ReLU())]


@register
class VQVAE2(Network):
    config_class = VQVAE2Config
    main_input_name = "spectrogram"

    def __init__(self, config: VQVAE2Config) -> None:
        super().__init__(config)
        widths, width = [2 * config.patch_size**2, *config.channels], config.channels[-1]
        code, rows = config.codebook_dim, config.bottom_grid[0]
        down, up = _resampling(nn.Conv2d, widths), _resampling(nn.ConvTranspose2d, widths[::-1])[:-1]
        self.bottom_encoder = nn.Sequential(
            nn.PixelUnshuffle(config.patch_size), *down, *_trunk(width, config, rows)
        )
        self.top_encoder = nn.Sequential(
            *_resampling(nn.Conv2d, [width, width // 2]),
            *_trunk(width // 2, config, rows // 2),
            nn.Conv2d(width, code, 1),
        )
        self.top_decoder = nn.Sequential(
            *_trunk(code, config, rows // 2), nn.ConvTranspose2d(width, code, 4, 2, 1)
        )
        self.join = nn.Conv2d(code + width, code, 1)
        self.top_upsample = nn.ConvTranspose2d(code, code, 4, 2, 1)
        self.decoder = nn.Sequential(*_trunk(2 * code, config, rows), *up, nn.PixelShuffle(config.patch_size))
        self.top_quantizer, self.bottom_quantizer = (
            EmaQuantizer(config.codebook_size, code, config.codebook_decay) for _ in range(2)
        )
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, EmaQuantizer):
            init.normal_(module.codebook, std=0.02)
            init.zeros_(module.usage)
        elif isinstance(module, nn.Conv2d):
            init.kaiming_uniform_(module.weight, a=1)
            init.zeros_(module.bias)
        else:
            super()._init_weights(module)

    def _quantize(self, spectrogram: Tensor) -> tuple[tuple[Tensor, ...], tuple[Tensor, ...]]:
        floor = spectrogram.new_tensor([-1, 0])[:, None, None]  # so that silence, like the padding, is 0
        features = self.bottom_encoder(
            (spectrogram - floor).to(self.dtype).contiguous(memory_format=torch.channels_last)
        )
        top = self.top_quantizer(self.top_encoder(features))
        return top, self.bottom_quantizer(self.join(torch.cat([self.top_decoder(top[0]), features], dim=1)))

    def _render(self, top: Tensor, bottom: Tensor) -> Tensor:
        upsampled = self.top_upsample(top)
        level, change = self.decoder(torch.cat([upsampled, bottom.to(upsampled)], dim=1)).float().unbind(1)
        return torch.stack([level - 1, change], dim=1)

    def forward(self, spectrogram: Tensor) -> tuple[Tensor, Tensor]:
        """Return the reconstruction, and the sum of the two levels' commitment losses."""
        top, bottom = self._quantize(spectrogram)
        return self._render(top[0], bottom[0]), top[2] + bottom[2]

    @apply_forward_hook
    def encode(self, spectrogram: Tensor) -> tuple[Tensor, Tensor]:
        """The top and the bottom codes, each [batch, rows, columns]."""
        top, bottom = self._quantize(spectrogram)
        return top[1], bottom[1]

    @apply_forward_hook
    def decode(self, top: Tensor, bottom: Tensor) -> Tensor:
        level, change = self._render(
            self.top_quantizer.lookup(top), self.bottom_quantizer.lookup(bottom)
        ).unbind(1)
        return torch.stack([level, change * (level > -1)], dim=1).clamp(-1, 1)
