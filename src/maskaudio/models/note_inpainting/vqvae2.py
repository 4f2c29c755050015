"""VQ-VAE-2 over Mel-IF spectrograms (note-inpainting paper, section 3.1 and figure 1)."""

from itertools import pairwise

import torch
from diffusers.utils.accelerate_utils import apply_forward_hook
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from transformers import initialization as init

from maskaudio.models.base import Network, register
from maskaudio.models.layers.note_config import IFConfig
from maskaudio.models.note_inpainting.quantizer import EmaQuantizer, Quantized


@strict
class VQVAE2Config(IFConfig):
    """The shape of a `VQVAE2`. The defaults are the paper's model."""

    model_type = "maskaudio_vqvae2"

    patch_size: int = 1  # cells each way that are folded into channels, in place of the costliest layers
    channels: list[int] | tuple[int, ...] = (32, 64, 96, 128)  # after each halving
    residual_channels: int = 32
    num_res_blocks: int = 2
    codebook_size: int = 512
    codebook_dim: int = 64
    codebook_decay: float = 0.99
    row_embeddings: bool = False  # tell the convolutions where they are on the frequency axis

    @property
    def bottom_grid(self) -> tuple[int, int]:
        """The rows and columns of the bottom codes. Row 0 is the lowest. The top has half of each."""
        cell = self.patch_size * 2 ** len(self.channels)
        return self.num_bands // cell, self.num_frames // cell


class ResBlock(nn.Sequential):
    """A residual bottleneck: a 3 x 3 convolution to `inner` channels, and a 1 x 1 back."""

    def __init__(self, width: int, inner: int) -> None:
        super().__init__(
            nn.ReLU(), nn.Conv2d(width, inner, 3, padding=1), nn.ReLU(), nn.Conv2d(inner, width, 1)
        )

    def forward(self, input: Tensor) -> Tensor:
        return input + super().forward(input)


class RowEmbedding(nn.Embedding):
    """Adds a learned embedding of each row to [batch, channels, rows, columns]."""

    def forward(self, input: Tensor) -> Tensor:
        return input + self.weight.T[:, :, None].to(input.dtype)


def _trunk(inputs: int, config: VQVAE2Config, rows: int) -> list[nn.Module]:
    """The layers that work at one resolution: a convolution, and the residual blocks."""
    width = config.channels[-1]
    positions = [RowEmbedding(rows, width)] if config.row_embeddings else []
    blocks = [ResBlock(width, config.residual_channels) for _ in range(config.num_res_blocks)]
    return [nn.Conv2d(inputs, width, 3, padding=1), *positions, *blocks, nn.ReLU()]


def _resampling(conv: type[nn.Conv2d | nn.ConvTranspose2d], widths: list[int]) -> list[nn.Module]:
    """Layers that halve the resolution, or double it, from each width to the next."""
    layers: list[nn.Module] = []
    for inputs, outputs in pairwise(widths):
        layers.append(conv(inputs, outputs, 4, stride=2, padding=1))
        layers.append(nn.ReLU())
    return layers


@register
class VQVAE2(Network):
    """A two-level VQ-VAE: a coarse top grid of codes, and a bottom grid twice as fine each way.

    Spectrograms are [batch, 2, bands, frames], and codes are [batch, rows, columns].
    """

    config_class = VQVAE2Config
    main_input_name = "spectrogram"

    def __init__(self, config: VQVAE2Config) -> None:
        super().__init__(config)
        widths = [2 * config.patch_size**2, *config.channels]
        width = widths[-1]
        code_dim = config.codebook_dim
        rows = config.bottom_grid[0]
        down = _resampling(nn.Conv2d, widths)
        up = _resampling(nn.ConvTranspose2d, widths[::-1])[:-1]  # with no ReLU on the output

        self.bottom_encoder = nn.Sequential(
            nn.PixelUnshuffle(config.patch_size),
            *down,
            *_trunk(width, config, rows),
        )
        self.top_encoder = nn.Sequential(
            *_resampling(nn.Conv2d, [width, width // 2]),
            *_trunk(width // 2, config, rows // 2),
            nn.Conv2d(width, code_dim, 1),
        )
        self.top_decoder = nn.Sequential(
            *_trunk(code_dim, config, rows // 2),
            nn.ConvTranspose2d(width, code_dim, 4, stride=2, padding=1),
        )
        self.join = nn.Conv2d(code_dim + width, code_dim, 1)
        self.top_upsample = nn.ConvTranspose2d(code_dim, code_dim, 4, stride=2, padding=1)
        self.decoder = nn.Sequential(
            *_trunk(2 * code_dim, config, rows),
            *up,
            nn.PixelShuffle(config.patch_size),
        )
        self.top_quantizer = EmaQuantizer(config.codebook_size, code_dim, config.codebook_decay)
        self.bottom_quantizer = EmaQuantizer(config.codebook_size, code_dim, config.codebook_decay)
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

    def _quantize(self, spectrogram: Tensor) -> tuple[Quantized, Quantized]:
        """Encode and quantize the top level, and then the bottom level given the top."""
        floor = spectrogram.new_tensor([-1, 0])[:, None, None]  # so that silence, like the padding, is 0
        inputs = (spectrogram - floor).to(self.dtype)
        features = self.bottom_encoder(inputs.contiguous(memory_format=torch.channels_last))
        top = self.top_quantizer(self.top_encoder(features))
        joined = self.join(torch.cat([self.top_decoder(top.latents), features], dim=1))
        return top, self.bottom_quantizer(joined)

    def _decode_latents(self, top: Tensor, bottom: Tensor) -> Tensor:
        upsampled = self.top_upsample(top)
        latents = torch.cat([upsampled, bottom.to(upsampled)], dim=1)
        log_magnitude, frequency = self.decoder(latents).float().unbind(1)
        return torch.stack([log_magnitude - 1, frequency], dim=1)

    def forward(self, spectrogram: Tensor) -> tuple[Tensor, Tensor]:
        """Return the reconstruction, and the sum of the two levels' commitment losses."""
        top, bottom = self._quantize(spectrogram)
        reconstruction = self._decode_latents(top.latents, bottom.latents)
        return reconstruction, top.commitment_loss + bottom.commitment_loss

    @apply_forward_hook
    def encode(self, spectrogram: Tensor) -> tuple[Tensor, Tensor]:
        """Return the top and the bottom codes."""
        top, bottom = self._quantize(spectrogram)
        return top.codes, bottom.codes

    @apply_forward_hook
    def decode(self, top: Tensor, bottom: Tensor) -> Tensor:
        """Return the spectrogram of two grids of codes, from -1 to 1."""
        spectrogram = self._decode_latents(
            self.top_quantizer.lookup(top), self.bottom_quantizer.lookup(bottom)
        )
        return threshold_phase(*spectrogram.unbind(1)).clamp(-1, 1)


def threshold_phase(log_magnitude: Tensor, frequency: Tensor) -> Tensor:
    """Stack two [batch, bands, frames] into a spectrogram whose IF is 0 where it is silent (appendix A.1)."""
    audible = log_magnitude > -1
    return torch.stack([log_magnitude, frequency * audible], dim=1)
